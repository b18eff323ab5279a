"""What rests on a part of a recipe, found from the columns that the part gives and the uses that they have."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cpue_core.base.text import fold_name, listing
from cpue_core.intake.table import Table
from cpue_core.recipe import Plan, Recipe, formula
from cpue_core.survey.roles import vital_uses
from cpue_core.workspace.changes import edits

Lost = dict[str, set[str]]
"""By "stations", "catch" or "lengths": the `fold_name` of each column that is gone, or is now another column."""
_TABLES = ("stations", "catch", "lengths")


def lost_columns(before: Recipe, after: Recipe, tables: Mapping[str, Table]) -> Lost:
    """`tables` are as read, by role. A table that cannot be read may be missing."""
    old, new = _origins(before, tables), _origins(after, tables)
    return {role: {name for name, origin in old[role].items() if new[role].get(name) != origin} for role in _TABLES}


def _origins(recipe: Recipe, tables: Mapping[str, Table]) -> dict[str, dict[str, str]]:
    """For each table, where each column that it can use comes from."""

    def own(role: str) -> dict[str, str]:
        read = dict.fromkeys(map(fold_name, tables[role].names if role in tables else ()), role)
        return read | {fold_name(name): f"{role} formula" for name, _ in getattr(getattr(recipe, role), "computed", ())}

    stations = own("stations")
    for join in recipe.covariates:
        table = tables.get(role := f"covariates.{join.name}")
        for name in table.names if table is not None else ():
            if fold_name(name) not in map(fold_name, join.id):
                stations[fold_name(f"{name} ({join.name})" if fold_name(name) in stations else name)] = role
    records = {role: stations | own(role) for role in _TABLES[1:]}
    return {"stations": stations | {fold_name(rule.name): "derived" for rule in recipe.derived}, **records}


def without_dependents(before: Recipe, after: Recipe, tables: Mapping[str, Table]) -> Recipe:
    """`after`, less all that needs a column which `before` had, and in turn all that needs those."""
    while (pruned := _pruned(after, lost_columns(before, after, tables))) != after:
        after = pruned
    return after


def _pruned(recipe: Recipe, lost: Lost) -> Recipe:
    for role in (role for role in _TABLES if getattr(recipe, role)):
        for name, text in getattr(recipe, role).computed:
            if lost[role].intersection(map(fold_name, formula.parse(name, text).columns)):
                recipe = edits.set_computed(recipe, role, name, None)
        for rule in getattr(recipe, role).filters if role != "stations" else ():
            if fold_name(rule.name) in lost[role]:
                recipe = edits.set_row_filter(recipe, role, rule.name, None)
    gone, model = lost["stations"], recipe.model
    for name in (*model.candidates, *model.random_factors):
        if fold_name(name) in gone:
            model = model.without_column(name)
    return replace(
        recipe,
        model=model,
        derived=tuple(rule for rule in recipe.derived if fold_name(rule.source) not in gone),
        filters=tuple(rule for rule in recipe.filters if fold_name(rule.name) not in gone),
        covariates=tuple(join for join in recipe.covariates if gone.isdisjoint(map(fold_name, join.on or join.id))),
        core=None if recipe.core and gone.intersection(map(fold_name, recipe.core.columns)) else recipe.core,
        plan=_plan_without(recipe.plan, gone),
    )


def _plan_without(plan: Plan, gone: set[str]) -> Plan:
    """The plan's columns have no role in `survey/roles.py`: to the index, and to its warnings, they stay unused."""
    if plan.within and fold_name(plan.within) in gone:
        plan = replace(plan, within=None)
    if plan.closure and plan.closure.column and fold_name(plan.closure.column) in gone:
        plan = replace(plan, closure=None)
    return plan


def held_by(before: Recipe, after: Recipe, tables: Mapping[str, Table]) -> list[str]:
    """The uses that forbid the change. Dropping one would give another index, or show a vessel, in silence."""
    lost = lost_columns(before, after, tables)
    return [
        f"{name} is in use for the {use}."
        for role, use, name in vital_uses(before)
        if getattr(after, role) and fold_name(name) in lost[role]
    ]


def contents(recipe: Recipe) -> Iterator[str]:
    """Each thing in the recipe that a removal can take with it, in words."""
    for role in (role for role in _TABLES if getattr(recipe, role)):
        source = getattr(recipe, role)
        yield from (f"the rows of {part} in the {role} table" for part in source.parts)
        yield from (f"the computed column {name} of the {role} table" for name, _ in source.computed)
        if role != "stations":
            yield from (f"the filter on {rule.name} in the {role} table" for rule in source.filters)
    yield from (f"the join of {listing(join.parts)}" for join in recipe.covariates)
    yield from (f"the derived factor {rule.name}" for rule in recipe.derived)
    yield from (f"the filter on {rule.name}" for rule in recipe.filters)
    yield from (f"the species group {group.name}" for group in recipe.species_groups)
    yield from (f"{name} as the species of the index" for name in recipe.target.species)
    model, mesh = recipe.model, recipe.spatial.mesh
    yield from (f"the covariate {name}" for name in model.candidates)
    yield from (f"the interaction {':'.join(term)}" for term in model.named_interactions)
    yield from (f"the random effect {':'.join(term)}" for term in model.scope("single").random)
    if recipe.target.size_class:
        yield f"{recipe.target.size_class} as the size class: the index will be of all sizes"
    if recipe.compositions:
        yield "the compositions"
    if recipe.core:
        yield "the choice of core vessels"
    if recipe.domain:
        yield f"the domain in {listing(recipe.domain.parts)}"
    if model.traits.needs_strata:
        yield f"the {model.traits.noun}: the index will be a GLM's"
    if mesh:
        yield "your own mesh: one will be built for you"
    if recipe.plan.within:
        yield f"the plan's thinning within {recipe.plan.within}"
    if recipe.plan.closure:
        yield "the plan's closed ground"
    yield from (f"{name} as a species of the plan's allocation" for name, _ in recipe.plan.allocation.species)

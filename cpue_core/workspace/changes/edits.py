"""Changes to a recipe that touch more than one of its settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.base.once import once_each
from cpue_core.base.text import fold, fold_name
from cpue_core.drafting import amounts, roles
from cpue_core.drafting.effort import draft_effort
from cpue_core.drafting.stations import draft_stations
from cpue_core.drafting.units import following_columns
from cpue_core.drafting.vocabulary import looks_like
from cpue_core.intake.table import Table
from cpue_core.recipe import Derived, Filter, Model, Recipe, SizeClass, SpeciesGroup, Target
from cpue_core.recipe.base import Value
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey import derive
from cpue_core.survey.checks.mixed_units import is_weight
from cpue_core.survey.sources import sources, with_source

_DESCRIBED: dict[tuple[str, str], dict[str, Any]] = {
    **{("effort", key): {"unit": ""} for key in ("columns", "per", "start", "end")},
    ("catch", "amount"): {"repeated": None},
    ("lengths", "length"): {"unit": "", "label": ""},
    ("lengths", "kind"): {"estimated": (), "use_estimated": True},
    ("lengths", "count"): {"measured": None},
    ("lengths", "sex"): {"male": (), "female": ()},
    ("stations", "latitude"): {"positions": None},
    ("stations", "longitude"): {"west": None},
}
"""For a key, those that describe its value, and what they go back to when it changes."""


def change(recipe: Recipe, section: str, **values: Any) -> Recipe:
    """The recipe with some keys of one section set anew, less the labels and answers that held for the old ones."""
    old = getattr(recipe, section)
    if section == "model" and "family" in values:
        old = old.with_family(values["family"])
    for (home, key), outdated in _DESCRIBED.items():
        if (
            home == section
            and key in values
            and replace(old, **(outdated | {key: values[key]})) != replace(old, **outdated)
        ):
            values = outdated | values
    changed: dict[str, Any] = {section: replace(old, **values)}
    if section == "target" and changed[section].species != old.species:
        changed["report"] = replace(recipe.report, species="", latin_name="")
    return following_columns(recipe, replace(recipe, **changed))


def set_amount(recipe: Recipe, table: Table, amount: str | None) -> Recipe:
    """Another amount column, with the measure that its name suggests."""
    assert recipe.catch is not None
    weight = amount is not None and looks_like(amount, "weight")
    named = weight or amount is None or looks_like(amount, "number")
    measure = ("weight" if weight else "number") if named else recipe.target.measure
    target = replace(recipe.target, blank_is_zero=None)
    return _measured(
        replace(recipe, catch=amounts.with_amount(recipe.catch, table, recipe.stations.id, amount), target=target),
        measure,
    )


def set_measure(recipe: Recipe, table: Table, measure: str) -> Recipe:
    """Another measure, with the catch table's column for it where the present one is plainly of the other."""
    catch, key = recipe.catch, recipe.stations.id
    names = amounts.amount_columns(table, key, measure) if catch is not None else []
    if (
        catch is not None
        and names
        and catch.amount not in names
        and (catch.amount is None or looks_like(catch.amount, "number", "weight"))
    ):
        recipe = replace(recipe, catch=amounts.best_amount(catch, table, key, measure))
    return _measured(recipe, measure)


def _measured(recipe: Recipe, measure: str) -> Recipe:
    return change(
        recipe, "target", measure=measure, size_class=recipe.target.size_class if measure == "number" else None
    )


def keep_unit(recipe: Recipe, column: str, unit: str) -> Recipe:
    """Only the stations at which a column of units has this one."""
    recipe = put(recipe, "filters", Filter(column, keep=(unit,)))
    return _measured(recipe, "weight") if is_weight(unit) else recipe


def set_computed(recipe: Recipe, role: str, name: str, text: str | None) -> Recipe:
    """Add a computed column or give it another formula, which outdates its unit; or with None remove it."""
    source, key = getattr(recipe, role), fold_name(name)
    formulas = {fold_name(old): (old, formula) for old, formula in source.computed} | {key: (name, text)}
    recipe = change(recipe, role, computed=[pair for pair in formulas.values() if pair[1] is not None])
    if role == "stations" and key in map(fold_name, recipe.effort.columns):
        columns = [column for column in recipe.effort.columns if text is not None or fold_name(column) != key]
        recipe = change(recipe, "effort", columns=columns, unit="")
    if role == "lengths" and key == fold_name(source.length):
        recipe = change(recipe, role, unit="")
    return _forget_column(recipe, name) if role == "stations" and text is None else recipe


def set_row_filter(recipe: Recipe, role: str, name: str, rule: Filter | None) -> Recipe:
    """Put a filter on the catch or length rows in the place of any on that column, or with None remove that."""
    others = [old for old in getattr(recipe, role).filters if fold_name(old.name) != fold_name(name)]
    return change(recipe, role, filters=[*others, *filter(None, [rule])])


def set_covariate(recipe: Recipe, name: str, form: str | None) -> Recipe:
    """Turn a covariate on as "factor" or as a curve, or off with None."""
    return replace(
        recipe, model=recipe.model.without(name) if form is None else recipe.model.with_candidate(name, form)
    )


def put(recipe: Recipe, section: str, item: Any) -> Recipe:
    """Add a filter, derived factor or species group, or put it in the place of the one with its name."""
    items = {fold_name(old.name): old for old in getattr(recipe, section)} | {fold_name(item.name): item}
    changed: dict[str, Any] = {section: tuple(items.values())}
    return replace(recipe, **changed)


def remove(recipe: Recipe, section: str, name: str) -> Recipe:
    """Remove a filter, derived factor or species group, and the settings that name it."""
    changed: dict[str, Any] = {section: tuple(item for item in getattr(recipe, section) if item.name != name)}
    recipe = replace(recipe, **changed)
    if section == "species_groups":
        allocation = recipe.plan.allocation
        weights = tuple(pair for pair in allocation.species if fold(pair[0]) != fold(name))
        recipe = change(recipe, "plan", allocation=replace(allocation, species=weights))
        return change(recipe, "target", species=[item for item in recipe.target.species if fold(item) != fold(name)])
    return _forget_column(recipe, name) if section == "derived" else recipe


def _forget_column(recipe: Recipe, name: str) -> Recipe:
    filters = tuple(rule for rule in recipe.filters if fold_name(rule.name) != fold_name(name))
    core = None if recipe.core and fold_name(name) in map(fold_name, recipe.core.columns) else recipe.core
    return replace(recipe, filters=filters, core=core, model=recipe.model.without_column(name))


def add_derived(recipe: Recipe, rule: Derived, stations: Table) -> Recipe:
    """A new derived factor starts as a candidate."""
    if rule.name in stations:
        raise InputError(f"The station table already has a column {rule.name}. Give the factor another name.")
    recipe = put(recipe, "derived", rule)
    if derive.add_derived(stations, recipe.derived)[rule.name].missing().all():
        raise InputError(f"No value of {rule.source} falls in any level of {rule.name}. Choose another column.")
    return set_covariate(recipe, rule.name, "factor")


def add_group(recipe: Recipe, group: SpeciesGroup, species: Sequence[str]) -> Recipe:
    """A new species group becomes the target."""
    if fold(group.name) in map(fold, species):
        raise InputError(f"{group.name} is already the name of a species. Give the group another name.")
    return change(put(recipe, "species_groups", group), "target", species=[group.name])


def set_least_share(recipe: Recipe, percent: float) -> Recipe:
    """Of the stations, at which a species must be found to help choose the Stephens-MacCall subset."""
    if not 0 < percent < 100:
        raise InputError(f"A species' least share cannot be {percent:g}%. Give one above 0 and below 100, such as 5.")
    return change(recipe, "habitat", min_share=round(percent / 100, 12)) if recipe.habitat else recipe


def leave_out(recipe: Recipe, station: str) -> Recipe:
    return replace(recipe, leave_out=(*recipe.leave_out, station))


def put_back(recipe: Recipe, station: str) -> Recipe:
    return replace(recipe, leave_out=tuple(name for name in recipe.leave_out if name != station))


def set_size_classes(recipe: Recipe, classes: tuple[SizeClass, ...]) -> Recipe:
    """A class just defined becomes the target, which otherwise follows its class through a change of name.

    If the class is gone, the target becomes all sizes.
    """
    chosen = _successor(recipe.target.size_class, recipe.size_classes, classes)
    if len(classes) > len(recipe.size_classes) and recipe.target.measure == "number":  # Weights are not split by size.
        known = {fold(item.name) for item in recipe.size_classes}
        chosen = next((item.name for item in reversed(classes) if fold(item.name) not in known), chosen)
    return replace(recipe, size_classes=classes, target=replace(recipe.target, size_class=chosen))


def _successor(name: str | None, old: tuple[SizeClass, ...], new: tuple[SizeClass, ...]) -> str | None:
    """The class of that name, or else a newly named one with its bounds or in its row."""
    before, after = ({fold(item.name): item for item in items} for items in (old, new))
    if name is None or fold(name) not in before:
        return None
    if fold(name) in after:
        return after[fold(name)].name
    was, renamed = before[fold(name)], [item for key, item in after.items() if key not in before]
    alike = [item for item in renamed if replace(item, name=was.name) == was]
    in_its_row = [item for item in renamed if len(old) == len(new) and new.index(item) == old.index(was)]
    return next((item.name for item in (*alike, *in_its_row)), None)


def set_table(
    recipe: Recipe, role: str, parts: list[SourceTable], table: Table | None, stations: Table | None
) -> Recipe:
    """Give a role to other files or sheets, or to none. Columns that the new table lacks are guessed afresh."""
    old, where = getattr(recipe, role), part_keys(parts) if parts else {}
    if table is not None and old is not None:
        named = (getattr(old, key, None) for key in ("year", "latitude", "longitude", "amount", "length"))
        needed = {*(old.id or recipe.stations.id), *filter(None, named), *getattr(old, "species_key", ())}
        if all(name in table for name in needed - dict(old.computed).keys()):
            return change(recipe, role, **where, sources=())
    if role == "stations":
        if table is None:
            raise InputError("An analysis needs a station table. Add the new one before you take out the old.")
        key = recipe.stations.id if all(name in table for name in recipe.stations.id) else ()
        return replace(recipe, stations=draft_stations(parts, table, key), effort=draft_effort(table))
    if table is not None and stations is not None and not all(name in table for name in recipe.stations.id or [""]):
        found = roles.station_key(stations, table)
        recipe = change(recipe, "stations", id=found or recipe.stations.id)
    key = recipe.stations.id
    if role == "lengths":
        lengths = None if table is None else roles.draft_lengths(parts, table, key)
        rules = recipe.compositions if lengths else None
        return replace(recipe, lengths=lengths, compositions=rules, target=replace(recipe.target, size_class=None))
    catch = None if table is None else roles.draft_catch(parts, table, key)
    if (catch is None) != (recipe.catch is None):
        recipe = change(recipe, "target", species=())
    recipe = change(replace(recipe, catch=catch), "stations", species_columns=())
    if catch is not None and table is not None:
        return _measured(recipe, amounts.measure_of(table, catch.amount))
    return recipe if stations is None else roles.with_species_columns(recipe, stations, recipe.target.measure)


def set_reading(recipe: Recipe, role: str, **keys: Any) -> Recipe:
    """Change how a table is read, in every role that it has."""
    parts = sources(recipe)[role].parts
    for other, source in sources(recipe).items():
        if source.parts == parts:
            recipe = with_source(recipe, other, **keys)
    return recipe


def declare_missing(recipe: Recipe, role: str, column: str, codes: Sequence[Value]) -> Recipe:
    declared = dict(sources(recipe)[role].missing_in)
    declared[column] = (*declared.get(column, ()), *codes)
    return set_reading(
        recipe, role, missing_in=declared if codes else {k: v for k, v in declared.items() if k != column}
    )


@once_each
def tables_only(recipe: Recipe) -> Recipe:
    """The recipe without the choices that the lists of species and covariates do not depend on."""
    recipe = replace(recipe, core=None, habitat=None, patches=(), keep_only=())
    if recipe.catch is None and not recipe.stations.species_columns:
        return recipe  # Which columns are species is then guessed from the rest.
    return replace(
        recipe, target=Target(measure=recipe.target.measure), model=Model(), filters=(), size_classes=(), leave_out=()
    )


def set_name(recipe: Recipe, raw: str, shown: str) -> Recipe:
    """An empty name takes the entry out."""
    others = tuple(pair for pair in recipe.names if fold_name(pair[0]) != fold_name(raw))
    return replace(recipe, names=others + (((raw, " ".join(shown.split())),) if shown.strip() else ()))

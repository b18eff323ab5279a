"""A removal, worked out before it is made, so that the user can first be told what depends on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.intake.files import base_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import part_keys
from cpue_core.survey.sources import sources, with_source
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.dependents import contents, held_by, without_dependents
from cpue_core.workspace.state.tables import Tables


@dataclass(frozen=True)
class Removal:
    what: str
    recipe: Recipe | None
    along: tuple[str, ...] = ()
    """What goes with it."""
    afterwards: str = ""
    """Why there will be no index, if there will be none."""
    held_by: tuple[str, ...] = ()
    """Why it cannot be made."""
    file: str = ""

    @property
    def is_harmless(self) -> bool:
        return not (self.along or self.afterwards or self.held_by)

    @property
    def refusal(self) -> str:
        return f"{' '.join(self.held_by)} Choose another column for that on the Data page, then remove {self.what}."

    def make(self, space: Tables) -> None:
        if self.held_by:
            raise InputError(self.refusal)
        with space.step(f"removing {self.what}" if self.what else ""):
            if self.recipe is not None:
                space.set_recipe(self.recipe)
            if self.file:
                space.remove_file(self.file)


def of_setting(space: Tables, remove: Callable[..., Recipe], *arguments: Any) -> Removal:
    """Of whatever `remove` takes out of the recipe: a join, a computed column, a factor, a group, a filter."""
    after = remove(space.recipe, *arguments)
    gone = _gone(space.recipe, after)
    if not gone:
        return Removal("", after)
    plan = _planned(space, gone[0], after)
    return replace(plan, along=tuple(item for item in plan.along if item != gone[0]))


def without_domain(recipe: Recipe) -> Recipe:
    estimator = "standardized" if recipe.model.traits.needs_strata else recipe.model.estimator
    return edits.change(replace(recipe, domain=None), "model", estimator=estimator)


def of_file(space: Tables, name: str) -> Removal:
    if space.current is None:
        return Removal(name, None, file=name)
    recipe, awaiting = space.recipe, []
    for role, source in sources(recipe).items():
        others = [part for part in source.parts if base_name(part.file).lower() != name.lower()]
        if len(others) == len(source.parts):
            continue
        if others:
            recipe = with_source(recipe, role, **part_keys(others), sources=())
        elif role in ("stations", "catch"):
            awaiting.append(role)
        else:
            recipe = _without_role(recipe, role)
    if not awaiting:
        return replace(_planned(space, name, recipe), file=name)
    afterwards = (
        f"It holds the {listing(awaiting)}. Your settings are kept: upload a file of that name, "
        "or choose another table under Roles."
    )
    return Removal(name, space.recipe, afterwards=afterwards, file=name)


def _without_role(recipe: Recipe, role: str) -> Recipe:
    if role == "lengths":
        return edits.set_table(recipe, role, [], None, None)
    if role == "domain":
        return without_domain(recipe)
    if role.startswith("mesh."):
        return edits.change(recipe, "spatial", mesh=None)
    return edits.remove(recipe, "covariates", role.removeprefix("covariates."))


def _gone(before: Recipe, after: Recipe) -> list[str]:
    kept = set(contents(after))
    return [item for item in contents(before) if item not in kept]


def _planned(space: Tables, what: str, after: Recipe) -> Removal:
    before, tables = space.recipe, dict[str, Table]()
    for role in sources(before):
        with suppress(InputError):
            tables[role] = space.table(role)
    after = without_dependents(before, after, tables)
    if held := held_by(before, after, tables):
        return Removal(what, before, held_by=tuple(held))
    trouble = _trouble(space, after)
    along = _gone(before, after)
    if after.compositions and before.domain and before.domain.has_strata and not after.domain:
        along.append("the compositions' strata: each year's stations will be raised as one")
    return Removal(what, after, tuple(along), trouble if trouble and not _trouble(space, before) else "")


def _trouble(space: Tables, recipe: Recipe) -> str:
    """A trial finds what no list of uses knows of."""
    try:
        space.pipeline.sample(space.files, recipe)
    except InputError as error:
        return str(error)
    return ""

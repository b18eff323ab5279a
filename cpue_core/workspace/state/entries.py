"""An analysis as a series of the stock: its name, and whether the stock has it already."""

from collections.abc import Sequence

from cpue_core.base.text import fold_name
from cpue_core.recipe import Recipe, analysis_only
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.stock.stock import Entry
from cpue_core.survey.catch.species import target_name
from cpue_core.workspace.state.pins import Pin


def own_name(recipe: Recipe | None) -> str:
    """The title or else the target, with a size class that the title does not name."""
    if recipe is None:
        return "Your upload"
    if not recipe.title:
        return target_name(recipe)
    size = recipe.shown(recipe.target.size_class) if recipe.target.size_class else ""
    return recipe.title if fold_name(size) in fold_name(recipe.title) else f"{recipe.title}, {size}"


def entry_of(analysis: Pin, region: str, others: Sequence[Entry]) -> Entry:
    """A name that is taken gains the survey's, or else what differs from its namesake."""
    recipe, taken = analysis.recipe, {fold_name(entry.name): entry for entry in others}
    name = ", ".join(filter(None, [analysis.name, region and recipe.shown(region)])) or own_name(recipe)
    if fold_name(name) in taken and (analysis.name or region):
        name = f"{own_name(recipe)}, {name}"
    if (namesake := taken.get(fold_name(name))) and namesake.recipe:
        theirs = {own.name: own.sha256 for own in namesake.files}
        files = [file.name for file in analysis.files if file.name not in theirs]
        if any(theirs.get(file.name, file.sha256) != file.sha256 for file in analysis.files):
            files = ["other data"]
        if difference := files[0] if files else scenario_label(namesake.recipe, recipe):
            name = f"{name} ({difference})"
    return Entry(name, recipe, analysis.files, analysis.awaited, region)


def _checksums(analysis: Entry | Pin) -> set[str]:
    return {file.sha256 for file in analysis.files} | {checksum for _, checksum in analysis.awaited}


def holds(entry: Entry, analysis: Pin) -> bool:
    return entry.recipe == analysis.recipe and _checksums(entry) == _checksums(analysis)


def same_evidence(one: Entry, other: Entry) -> bool:
    """Whatever their names and words."""
    if one.recipe is None or other.recipe is None:
        return bool(one.rows) and one.rows == other.rows
    first, second = ((analysis_only(recipe), own.region) for recipe, own in ((one.recipe, one), (other.recipe, other)))
    return first == second and _checksums(one) == _checksums(other)

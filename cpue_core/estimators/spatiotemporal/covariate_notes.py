"""Which of the model's covariates came from the domain, and which stand at their margins."""

from dataclasses import dataclass, field

from cpue_core.base.errors import Note
from cpue_core.base.text import fold_name, listing
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData, OfThePlace

NOT_IN_GRID = "not-in-grid"


@dataclass(frozen=True)
class NotInGridNote(Note):
    found: OfThePlace = field(kw_only=True)


def covariate_notes(surface: Surface, data: ModelData, recipe: Recipe) -> list[Note]:
    geometry = data.geometry
    assert geometry is not None
    columns = {fold_name(ours): theirs for ours, theirs in recipe.domain.covariates} if recipe.domain else {}
    local = [
        f"{name} (the grid's {columns[fold_name(name)]})" if fold_name(name) in columns else name
        for name in surface.covariates(by_cell=True)
    ]
    others = surface.covariates(by_cell=False)
    said = [f"Each cell of the domain has its own {listing(local, 30)}."] if local else []
    if others:
        said.append(f"The same in every cell, at the margins as for gear: {listing(others, 30)}.")
    notes = [Note("grid-covariates", " ".join(said))] if said else []
    doubted = (name for name in others if name in geometry.of_the_place)
    return notes + [_not_in_grid(name, geometry.of_the_place[name], geometry.grid is not None) for name in doubted]


def _not_in_grid(name: str, found: OfThePlace, has_grid: bool) -> Note:
    evidence = "stations at one place have much the same value in any year"
    cure = f"Give a grid that has {found.source}, or turn {name} off and leave it to the fields."
    if found.twin:
        evidence = f"the grid's {found.twin} has like values where the stations lie"
        cure = "Match the two under Domain on the Data page (in a recipe: [domain] covariates)."
    elif found.like:
        evidence = f"the grid's {found.like} follows it, on another scale"
        cure = f"Give the grid a column {found.source} in the stations' unit and sign, or turn {name} off."
    text = (
        f"The {'grid' if has_grid else 'domain'} has no {name}, so every cell stands at its average, and the total may "
        f"be far out. It seems to describe the place and not the gear: {evidence}."
    )
    return NotInGridNote(NOT_IN_GRID, text, cure, found=found, warning=True, about=name)

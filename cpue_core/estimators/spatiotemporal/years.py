"""Which years have an index, and what the reader should know of them."""

from dataclasses import replace

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Levels
from cpue_core.base.steps import step_name, steps_of, year_listing
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.thin_years import model_year_notes
from cpue_core.models.fields.blocks import YEARLY
from cpue_core.recipe import YEAR, Recipe
from cpue_core.survey.data import ModelData

_OF_A_YEAR_EFFECT = ("empty-years", "certain-years", "thin-certain-years")


def over_indexed_years(data: ModelData, recipe: Recipe) -> ModelData:
    """Under a random walk, Year gains a level for each year between the first and the last that has no station."""
    if not recipe.walks:
        return data
    steps = np.array(steps_of(data.year.labels))
    year = Levels((steps - steps[0])[data.year.codes], tuple(map(step_name, range(steps[0], steps[-1] + 1))))
    return replace(data, factors={**data.factors, YEAR: year})


def year_notes(data: ModelData, recipe: Recipe, parts: dict[str, FieldFit]) -> list[Note]:
    notes = model_year_notes(data, recipe.model)
    if not recipe.walks:
        return notes
    notes = [note for note in notes if note.code not in _OF_A_YEAR_EFFECT]
    every = over_indexed_years(data, recipe).year
    if unsampled := every.named(every.counts() == 0):
        text = f"There is no station in {year_listing(unsampled)} (n = 0). The index there is the random walk's "
        notes.append(Note("walk-unsampled-years", text + "estimate from the years on either side, and no observation."))
    if empty := data.years_to_tell(data.year.counts(data.present) == 0):
        text = f"Nothing was caught in {year_listing(empty)}. The random walk still gives an index there, which those "
        text += "zeros pull down and the other years hold up."
        notes.append(Note("walk-empty-years", text, warning=True))
    for part in parts.values():
        if YEARLY not in part.fields:
            text = f"The {part.title} has neither Year nor yearly fields, so it puts no change into the index."
            cure = "To give each year a level of its own, use independent yearly fields in place of the random walk."
            notes.append(Note("no-change", text, cure, warning=True))
    return notes

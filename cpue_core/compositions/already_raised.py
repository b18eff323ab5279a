"""Counts at length that were raised to the catch before they came here, and so do not say how many were measured."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.compositions.frame import SamplingFrame
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.animals import Animals
from cpue_core.survey.catch.species import amounts
from cpue_core.survey.pool import Pool

LARGE_CATCH = 500
"""Animals at one station. Surveys measure a subsample of a few hundred at most."""


def numbers_measured(pool: Pool, recipe: Recipe, animals: Animals, sign: str) -> Floats:
    """For each row, or NaN where it is unknown. `sign` is from `sign_of_raising`."""
    roles, records = recipe.lengths, pool.survey.lengths
    assert roles is not None and records is not None
    if roles.measured:
        numbers = amounts(records.table[roles.measured], animals.rows, "count")
        return np.where(numbers > 0, numbers, np.nan)
    return np.full(len(animals.rows), np.nan) if sign else animals.count


def sign_of_raising(pool: Pool, recipe: Recipe, frame: SamplingFrame, animals: Animals) -> str:
    """Why the counts look raised; "" if they do not."""
    roles, records = recipe.lengths, pool.survey.lengths
    if roles is None or records is None or roles.count is None:
        return ""
    if records.table[roles.count].adds_up:
        return "it includes DATRAS's subsampling factor"
    if (np.abs(animals.count - np.rint(animals.count)) > 1e-6).mean() > 0.01:
        return "it holds fractions"
    caught, counted = frame.cpue * frame.effort, np.bincount(animals.station, animals.count, len(frame))
    large = (caught > LARGE_CATCH) & (counted > 0)
    if large.sum() >= 3 and (counted[large] > 0.9 * caught[large]).mean() > 0.5:
        return f"it adds up to the catch even where that is over {LARGE_CATCH} animals"
    return ""


def unknown_notes(recipe: Recipe, measured: Floats, sign: str, *, has_ages: bool) -> list[Note]:
    """`measured` is from `numbers_measured`. The rule needs the number only as a limit, so there this is no warning."""
    roles, rules, unknown = recipe.lengths, recipe.compositions, np.isnan(measured)
    if roles is None or rules is None or not unknown.any():
        return []
    if roles.measured:
        text = f"{roles.measured} is blank or 0 in {unknown.mean():.0%} of the rows in use, so there the number"
        cure = "Fill it in."
    else:
        text = f"{roles.count} looks already raised to the catch, since {sign}. So the number"
        cure = (
            "Choose the column of the number measured on the Data page (in a recipe: [lengths] measured). If the "
            f"counts were not raised, choose {roles.count} itself."
        )
    text += (
        " measured is unknown: the input sample sizes go by stations, and a bootstrap resamples stations alone. The "
        f"numbers of animals in the tables{', age at length among them,' if has_ages else ''} are the raised ones."
    )
    return [Note("counts-already-raised", text, cure, warning=has_ages or rules.sample_size == "bootstrap")]

"""Blanks in a catch column without zeros may well be the zeros, and to take them as unknown would hide them all."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count
from cpue_core.intake.table import Column

SWAMPED = 20
"""A few stray zeros among this many times more blanks do not show that a blank means something else."""
_ASK = (
    'Does a blank mean no catch? Answer under "A blank catch means" on the Data page (in a recipe: '
    "[target] blank_is_zero = true or false)."
)


class BlanksError(InputError):
    """No index can be made until the user says what a blank catch means."""


def doubtful_blanks(column: Column, caught: Floats, year: Floats) -> list[Note]:
    blanks, zeros = int(np.isnan(caught).sum()), int((caught == 0).sum())
    if not blanks:
        return []
    swamped, has_zero = blanks > max(SWAMPED * zeros, len(caught) / 5), (column.values == 0).any()
    if swamped or not has_zero:
        text = (
            f"{column.name} is blank at {count(blanks, 'station')} and is {'hardly ever' if has_zero else 'never'} 0."
        )
        if swamped or not zeros:
            raise BlanksError(f"{text} {_ASK}")
        return [Note("blanks", f"{text} Their catch is taken as unknown.", _ASK, warning=True)]
    return _in_some_years(column.name, caught, year)


def _in_some_years(name: str, caught: Floats, year: Floats) -> list[Note]:
    """A survey may begin to write its zeros midway. A year that is all blank did not record the species."""
    years, place = np.unique(year, return_inverse=True)
    blanks, zeros, positives = (np.bincount(place, own) for own in (np.isnan(caught), caught == 0, caught > 0))
    odd = (blanks >= 5) & (blanks > np.maximum(SWAMPED * zeros, np.bincount(place) / 10)) & (positives > 0)
    if not odd.any():
        return []
    when, stations = year_listing(years[odd].astype(int)), count(int(blanks[odd].sum()), "station")
    text = (
        f"In {when}, {name} is blank at {stations} and is {'hardly ever' if zeros[odd].any() else 'never'} 0. Their "
        "catch is taken as unknown, so nearly every station that is left there has catch."
    )
    return [Note("blanks", text, _ASK, warning=True)]

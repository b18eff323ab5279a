"""Stations with no catch row of any species: true zeros, or a hole in the catch table."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, listing
from cpue_core.survey.load import Survey

USUALLY_EMPTY, OFTEN_EMPTY, LEAST_EMPTY = 0.05, 0.25, 5


def without_rows(survey: Survey, stations: Ints) -> Mask:
    """Which of these stations the catch table never names, before any filter on its rows."""
    assert survey.catch is not None
    named = survey.catch.station
    return np.asarray(np.bincount(named[named >= 0], minlength=len(survey.stations))[stations] == 0)


def catch_table_gaps(survey: Survey, stations: Ints, empty: Mask) -> tuple[Mask, str]:
    """The empty stations that look like a hole in the table, and where they are in words.

    They are those of a year or a stacked file with no row at all, and of a year with many where others have few.
    """
    years, year = np.unique(survey.year[stations], return_inverse=True)
    number = np.bincount(year, empty)
    share = number / np.bincount(year)
    whole = share == 1
    usual = float(np.median(share[~whole])) if not whole.all() else 1.0
    partly = ~whole & (share > OFTEN_EMPTY) & (number >= LEAST_EMPTY) & (usual < USUALLY_EMPTY)
    gaps = empty & (whole | partly)[year]
    places = [f"all of those in {year_listing(years[whole])}"] if whole.any() else []
    if partly.any():
        places.append(f"over a quarter of those in {year_listing(years[partly])}, against {usual:.0%} in a usual year")
    if parts := survey.stations.origin.parts:
        part = survey.stations.origin.part_of(stations)
        bare = (np.bincount(part, ~empty, len(parts)) == 0) & (np.bincount(part, minlength=len(parts)) > 0)
        if bare.any():
            names, when = listing(parts[at][0] for at in np.flatnonzero(bare)), year_listing(years[year[bare[part]]])
            places.append(f"all of those in {names} ({when})")
            gaps |= bare[part]
    return gaps, "; ".join(places)


def unrecorded(survey: Survey, setting: str | None, stations: Ints, notes: list[Note]) -> tuple[str, Mask]:
    """The ledger's reason, and the stations to leave out for it."""
    assert survey.catch is not None
    name, empty = survey.catch.table.name, without_rows(survey, stations)
    reason, none = f"{name} has no row of any species", np.zeros(len(stations), bool)
    if setting == "leave-out" or not empty.any():
        return reason, empty
    gaps, where = catch_table_gaps(survey, stations, empty)
    if gaps.any() and setting is None:
        text = f"{reason} for {count(gaps.sum(), 'station')}: {where}. They count as a catch of zero."
        cure = (
            "If the table lacks them, leave them out on the Data page "
            '(in a recipe: [catch] empty_stations = "leave-out-gaps", or "zero").'
        )
        notes.append(Note("empty-stations", text, cure, warning=True))
    return reason, gaps if setting == "leave-out-gaps" else none

"""The rule of three: which cells of a table or a map rest on too few vessels to be shown.

`vessels` is always each record's vessel as a code, with -1 where it does not count; or None, when the rule is off.
"""

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.checks.vessel_names import vessel_levels

FEWEST = 3
VESSEL = ":vessel"
"""The column of `Sample.records` that holds the codes, so that no map can be drawn from it without the rule."""
SINGLE_RECORDS = "single records, which the rule of three does not cover"


def station_vessels(table: Table, recipe: Recipe, rows: Ints, notes: list[Note]) -> Ints | None:
    if recipe.confidential is None:
        return None
    name = recipe.confidential.vessel
    codes = vessel_levels(table, name, rows, notes, "The rule of three needs").codes
    if unnamed := int((codes < 0).sum()):
        text = f"{name} is missing at {count(unnamed, 'station')}. They are used, but add no vessel to a cell's three."
        notes.append(Note("unnamed-vessels", text))
    return codes


def counted_vessels(vessels: Ints | None, caught: Mask, recipe: Recipe) -> Ints | None:
    """Where only vessels that caught the target count, a station without it adds none to a cell's three.

    So a cell with no catch is hidden too. Were it shown, a blank would say that one or two vessels found fish there.
    """
    if vessels is None or recipe.confidential is None or not recipe.confidential.positive:
        return vessels
    return np.where(caught, vessels, -1)


def too_few(cells: Ints, size: int, vessels: Ints | None) -> Mask:
    """Of `size` cells, those that have records, but not from enough vessels."""
    if vessels is None:
        return np.zeros(size, bool)
    cell, vessel = _distinct(cells, vessels)
    return (np.bincount(cell, minlength=size) > 0) & (np.bincount(cell[vessel >= 0], minlength=size) < FEWEST)


def _distinct(cells: Ints, vessels: Ints) -> tuple[Ints, Ints]:
    span = int(vessels.max(initial=0)) + 2
    cell, vessel = np.divmod(pd.unique(cells * span + vessels + 1), span)
    return cell, vessel - 1


def hidden_cells(rows: Levels, columns: Levels, vessels: Ints | None) -> Mask:
    """Of a table that has totals: the cells with too few vessels, and enough others that none follows by subtraction.

    Where the hidden cells of a row or a column together have too few vessels, its smallest other cell is hidden too.
    """
    shape = len(rows.labels), len(columns.labels)
    if vessels is None:
        return np.zeros(shape, bool)
    sizes = rows.crossed(columns)
    cell, vessel = _distinct(rows.codes * shape[1] + columns.codes, vessels)
    hidden, before = too_few(cell, sizes.size, vessel).reshape(shape), -1
    while hidden.sum() > before:
        before = hidden.sum()
        for line, marks, stations in ((cell // shape[1], hidden, sizes), (cell % shape[1], hidden.T, sizes.T)):
            inside, others = hidden.ravel()[cell], np.where(marks | (stations == 0), np.inf, stations)
            exposed = too_few(line[inside], len(marks), vessel[inside]) & np.isfinite(others).any(axis=1)
            marks[exposed, others[exposed].argmin(axis=1)] = True
    return hidden


def hidden_levels(levels: Levels, vessels: Ints | None) -> Mask:
    """As `hidden_cells`, for a list of levels."""
    if vessels is None:
        return np.zeros(len(levels.labels), bool)
    return np.asarray(hidden_cells(Levels(np.zeros_like(levels.codes), ("",)), levels, vessels)[0])


def rule_note(recipe: Recipe, year: Levels, hidden: Mask) -> Note:
    assert recipe.confidential is not None
    name, noun = recipe.confidential.vessel, recipe.stations.step
    did = "caught the target" if recipe.confidential.positive else "fished"
    which = " that caught the target" if recipe.confidential.positive else ""
    if (~hidden).sum() < 2 <= len(hidden):
        raise InputError(
            f"Fewer than two {noun}s have three vessels or more by {name}{which}, so the rule of three would hide the "
            "whole index. Check that the column names vessels, loosen the filters, or turn the rule off."
        )
    if not hidden.any():
        return Note("confidential", f"The rule of three applies, by {name}. {recipe.confidential.words}")
    text = f"The rule of three hides the index in {year_listing(year.named(hidden))}, when fewer than three vessels"
    return Note("hidden-years", f"{text} {did}. No fit changes, but the scaling is over the others.", warning=True)

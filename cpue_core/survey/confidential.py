"""The rule of three. Whatever is shown of a logbook passes through its `Gate`, and nothing else counts vessels."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, fold_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Confidential, Recipe
from cpue_core.survey.checks.vessel_names import vessel_levels

_FEWEST = 3
_COLUMN = ":vessel"
SINGLE_RECORDS = "single records, which the rule of three does not cover"


@dataclass(frozen=True, eq=False)
class Gate:
    """Says what may be shown of some records. With no rule it lets everything through."""

    _rule: Confidential | None = None
    _vessels: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    """Each record's vessel as a code, with -1 where it does not count."""

    @classmethod
    def of(cls, recipe: Recipe | None) -> "Gate":
        """For the questions that need no records."""
        return cls(None if recipe is None else recipe.confidential)

    @classmethod
    def of_stations(cls, table: Table, recipe: Recipe, rows: Ints, notes: list[Note]) -> "Gate":
        if recipe.confidential is None:
            return cls()
        name = recipe.confidential.vessel
        codes = vessel_levels(table, name, rows, notes, "The rule of three needs").codes
        if unnamed := int((codes < 0).sum()):
            text = f"{name} is missing at {count(unnamed, 'station')}."
            notes.append(Note("unnamed-vessels", f"{text} They are used, but add no vessel to a cell's three."))
        return cls(recipe.confidential, codes)

    def for_catch(self, caught: Mask) -> "Gate":
        """Where only vessels that caught the target count, a station without it adds none to a cell's three.

        So a cell with no catch is hidden too. Were it shown, a blank would say that one or two vessels found fish.
        """
        if self._rule is None or not self._rule.positive:
            return self
        return replace(self, _vessels=np.where(caught, self._vessels, -1))

    def take(self, rows: Ints | Mask | slice) -> "Gate":
        return self if self._rule is None else replace(self, _vessels=self._vessels[rows])

    def attach(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records with their gate as a column, so that no map can be drawn from them without it."""
        return records if self._rule is None else records.assign(**{_COLUMN: self._vessels})

    @classmethod
    def attached_to(cls, records: pd.DataFrame) -> "Gate":
        return cls(Confidential(_COLUMN), records[_COLUMN].to_numpy()) if _COLUMN in records else cls()

    @staticmethod
    def detach(records: pd.DataFrame) -> pd.DataFrame:
        return records.drop(columns=_COLUMN) if _COLUMN in records else records

    @property
    def shows_records(self) -> bool:
        """Whether a single station or vessel may be listed, drawn, named, placed or picked."""
        return self._rule is None

    @property
    def shows_every_cell(self) -> bool:
        """If not, a table may have blanks, and must say so."""
        return self._rule is None

    def hides_names_in(self, column: str) -> bool:
        return self._rule is not None and fold_name(self._rule.vessel) == fold_name(column)

    def hides_groups(self, members: Mask, caught: Mask) -> Mask:
        """Of groups of vessels, a row of `members` each: those that are too small. `caught` is of the target."""
        if self._rule is None:
            return np.zeros(len(members), bool)
        counted = members & caught if self._rule.positive else members
        return np.asarray(members.any(axis=1) & (counted.sum(axis=1) < _FEWEST))

    def too_few(self, cells: Ints, size: int) -> Mask:
        """Of `size` cells, those that have records, but not from enough vessels."""
        return np.zeros(size, bool) if self._rule is None else _too_few(cells, size, self._vessels)

    def hidden_cells(self, rows: Levels, columns: Levels) -> Mask:
        """Of a table with totals: the cells with too few vessels, and enough others that none follows by subtraction.

        Where a row's or a column's hidden cells together have too few vessels, its smallest other cell is hidden too.
        """
        shape = len(rows.labels), len(columns.labels)
        if self._rule is None:
            return np.zeros(shape, bool)
        sizes = rows.crossed(columns)
        cell, vessel = _distinct(rows.codes * shape[1] + columns.codes, self._vessels)
        hidden, before = _too_few(cell, sizes.size, vessel).reshape(shape), -1
        while hidden.sum() > before:
            before = hidden.sum()
            for line, marks, stations in ((cell // shape[1], hidden, sizes), (cell % shape[1], hidden.T, sizes.T)):
                inside, others = hidden.ravel()[cell], np.where(marks | (stations == 0), np.inf, stations)
                exposed = _too_few(line[inside], len(marks), vessel[inside]) & np.isfinite(others).any(axis=1)
                marks[exposed, others[exposed].argmin(axis=1)] = True
        return hidden

    def hidden_levels(self, levels: Levels) -> Mask:
        """As `hidden_cells`, for a list of levels."""
        if self._rule is None:
            return np.zeros(len(levels.labels), bool)
        return np.asarray(self.hidden_cells(Levels(np.zeros_like(levels.codes), ("",)), levels)[0])

    @property
    def words(self) -> str:
        """The rule in a sentence, if there is one."""
        return "" if self._rule is None else self._rule.words

    def year_notes(self, year: Levels, noun: str) -> list[Note]:
        """Says which years are hidden, and refuses to hide the whole index. `noun` is "year" or "quarter"."""
        if self._rule is None:
            return []
        name, hidden = self._rule.vessel, self.too_few(year.codes, len(year.labels))
        did = "caught the target" if self._rule.positive else "fished"
        which = " that caught the target" if self._rule.positive else ""
        if (~hidden).sum() < 2 <= len(hidden):
            raise InputError(
                f"Fewer than two {noun}s have three vessels or more by {name}{which}, so the rule of three would hide "
                "the whole index. Check that the column names vessels, loosen the filters, or turn the rule off."
            )
        if not hidden.any():
            return [Note("confidential", f"The rule of three applies, by {name}. {self.words}")]
        text = (
            f"The rule of three hides the index in {year_listing(year.named(hidden))}, when fewer than three vessels "
            f"{did}. No fit changes, but the scaling is over the others."
        )
        return [Note("hidden-years", text, warning=True)]


def _too_few(cells: Ints, size: int, vessels: Ints) -> Mask:
    cell, vessel = _distinct(cells, vessels)
    return (np.bincount(cell, minlength=size) > 0) & (np.bincount(cell[vessel >= 0], minlength=size) < _FEWEST)


def _distinct(cells: Ints, vessels: Ints) -> tuple[Ints, Ints]:
    span = int(vessels.max(initial=0)) + 2
    cell, vessel = np.divmod(pd.unique(cells * span + vessels + 1), span)
    return cell, vessel - 1

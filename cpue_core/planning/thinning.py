"""Which stations a smaller survey keeps."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import fold_name
from cpue_core.estimators.resampling import Resampling
from cpue_core.survey.area.domain import domain_rows
from cpue_core.survey.area.membership import strata_of_stations
from cpue_core.survey.data import ModelData
from cpue_core.survey.sample import Sample


@dataclass(frozen=True, eq=False)
class SamplingCells:
    """The groups of stations that are thinned one by one: each year's part of each stratum."""

    codes: Ints
    """Of each station."""
    years: Ints
    """Of each cell."""
    sizes: Ints
    within: str
    """What divides a year: "stratum", a column's name, or nothing."""
    notes: tuple[Note, ...] = ()

    def kept(self, share: float) -> Floats:
        """The stations that each year keeps, on average. A cell keeps at least one."""
        return np.bincount(self.years, np.maximum(share * self.sizes, 1)).astype(float)

    def draw(self, share: float, random: np.random.Generator) -> Ints:
        """Rows. Rounding is systematic, in a random order: unbiased in each cell, and within one station in a year."""
        order = np.lexsort((random.random(len(self.sizes)), self.years))
        running = np.floor(np.cumsum(np.maximum(share * self.sizes[order], 1)) + random.random())
        kept = np.empty(len(order))
        kept[order] = np.diff(running, prepend=0)
        rows = np.argsort(self.codes + random.random(len(self.codes)), kind="stable")
        place = np.arange(len(rows)) - np.repeat(np.cumsum(self.sizes) - self.sizes, self.sizes)
        return np.sort(rows[place < np.repeat(kept, self.sizes)])

    def thinning(self, share: float) -> Resampling:
        within = f" and {self.within}" if self.within else ""
        return Resampling(partial(_thinned, self, share), f"Stations are dropped at random within each year{within}.")


def _thinned(cells: SamplingCells, share: float, data: ModelData, random: np.random.Generator) -> ModelData:
    return data.take(cells.draw(share, random))


def cells_of(sample: Sample, within: str | None = None) -> SamplingCells:
    """By the domain's strata if the recipe has any; else by the levels of the column `within`; else by year alone."""
    strata, name, notes = _strata(sample), "stratum", []
    if strata is not None and within and fold_name(within) not in map(fold_name, _stratum_columns(sample)):
        notes.append(Note("thinned-within", f"Thinning follows the domain's strata, so {within} plays no part in it."))
    if strata is None and within:
        column = sample.pool.table[within]
        strata, name = column.levels(sample.rows).codes, column.name
    if strata is None:
        strata, name = np.zeros(len(sample.data), np.intp), ""
        text = "The recipe has no strata, so stations are dropped at random from the whole of each year."
        notes.append(Note("thinned-within", text, "If the survey is stratified, name the column to thin within."))
    width = int(strata.max()) + 2  # Stations with no level are a group of their own.
    found, codes, sizes = np.unique(
        sample.data.year.codes * width + strata + 1, return_inverse=True, return_counts=True
    )
    return SamplingCells(codes, found // width, sizes, name, tuple(notes))


def _stratum_columns(sample: Sample) -> tuple[str, ...]:
    domain = sample.recipe.domain
    return tuple(domain.station_columns) if domain is not None and domain.has_strata else ()


def _strata(sample: Sample) -> Ints | None:
    """Whichever the estimator is. A grid may name strata that the stations do not have."""
    if sample.data.strata is not None:
        return sample.data.strata.codes
    domain, columns, pool = sample.recipe.domain, _stratum_columns(sample), sample.pool
    if domain is None or not columns or any(name not in pool.table for name in columns):
        return None
    table, _ = domain_rows(pool.survey.tables["domain"], sample.recipe, [])
    return strata_of_stations(pool.table, table, domain, sample.rows).codes

"""The final model's stations and terms, with one column after another put beside them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.estimators.standardized.estimator import standardized
from cpue_core.recipe import YEAR, Model
from cpue_core.review.unused.columns import UnusedColumn
from cpue_core.review.unused.moves import Move
from cpue_core.review.unused.quick import QuickGlm, score_test
from cpue_core.survey.data import ModelData

MOST_STATIONS = 100_000
"""Of a larger survey, a random share of each year is tried. Chance is then far too small to matter."""
TRIED, PLACE = ":tried", ":place"


@dataclass(frozen=True, eq=False)
class ColumnFit:
    """A column in the quick model, on the stations where its effect can be told from the years'."""

    column: UnusedColumn
    stations: Mask
    effects: Floats
    """At each of the baseline's stations, on the log scale; 0 at those left out."""
    form: str
    uneven: float
    """The p-value of the years' differing in the column."""
    move: Move | None


@dataclass(frozen=True, eq=False)
class Baseline:
    result: Result
    stations: Ints
    """Those of the sample that `data` holds."""
    data: ModelData
    names: tuple[str, ...]
    """The quick model's terms beside Year."""

    @classmethod
    def of(cls, result: Result) -> "Baseline":
        whole = result.sample.data
        share = (MOST_STATIONS / len(whole.year.labels) / whole.year.counts())[whole.year.codes]
        stations = np.flatnonzero((len(whole) <= MOST_STATIONS) | (np.random.default_rng(0).random(len(whole)) < share))
        data = whole.take(stations)
        terms = [term for fit in result.estimate.fits().values() for term in fit.terms]
        terms += [term for part in result.submodels.values() for term in part.random]
        names = dict.fromkeys(name for term in terms for name in term if name != YEAR)
        if (place := _places(data)) is not None:
            data, names = replace(data, factors=data.factors | {PLACE: place}), names | {PLACE: None}
        return cls(result, stations, replace(data, strata=None), tuple(names))

    @property
    def model(self) -> Model:
        return self.result.recipe.model

    @cached_property
    def quick(self) -> QuickGlm:
        return QuickGlm.fit(self.data, self.model, [YEAR, *self.names])

    @cached_property
    def _working(self) -> tuple[Floats, Floats]:
        return self.quick.working()

    @cached_property
    def cv(self) -> Floats:
        """The index's own, and NaN where the rule of three hides it."""
        return np.where(self.result.sample.data.hidden_years, np.nan, self._of_sampled_years(self.result.estimate.cv))

    @cached_property
    def index(self) -> Floats:
        return self._of_sampled_years(self.result.estimate.index)

    def _of_sampled_years(self, values: Floats) -> Floats:
        return values[np.isin(self.result.estimate.years, self.result.sample.data.year.labels)]

    def _with(self, name: str, levels: Levels) -> ModelData:
        """Gaps become a level."""
        filled = Levels(np.where(levels.codes < 0, len(levels.labels), levels.codes), (*levels.labels, ":gap"))
        return replace(self.data, factors=self.data.factors | {name: filled.take(slice(None))})

    def allowing_for(self, column: UnusedColumn) -> "Baseline":
        name = f":{column.name}"
        return replace(self, data=self._with(name, column.levels), names=(*self.names, name))

    def p_value(self, column: UnusedColumn) -> float:
        """Of its having no effect on the catch, at the stations where it is recorded."""
        (weights, residuals), names = self._working, [YEAR, *self.names, TRIED]
        return score_test(self._with(TRIED, column.levels), self.model, names, weights * column.recorded, residuals)

    def trial(self, column: UnusedColumn) -> ColumnFit | None:
        """Both fits have the same stations, so that gaps move nothing."""
        stations = _linked(self.data.year, column.levels)
        data = self._with(TRIED, column.levels).take(stations)
        tried = data.factors[TRIED]
        if len(data.year.labels) < 2 or len(tried.labels) < 2 or not data.catch.any():
            return None
        before = self.quick if stations.all() else QuickGlm.fit(data, self.model, [YEAR, *self.names])
        after = QuickGlm.fit(data, self.model, [YEAR, *self.names, TRIED])
        own = after.effects(TRIED)[tried.codes]
        own = np.maximum(own, np.quantile(own[data.catch > 0], 0.5) - 3)  # A level with no catch has no finite effect.
        effects = np.zeros(len(stations))
        effects[stations] = own - own.mean()
        uneven = score_test(data, self.model, [*self.names, YEAR], np.ones(len(data)), own)
        form = "factor" if column.values is None else _curve(column.values[stations], tried, own)
        return ColumnFit(column, stations, effects, form, uneven, self._move(data, before.index, after.index))

    def _move(self, data: ModelData, before: Floats, after: Floats) -> Move | None:
        cv = self.cv[np.isin(self.data.year.labels, data.year.labels)]
        return Move.between(data.year.labels, before, after, np.where(data.hidden_years, np.nan, cv))

    def refitted(self, trial: ColumnFit) -> ColumnFit:
        """With the move in the user's own model, if that is a GLM with fixed effects and can take the column."""
        estimate, column = self.result.estimate, trial.column
        if not estimate.submodels or any(choice.random for choice in estimate.choices.values()):
            return trial
        data = self._with(TRIED, column.levels)
        if column.values is not None:
            data = replace(self.data, continuous=self.data.continuous | {TRIED: column.values})
        data = data.take(trial.stations)
        plain = {name: replace(choice, by_year=False) for name, choice in estimate.choices.items()}
        more = {name: replace(choice, terms=(*choice.terms, (TRIED,))) for name, choice in plain.items()}
        try:
            recipe = replace(estimate.recipe, model=self.model.with_candidate(TRIED, trial.form))
            before, after = standardized(data, recipe, plain), standardized(data, recipe, more)
        except InputError:
            return trial
        return replace(trial, move=self._move(data, before.index, after.index))

    def belongs_to_place(self, trial: ColumnFit) -> bool:
        """Whether spatial fields account for the column: it is much the same at the nearest station of another year."""
        if self.data.geometry is None:
            return False
        places, year = self.data.geometry.places[trial.stations], self.data.year.codes[trial.stations]
        near = KDTree(places).query(places, min(10, len(places)))[1]
        nearest = near[np.arange(len(near)), (year[near] != year[:, None]).argmax(axis=1)]
        own, paired = trial.effects[trial.stations], year[nearest] != year
        return bool(paired.any() and np.mean((own - own[nearest])[paired] ** 2) < own.var())


def _places(data: ModelData) -> Levels | None:
    """The strata; or, to stand in for spatial fields, blocks of some 40 stations."""
    if data.strata is not None:
        return Levels(data.strata.codes, data.strata.labels).take(slice(None))
    if data.geometry is None:
        return None
    side = int(np.clip(np.sqrt(len(data) / 40), 2, 10))
    x, y = (np.searchsorted(np.quantile(at, np.arange(1, side) / side), at) for at in data.geometry.places.T)
    return Levels(x * side + y, tuple(map(str, range(side**2)))).take(slice(None))


def _linked(year: Levels, column: Levels) -> Mask:
    """The largest set of stations whose years are tied to each other by the levels that they share."""
    known = column.codes >= 0
    stations = Levels(year.codes[known], year.labels).crossed(Levels(column.codes[known], column.labels))
    if (stations > 0).all(axis=0).any():  # One level ties them all.
        return known
    shared = csr_array(stations)
    group = connected_components(block_array([[None, shared], [shared.T, None]]), directed=False)[1][year.codes]
    return np.asarray(known & (group == np.bincount(group[known]).argmax()))


def _curve(values: Floats, bands: Levels, effects: Floats) -> str:
    """A line if the bands' effects lie near one."""
    middles = (bands.counts(values) / bands.counts())[bands.codes]
    straight = np.ptp(effects) == 0 or np.corrcoef(middles, effects)[0, 1] ** 2 > 0.8
    return "linear" if straight else "spline"

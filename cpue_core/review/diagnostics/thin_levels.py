"""Levels of a few stations that reshape the index. Each is screened from the fit, and only the worst are refitted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count
from cpue_core.estimators.estimate import Estimate
from cpue_core.models.families import logistic
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import YEAR
from cpue_core.survey.data import ModelData

CODE = "thin-level"
ENOUGH_STATIONS = 10
MATERIAL = 0.10
SUSPECT = 0.06
"""The screen is one Newton step, which may fall short of the refit."""
MOST_REFITS = 3


@dataclass(frozen=True)
class ThinLevelNote(Note):
    level: str = ""
    """Empty if the rule of three hides it."""
    pool_with: str = ""
    """The factor's commonest level. Empty if pooling would print the name of a hidden one."""
    all_levels: tuple[str, ...] = ()


def thin_level_notes(result: Result) -> list[Note]:
    """The levels without which some year of the scaled index differs by over 10%, the gravest first."""
    glm = result.estimate
    if not glm.submodels:
        return []
    screened = sorted((-move, name, level) for move, name, level in screened_moves(glm) if move >= SUSPECT)
    found: list[tuple[float, Note]] = []
    tried: list[Mask] = []
    for _, name, level in screened:
        inside = glm.data.factors[name].codes == level
        if len(tried) == MOST_REFITS or any(np.array_equal(inside, other) for other in tried):
            continue
        tried.append(inside)
        try:
            refit = glm.refitter()(glm.data.take(~inside))
        except InputError:
            continue  # Without these stations there is no index to compare.
        by_year = dict(zip(refit.years, refit.index, strict=True))
        ratios = scaled_ratios(glm, np.array([by_year.get(year, np.nan) for year in glm.years]))
        if (move := np.abs(ratios - 1).max()) > MATERIAL:
            found.append((move, _note(result, glm, name, level, ratios)))
    return [note for _, note in sorted(found, key=lambda pair: -pair[0])]


def scaled_ratios(glm: Estimate, without: Floats) -> Floats:
    """The index over the one `without` a level, both scaled to a mean of 1. It is 1 in a year that is not compared."""
    both = (glm.index > 0) & (without > 0) & ~glm.data.hidden_years
    ratios = np.ones(len(both))
    if both.any():
        ratios[both] = glm.index[both] / glm.index[both].mean() / (without[both] / without[both].mean())
    return ratios


def screened_moves(glm: Estimate) -> Iterator[tuple[float, str, int]]:
    """For each thin level of a factor in the model: about how far it moves a year, the factor, and the level's code."""
    data, parts = glm.data, glm.submodels.values()
    names = sorted({name for part in parts for name in part.fixed.design.factor_names} - {YEAR})
    thin = {name: np.flatnonzero(data.factors[name].counts() < ENOUGH_STATIONS) for name in names}
    if not any(map(len, thin.values())):
        return
    screens = [_Screen(part, data, glm.certain) for part in parts if not part.is_joint]
    for name, levels in thin.items():
        # The screen follows neither a joint fit, Firth's penalty nor a level's own trend.
        blind = any(part.is_joint or part.fixed.firth or {YEAR, name} in map(set, part.fixed.terms) for part in parts)
        changes = sum(screen.log_changes(name, levels) for screen in screens) + np.zeros((len(levels), 1))
        for level, change in zip(levels, changes, strict=True):
            move = float(np.abs(scaled_ratios(glm, glm.index * np.exp(np.clip(change, -50, 50))) - 1).max())
            yield max(move, SUSPECT) if blind else move, name, int(level)


class _Screen:
    """A level acts through the coefficients, through the average over its factor, and through s if it has no zeros."""

    def __init__(self, part: Submodel, data: ModelData, certain: float) -> None:
        self.part, self.data, self.certain, self.fit = part, data, certain, part.fixed
        self.means = self.fit.design.means(YEAR, part.margins)
        self.eta = self.means @ self.fit.coefficients
        self.seen = [data.year.labels.index(year) for year in self.fit.design.rows.data.year.labels]

    def log_changes(self, name: str, levels: Ints) -> Floats:
        """By level and year, the change in the log of this submodel's part of the index when the level is left out."""
        fit, factor = self.fit, self.data.factors[name]
        changes = np.zeros((len(levels), len(self.data.year.labels)))
        if not len(levels):
            return changes
        codes = factor.codes[fit.design.rows.index]
        thin_rows = np.flatnonzero(np.isin(codes, levels))
        matrix = fit.design.matrix(thin_rows)
        is_binomial, in_fit = self.part.name == "binomial", name in fit.design.factor_names
        certain = np.full(len(levels), self.certain)
        if is_binomial and in_fit and self.certain:
            certain = self._certain_without(name, levels)
        fitted = np.bincount(codes, minlength=len(factor.labels))
        for at, level in enumerate(levels):
            own = codes[thin_rows] == level
            coefficients = _without_rows(fit, thin_rows[own], matrix[own])
            eta = self.means @ coefficients
            if not is_binomial:  # Here another average moves all years alike, which scaling undoes.
                changes[at, self.seen] = eta - self.eta
                continue
            if in_fit and 0 < fitted[level] < len(codes):
                eta += self._shift_of_average(name, fitted, level, coefficients)
            before, after = (s + (1 - s) * logistic(x) for s, x in ((self.certain, self.eta), (certain[at], eta)))
            changes[at, self.seen] = np.log(after / before)
        return changes

    def _weights(self, stations: Floats | Ints) -> Floats:
        return (stations if self.part.margins == "observed" else stations > 0).astype(float)

    def _shift_of_average(self, name: str, fitted: Ints, level: int, coefficients: Floats) -> float:
        weights, effects = self._weights(fitted), np.zeros(len(fitted))
        effects[np.flatnonzero(fitted)[1:]] = coefficients[self.fit.design.spans[(name,)]]
        others = np.arange(len(fitted)) != level
        return float(np.average(effects[others], weights=weights[others]) - np.average(effects, weights=weights))

    def _certain_without(self, name: str, levels: Ints) -> Floats:
        """1 − s is a product over the factors, as in `certain_share`, and this factor's part of it changes."""
        factor = self.data.factors[name]
        stations, positives = factor.counts(), factor.counts(self.data.present)
        caught = self._weights(stations) * (positives > 0)
        mixed = caught * (positives < stations)
        share_without = (mixed.sum() - mixed[levels]) / np.maximum(caught.sum() - caught[levels], 1)
        return np.asarray(np.clip(1 - (1 - self.certain) * share_without / (mixed.sum() / caught.sum()), 0, 1))


def _without_rows(fit: Fit, rows: Ints, matrix: Floats) -> Floats:
    """The coefficients after one Newton step without these rows: β − (XᵀWX)⁻¹ Xᵀ√W (I − H)⁺ r (Pregibon 1981)."""
    if not len(rows) or not fit.dispersion > 0:
        return fit.coefficients
    weighted = matrix * np.sqrt(fit.distribution.weights(fit.eta[rows], fit.shape))[:, None]
    leverage = fit.covariance @ weighted.T / fit.dispersion
    values, vectors = np.linalg.eigh(np.eye(len(rows)) - weighted @ leverage)
    free = values > 1e-4  # The level's own coefficient takes up one direction.
    residuals = fit.distribution.pearson(fit.y[rows], fit.eta[rows], fit.shape)
    return np.asarray(fit.coefficients - leverage @ vectors[:, free] @ (residuals @ vectors[:, free] / values[free]))


def _note(result: Result, glm: Estimate, name: str, level: int, ratios: Floats) -> Note:
    factor, hidden = glm.data.factors[name], glm.data.hidden(name)
    if hidden[level]:  # The size and the year would tell of its catch.
        finding = f"A hidden level of {name} with under ten stations moves the scaled index by over {MATERIAL:.0%}."
        return ThinLevelNote(CODE, finding, f"Group its levels, or turn {name} off.", warning=True, about=name)
    stations, label = factor.counts(), factor.labels[level]
    worst, years = int(np.argmax(np.abs(np.log(ratios)) * _far(ratios))), int(_far(ratios).sum())
    ratio = ratios[worst]
    size = f"{abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'} with that level than"
    if ratio >= 2:
        size = f"{ratio:.1f} times as high with that level as"
    finding = (
        f"{name} {label} has only {count(stations[level], 'station')}, yet the scaled index of {glm.years[worst]} is "
        f"{size} without it."
    )
    if years > 1:
        finding += f" It moves {count(years, result.recipe.stations.step)} by over {MATERIAL:.0%}."
    others = np.where(np.arange(len(stations)) == level, 0, stations)
    labels = result.sample.pool.table[name].levels().labels
    may_list = glm.data.gate.shows_every_cell or set(labels) <= set(factor.named(~hidden))
    return ThinLevelNote(
        CODE,
        finding,
        "Pool it with another level, or leave it out.",
        label,
        factor.labels[int(np.argmax(others))] if may_list else "",
        labels if may_list else (),
        warning=True,
        about=name,
    )


def _far(ratios: Floats) -> Mask:
    return np.abs(ratios - 1) > MATERIAL

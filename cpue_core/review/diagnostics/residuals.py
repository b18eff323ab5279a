"""Residuals by station and by level, and observed against predicted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpue_core.analysis import Result
from cpue_core.base.levels import Floats, Ints, Levels
from cpue_core.estimators.table import in_sight
from cpue_core.models.fitting.fit import Fit
from cpue_core.survey.data import ModelData

BINS = 6
BOX = {"low": 0.025, "q1": 0.25, "median": 0.5, "q3": 0.75, "high": 0.975}
MOST_A_SIDE = 100


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of one submodel. `stations` are the places of its rows among the modelled stations."""

    stations: Ints
    pearson: Floats
    quantile: Floats

    @classmethod
    def of(cls, fit: Fit, seed: int) -> "Residuals":
        pearson = fit.distribution.pearson(fit.y, fit.eta, fit.shape)
        return cls(fit.design.rows.index, pearson, fit.distribution.quantile_residuals(fit, seed))


def station_residuals(result: Result, name: str, residuals: Residuals) -> pd.DataFrame:
    """A row for each station of the submodel `name`, on the scale of its response."""
    fit, stations = result.estimate.fits()[name], result.sample.records.iloc[residuals.stations]
    columns = {"submodel": name, "station": result.sample.ids(residuals.stations)}
    columns |= {key: stations[key].to_numpy() for key in ("year", "latitude", "longitude") if key in stations}
    values = {"observed": fit.y, "fitted": fit.mean, "pearson": residuals.pearson, "quantile": residuals.quantile}
    return pd.DataFrame(columns | values)


def grouped(data: ModelData, name: str, bins: int) -> Levels:
    """A factor's levels, or a continuous covariate in bins of about equal count, each named for its median."""
    if name in data.factors:
        return data.factors[name]
    values = data.continuous[name]
    edges = np.unique(np.quantile(values, np.linspace(0, 1, bins + 1)[1:-1]))
    codes = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
    return Levels(codes, tuple(f"{middle:.4g}" for middle in pd.Series(values).groupby(codes).median()))


def residuals_by_level(result: Result, name: str, values: Floats) -> pd.DataFrame:
    """The spread of one submodel's residuals in each year, and in each level or bin of every candidate."""
    data, parts = result.estimate.fits()[name].design.rows.data, []
    for term in (*data.factors, *data.continuous):
        levels = grouped(data, term, BINS)
        groups = pd.Series(values).groupby(levels.codes)
        columns = {"submodel": name, "term": term, "level": levels.labels, "n": groups.size(), "mean": groups.mean()}
        part = pd.DataFrame(columns | {key: groups.quantile(share) for key, share in BOX.items()})
        parts.append(part[~data.gate.too_few(levels.codes, len(part))])
    return pd.concat(parts, ignore_index=True)


def qq_table(values: Floats) -> pd.DataFrame:
    return pd.DataFrame({"normal": ndtri((np.arange(len(values)) + 0.5) / len(values)), "residual": np.sort(values)})


def log_cpue_histogram(data: ModelData) -> pd.DataFrame:
    """The stations with catch, and how many a normal curve with their mean and SD would put in each bin."""
    values = np.log((data.catch / data.effort)[data.catch > 0])
    spread = max(float(values.std()), 1e-3)
    reach = (values.min() - spread / 10, values.max() + spread / 10)
    counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)), 5, 30)), reach)
    density = np.exp(-((((edges[1:] + edges[:-1]) / 2 - values.mean()) / spread) ** 2) / 2) / np.sqrt(2 * np.pi)
    normal = density * len(values) * np.diff(edges) / spread
    hidden = data.gate.take(data.catch > 0).too_few(np.searchsorted(edges, values, "right") - 1, len(counts))
    stations = pd.Series(counts).mask(hidden)
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "stations": stations, "normal": normal})


def proportion_positive(result: Result) -> pd.DataFrame:
    """By year: the observed share with catch, the mean of the stations' fitted chances, and the standardized share."""
    data, years = result.sample.data, result.sample.years
    chance = data.present.copy()  # A station that was set aside is fitted exactly.
    fits = result.estimate.fits()
    if fit := next((fit for name, fit in fits.items() if name == "single" or fit.distribution.of_presence), None):
        chance[fit.design.rows.index] = fit.distribution.chance_of_catch(fit)
    predicted = in_sight(data, years, data.year.labels, data.year.counts(chance) / data.year.counts())
    table = pd.DataFrame(
        {"year": result.series["year"], "observed": result.series["frequency"], "predicted": predicted}
    )
    if result.estimate.proportion is not None:
        table["standardized"] = in_sight(data, years, data.year.labels, result.estimate.proportion)
    return table


def beyond_whiskers(values: Floats, *, every: bool = False) -> Ints:
    """Their places among the values. Of very many, unless `every`, those that would not be drawn on each other."""
    (low, high), order = np.quantile(values, [BOX["low"], BOX["high"]]), np.argsort(values, kind="stable")
    sides = [order[values[order] < low], order[values[order] > high]]
    return np.concatenate(
        [side if every or len(side) <= MOST_A_SIDE else side[_spread_out(values[side])] for side in sides]
    )


def _spread_out(ordered: Floats) -> Ints:
    return np.unique(np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], MOST_A_SIDE)))


def outliers(result: Result, name: str, values: Floats, *, every: bool = False) -> pd.DataFrame:
    """`place` counts a term's levels as `residuals_by_level` lists them. Under the rule of three there are none."""
    fitted = result.estimate.fits()[name].design.rows
    data = fitted.data
    rows = [
        (term, place, values[at], fitted.index[at])
        for term in (*data.factors, *data.continuous)
        if data.gate.shows_records
        for place, own in pd.Series(values).groupby(grouped(data, term, BINS).codes)
        for at in own.index[beyond_whiskers(own.to_numpy(), every=every)]
    ]
    return pd.DataFrame(rows, columns=["term", "place", "residual", "station"])

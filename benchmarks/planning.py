"""How long does an effort curve take, and do a plan's answers hold on new surveys of a simulated stock?

python -m benchmarks.planning time|truth|noise [--only WORDS] [--pilots 20] [--surveys 1500] [--seed 1]

truth: each pilot is a past series, from which the product predicts the CV and the power of half the stations. New
surveys of that size are then drawn from the stock itself. noise: the process SD's estimator, on series alone.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import stdtr

from benchmarks.common import case, reference
from benchmarks.coverage import markdown
from benchmarks.drift import fitted
from cpue_core import InputError, Recipe, load_survey, read_recipe, standardize
from cpue_core.base.levels import Floats
from cpue_core.base.parallel import ALL_CORES, HERE
from cpue_core.estimators.choose import estimate_index
from cpue_core.estimators.estimate import Estimate
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.planning.effort import effort_curve
from cpue_core.planning.outlook import IN_RUNS
from cpue_core.planning.power import power
from cpue_core.planning.process_noise import process_noise
from cpue_core.planning.trend_test import TrendTest
from cpue_core.recipe import parse_recipe
from cpue_core.survey.sample import prepare

SHARE, YEARS, PROCESS_SD = 0.5, 10, 0.1
RECIPE = """format = 1
[stations]
file = "stations.csv"
year = "year"
x = "x"
y = "y"
[target]
species = ["simulated"]
measure = "{measure}"
[domain]
file = "grid.csv"
area = "km2"
x = "x"
y = "y"
{stratum}
[spatial]
spacing_km = 30
[model]
{model}
"""
_TERMS = '\nselection = "none"\nfactors = ["zone"]\ncontinuous = ["depth"]'
MODELS = {
    "nominal": 'family = "nominal"',
    "delta-lognormal": f'family = "delta-lognormal"{_TERMS}',
    "delta-gamma": f'family = "delta-gamma"{_TERMS}',
    "negative binomial": f'family = "negative-binomial"{_TERMS}',
    "stratified": 'estimator = "stratified"',
    "spatiotemporal": 'estimator = "spatiotemporal"\nfamily = "tweedie"\ntweedie_power = 1.5\nselection = "none"',
}
Catch = Callable[[Generator, Floats], Floats]


def lognormal(sd: float) -> Catch:
    """Six tows in ten have catch."""
    return lambda rng, mean: (rng.random(len(mean)) < 0.6) * mean * rng.lognormal(0, sd, len(mean))


def counts(typical: float, size: float) -> Catch:
    return lambda rng, mean: rng.negative_binomial(size, size / (size + typical * mean)).astype(float)


def schools(rng: Generator, mean: Floats) -> Floats:
    """One tow in 100 meets a school, and takes 40 times as much."""
    return lognormal(0.8)(rng, mean) * np.where(rng.random(len(mean)) < 0.01, 40, 1)


CATCHES: dict[str, Catch] = {
    "mild": lognormal(0.8),
    "skewed": lognormal(1.3),
    "very skewed": lognormal(2.0),
    "schools": schools,
    "counts": counts(5, 0.7),
    "rare": counts(0.1, 0.3),
    "tweedie": lambda rng, mean: rng.gamma(rng.poisson(np.sqrt(mean)), np.sqrt(mean)),
}


@dataclass(frozen=True)
class Case:
    model: str
    catch: str
    stations: int = 120
    strata: int = 6
    carried: float = 0.0
    """The correlation of one year's process noise with the next's."""
    process_sd: float = PROCESS_SD
    past_years: int = 20

    @property
    def name(self) -> str:
        name = f"{self.model}, {self.catch}"
        if self.stations < 4 * self.strata:
            name += f", {self.stations // self.strata} a stratum"
        return name + (", noise in runs" if self.carried else "")

    @property
    def recipe(self) -> Recipe:
        measure = "number" if self.catch in ("counts", "rare") else "weight"
        stratum = 'stratum = "zone"' if self.strata > 1 else ""
        return parse_recipe(RECIPE.format(measure=measure, stratum=stratum, model=MODELS[self.model]))


CASES = (
    *(Case("nominal", catch, strata=1) for catch in ("mild", "skewed", "very skewed", "schools", "rare")),
    *(Case("delta-lognormal", catch) for catch in ("mild", "very skewed", "schools")),
    *(Case("delta-gamma", catch) for catch in ("mild", "very skewed")),
    *(Case("negative binomial", catch) for catch in ("counts", "rare")),
    *(Case("stratified", catch) for catch in ("mild", "skewed", "very skewed")),
    *(Case("stratified", "mild", strata=strata) for strata in (40, 60)),
    Case("stratified", "mild", carried=0.7, process_sd=0.25),
    Case("spatiotemporal", "tweedie", strata=1, past_years=YEARS),
)


def ground(x: Floats, y: Floats, strata: int) -> pd.DataFrame:
    """A square of 120 km, whose strata are strips of equal width."""
    return pd.DataFrame({"x": x, "y": y, "depth": 50 + y, "zone": (x / 120 * strata).astype(int)})


def density(stations: pd.DataFrame) -> Floats:
    return np.asarray(np.exp(0.7 * np.sin(stations["x"] / 25) + (stations["y"] - 60) / 100))


def tables(own: Case, rng: Generator, levels: Floats, each: int) -> dict[str, pd.DataFrame]:
    """A survey of a stock with these yearly levels, with `each` stations in a stratum."""
    year, zone = np.indices((len(levels), own.strata, each))[:2].reshape(2, -1)
    stations = ground((zone + rng.random(len(zone))) * 120 / own.strata, rng.uniform(0, 120, len(zone)), own.strata)
    stations["year"], stations["simulated"] = 2001 + year, CATCHES[own.catch](rng, density(stations) * levels[year])
    across = max(own.strata, 12)
    x, y = (np.indices((across, 12)).reshape(2, -1) + 0.5) * [[120 / across], [10]]
    return {"stations.csv": stations, "grid.csv": ground(x, y, own.strata).assign(km2=1200 / across)}


def yearly_noise(rng: Generator, years: int, sd: float, carried: float = 0.0) -> Floats:
    noise = rng.normal(0, sd, years)
    for at in range(1, years):
        noise[at] = carried * noise[at - 1] + np.sqrt(1 - carried**2) * noise[at]
    return noise


def has_trend(years: np.ndarray, logs: Floats) -> bool:
    """The t test of the slope, at 5%."""
    r, df = np.corrcoef(years, logs)[0, 1], len(years) - 2
    return bool(2 * stdtr(df, -abs(r) * np.sqrt(df / (1 - r**2))) < 0.05)


class NewSurveys:
    """Of half the stations. Their places come from a frame of very many, which is read once; their catches are new."""

    def __init__(self, own: Case, rng: Generator) -> None:
        self.case, self.rng, self.each, self.recipe = own, rng, 6000 // own.strata, own.recipe
        frame = tables(own, rng, np.ones(YEARS), self.each)
        files = Uploads([DataFile(name, table.to_csv(index=False).encode()) for name, table in frame.items()])
        sample = prepare(load_survey(self.recipe, files), self.recipe)
        self.data, self.recipe, self.density = sample.data, sample.recipe, density(frame["stations.csv"])
        assert np.array_equal(self.data.year.codes, frame["stations.csv"]["year"] - 2001)
        self.last: Estimate | None = None

    def index(self, levels: Floats) -> Floats:
        """NaN if it cannot be fitted."""
        own, rng = self.case, self.rng
        halves = np.arange(YEARS * own.strata + 1) * SHARE * own.stations / own.strata
        cell = np.repeat(np.arange(YEARS * own.strata), np.diff(np.floor(halves + rng.random())).astype(int))
        rows = cell * self.each + rng.integers(self.each, size=len(cell))
        data = self.data.take(rows)
        data = replace(data, catch=CATCHES[own.catch](rng, self.density[rows] * levels[data.year.codes]))
        with suppress(InputError):
            self.last = estimate_index(data, self.recipe, self.last)
            return np.nan_to_num(self.last.index)
        return np.full(YEARS, np.nan)

    def cv(self, surveys: int) -> float:
        indices = np.array([self.index(np.ones(YEARS)) for _ in range(surveys)])
        return float(np.nanstd(indices) / np.nanmean(indices))

    def power(self, change: float, surveys: int) -> float:
        """A year with no catch is left out of the line, and a survey that cannot be fitted detects nothing."""
        own, years, found = self.case, np.arange(YEARS), 0
        for _ in range(surveys):
            noise = yearly_noise(self.rng, YEARS, own.process_sd, own.carried)
            index = self.index((1 + change) ** (years / (YEARS - 1)) * np.exp(noise))
            if (caught := index > 0).sum() > 2:
                found += has_trend(years[caught], np.log(index[caught]))
        return found / surveys


def predictions(own: Case, rng: Generator, change: float, replicates: int) -> dict[str, object]:
    """From one past series, of a stock that rose and fell."""
    levels = 0.3 * np.sin(np.arange(own.past_years) * np.pi / 10 + rng.uniform(0, 2 * np.pi))
    levels += yearly_noise(rng, own.past_years, own.process_sd, own.carried)
    result = fitted(tables(own, rng, np.exp(levels), own.stations // own.strata), own.recipe)
    curve = effort_curve(result, [SHARE], replicates, int(rng.integers(2**31)))
    given, estimated = (power(curve, YEARS, change, process_sd=sd) for sd in (own.process_sd, None))
    warned = [note.code for note in (*curve.notes, *estimated.notes) if note.warning]
    return {"cv": curve.at(SHARE)["cv"], "given": given.at(SHARE), "estimated": estimated.at(SHARE), "warned": warned}


def truth(own: Case, pilots: int, surveys: int, seed: int) -> dict[str, Any]:
    """The decline is the one that should be seen six times in ten, where an error in the power shows most."""
    rng, replicates = np.random.default_rng(seed), 50
    if own.recipe.model.traits.is_slow:
        pilots, surveys, replicates = max(2, pilots // 4), surveys // 6, 10
    new = NewSurveys(own, rng)
    cv = new.cv(surveys // 2)
    change = -TrendTest(YEARS).smallest_decline(np.log1p(cv**2) + own.process_sd**2, 0.6)
    found = pd.DataFrame([predictions(own, rng, change, replicates) for _ in range(pilots)])
    return {"cv": cv, "change": change, "power": new.power(change, surveys), "found": found}


def truth_row(cv: float, change: float, power: float, found: pd.DataFrame) -> dict[str, str]:
    """Each prediction's mean error, and the share of single pilots that are within 10%, or within 5 points."""
    row = {"true CV": f"{cv:.2f}"}
    off = found["cv"] / cv - 1
    row["predicted"] = f"{off.mean():+.0%} ({(off.abs() <= 0.1).mean():.0%})"
    row |= {"decline": f"{-change:.0%}", "true power": f"{power:.0%}"}
    for name in ("given", "estimated"):
        off = 100 * (found[name] - power)
        row[f"SD {name}"] = f"{off.mean():+.0f} ({(off.abs() <= 5).mean():.0%})"
    warned = Counter(code for codes in found["warned"] for code in codes)
    return row | {"warned": ", ".join(f"{code} {times / len(found):.0%}" for code, times in warned.most_common())}


def noise_table(series: int, seed: int) -> pd.DataFrame:
    """A stock that rises and falls over 20 years, sampled with CVs from 0.1 to 0.3."""
    rng, rows = np.random.default_rng(seed), {}
    for years, sd, carried in ((8, 0.2, 0), (20, 0, 0), (20, 0.2, 0), (40, 0.2, 0), (20, 0.4, 0.7), (40, 0.4, 0.7)):
        found = []
        for _ in range(series):
            cv, trend = rng.uniform(0.1, 0.3, years), 0.3 * np.sin(np.arange(years) * np.pi / 10 + rng.uniform(0, 7))
            logs = trend + yearly_noise(rng, years, sd, carried) + rng.normal(0, np.sqrt(np.log1p(cv**2)))
            one = process_noise(pd.DataFrame({"year": 2001 + np.arange(years), "index": np.exp(logs), "cv": cv}))
            assert one is not None
            steady = yearly_noise(rng, YEARS, sd, carried) + rng.normal(0, 0.2, YEARS)
            false = has_trend(np.arange(YEARS), steady)
            found.append((one.sd**2, one.low <= sd <= one.high, one.in_runs < IN_RUNS, false))
        variance, covered, warned, false = np.mean(found, axis=0)
        rows[f"{years} years, SD {sd}, correlation {carried}"] = {
            "root mean square": f"{np.sqrt(variance):.3f}",
            "90% limits cover": f"{covered:.0%}",
            "warned of runs": f"{warned:.0%}",
            "trends found in a steady stock": f"{false:.0%}",
        }
    return pd.DataFrame(rows).T


def timing() -> None:
    cod = read_recipe(reference("cases_area", "pcod_tweedie", "analysis.toml"))
    for name, recipe in (("dogfish, GLM", case("dogfish")), ("Pacific cod, spatiotemporal", cod)):
        result = standardize(load_survey(recipe), recipe)
        for how, workers in (("one process", HERE), ("all cores", ALL_CORES)):
            start, curve = time.perf_counter(), effort_curve(result, workers=workers)
            power(curve)
            tows, refits = len(result.sample.data), curve.table["refits"].sum()
            print(f"{name}: {tows:,} tows, {refits} refits, {how}: {time.perf_counter() - start:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("time", "truth", "noise"))
    parser.add_argument("--only", default="", help="the cases whose names hold these words")
    for name, usual in (("--pilots", 20), ("--surveys", 1500), ("--seed", 1)):
        parser.add_argument(name, type=int, default=usual)
    asked = parser.parse_args()
    if asked.what == "time":
        timing()
    elif asked.what == "noise":
        print(markdown(noise_table(asked.surveys, asked.seed)))
    else:
        chosen = (own for own in CASES if asked.only in own.name)
        rows = {own.name: truth_row(**truth(own, asked.pilots, asked.surveys, asked.seed)) for own in chosen}
        print(markdown(pd.DataFrame(rows).T))


if __name__ == "__main__":
    main()

"""A closed ground's predicted bias and CVs, against new surveys of a simulated stock.

python -m benchmarks.closure [nominal] [stratified] [glm] [spatiotemporal]

The sea is a square of four strata, with 120 stations in each of 10 years, and a quarter of it is closed in the last 5.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import cpue_core
from cpue_core.analysis import standardize_sample
from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.planning.closure import closed_ground
from cpue_core.recipe import Closure
from cpue_core.survey.sample import Sample, prepare

YEARS, BEFORE, STRATA, EACH, SITES = 10, 5, 4, 30, 1000
"""EACH of a stratum's SITES are sampled in a year."""
MODELS = {
    "nominal": 'family = "nominal"',
    "stratified": 'estimator = "stratified"',
    "glm": 'factors = ["stratum"]',
    "spatiotemporal": 'estimator = "spatiotemporal"\nfamily = "negative-binomial"',
}
GROUNDS = {"a stratum": "x", "across strata": "y"}
"""The coordinate that is 75 or more there."""
RECIPE = """format = 1
stations = { file = "sites.csv", year = "year", id = ["site"], x = "x", y = "y" }
domain = { file = "grid.csv", area = "km2", stratum = "stratum", x = "x", y = "y" }
target = { species = ["fish"] }
spatial = { spacing_km = 14 }
[model]
selection = "none"
"""
CELLS = np.mgrid[2.5:100:5, 2.5:100:5].reshape(2, -1).T


@dataclass(frozen=True)
class Stock:
    rise: float = 0.0
    """Of the log density on the closed ground, a year."""
    skew: float = 0.8
    """The SD of the log of a station's expected catch, about the density."""
    patches: float = 0.0
    """The SD of the log density's patches, which are new in each year."""


STOCKS = {
    "like the rest": Stock(),
    "rising": Stock(rise=0.12),
    "like the rest, skewed": Stock(skew=1.5),
    "like the rest, patchy": Stock(patches=0.5),
}


class Sea:
    def __init__(self, model: str, ground: str) -> None:
        random, size = np.random.default_rng(0), YEARS * STRATA * SITES
        self.year, stratum = np.divmod(np.arange(size) // SITES, STRATA)
        self.places = np.column_stack([25 * (stratum + random.random(size)), 100 * random.random(size)])
        self.axis = "xy".index(GROUNDS[ground])
        self.closure = Closure(column=GROUNDS[ground], min=75, first_year=2001 + BEFORE)
        self.lost = (self.places[:, self.axis] >= 75) & (self.year >= BEFORE)
        sites = pd.DataFrame(self.places, columns=["x", "y"]).assign(year=2001 + self.year, stratum=stratum)
        grid = pd.DataFrame(CELLS, columns=["x", "y"]).assign(km2=25, stratum=CELLS[:, 0] // 25)
        with tempfile.TemporaryDirectory() as name:
            sites.assign(fish=random.poisson(3, size)).to_csv(Path(name, "sites.csv"), index_label="site")
            grid.to_csv(Path(name, "grid.csv"), index=False)
            Path(name, "analysis.toml").write_text(RECIPE + MODELS[model])
            recipe = cpue_core.read_recipe(Path(name, "analysis.toml"))
            self.sites = prepare(cpue_core.load_survey(recipe), recipe)

    def stations(self, random: np.random.Generator, *, moved: bool = False) -> Ints:
        """At random in each stratum. If `moved`, a year's stations are shared among the strata with open ground."""
        usable, rows = ~(self.lost & moved).reshape(YEARS, STRATA, SITES), []
        for year, stratum in np.argwhere(usable.any(axis=2)):
            size = STRATA * EACH // usable[year].any(axis=1).sum()
            own = random.choice(np.flatnonzero(usable[year, stratum]), size, replace=False)
            rows.append((year * STRATA + stratum) * SITES + own)
        return np.sort(np.concatenate(rows))

    def survey(self, stock: Stock, rows: Ints, random: np.random.Generator) -> tuple[Sample, Floats]:
        """With each year's true mean density."""
        waves, phases = random.normal(0, 1 / 20, (YEARS, 12, 2)), random.uniform(0, 2 * np.pi, (YEARS, 12))

        def density(places: Floats, year: Ints) -> Floats:
            log = 0.7 * np.cos(np.pi * places[:, 1] / 25) + year * (stock.rise * (places[:, self.axis] >= 75) - 0.03)
            if stock.patches:
                angles = np.einsum("nwd,nd->nw", waves[year], places) + phases[year]
                log += stock.patches * np.cos(angles).sum(axis=1) / np.sqrt(6)
            return np.asarray(4 * np.exp(log))

        mean = density(self.places[rows], self.year[rows]) * random.lognormal(
            -(stock.skew**2) / 2, stock.skew, len(rows)
        )
        kept: Mask = np.zeros(len(self.year), bool)
        kept[rows] = True
        data = replace(self.sites.data.take(rows), catch=random.poisson(mean).astype(float))
        truth = density(np.tile(CELLS, (YEARS, 1)), np.repeat(np.arange(YEARS), len(CELLS)))
        return replace(self.sites, kept=kept, data=data), truth.reshape(YEARS, -1).mean(axis=1)


def predicted(sea: Sea, stock: Stock, surveys: int, replicates: int) -> pd.DataFrame:
    """What the product says of each of some surveys."""
    random, rows = np.random.default_rng(1), []
    for seed in range(surveys):
        result = standardize_sample(sea.survey(stock, sea.stations(random), random)[0])
        found = closed_ground(result, sea.closure, replicates, seed)
        index, trend = found.index_bias, found.trend_bias
        rows.append((index.value, trend.value, found.cv, found.cv_closed, found.cv_moved, index.is_real, trend.is_real))
    return pd.DataFrame(rows, columns=["bias", "trend_bias", "cv", "cv_closed", "cv_moved", "called", "trend_called"])


def observed(sea: Sea, stock: Stock, surveys: int) -> dict[str, float]:
    """From new surveys under each design, of the index over the true density."""
    random = np.random.default_rng(2)
    refit = standardize_sample(sea.survey(stock, sea.stations(random), random)[0]).estimate.refitter()
    errors, truths, found = dict[str, list[Floats]](cv=[], cv_closed=[], cv_moved=[]), [], {}
    for _, name in product(range(surveys), errors):
        rows = sea.stations(random, moved=name == "cv_moved")
        sample, truth = sea.survey(stock, rows if name == "cv" else rows[~sea.lost[rows]], random)
        try:
            errors[name].append(refit(sample.data).index / truth)
        except InputError as error:
            print(f"A new survey failed: {error}")
        truths.append(truth)
    means = {name: np.mean(own, axis=0) for name, own in errors.items()}
    for name, own in errors.items():
        found[name] = float(np.sqrt(np.mean((np.std(own, axis=0, ddof=1) / means[name])[BEFORE:] ** 2)))
    for suffix, name in (("", "cv_closed"), ("_moved", "cv_moved")):
        ratio = means[name] / means["cv"]
        found[f"bias{suffix}"] = ratio[BEFORE:].mean() / ratio[:BEFORE].mean() - 1
    logs = np.log(np.mean(truths, axis=0) * np.array([means["cv"], means["cv_closed"]]))
    found["trend_bias"] = float(np.diff(np.exp(np.polyfit(range(YEARS), logs.T, 1)[0]))[0])
    return found


def main() -> None:
    print(
        "Predicted / in new surveys. Called: the share of surveys in which the index, and the trend, was called biased."
    )
    for model in sys.argv[1:] or MODELS:
        sizes = {"spatiotemporal": (6, 6, 40), "glm": (40, 15, 200)}.get(model, (100, 30, 500))
        for ground in GROUNDS:
            sea = Sea(model, ground)
            for name, stock in STOCKS.items():
                if model == "spatiotemporal" and (ground != "a stratum" or not (stock.rise or stock.patches)):
                    continue
                said, seen = predicted(sea, stock, *sizes[:2]), observed(sea, stock, sizes[2])
                mean, rms = said.mean(), np.sqrt((said**2).mean())
                cvs = "  ".join(f"{cv} {rms[cv]:.3f}/{seen[cv]:.3f}" for cv in ("cv", "cv_closed", "cv_moved"))
                print(
                    f"{model}, {ground}, {name}: bias {mean['bias']:+.1%}/{seen['bias']:+.1%} (moved "
                    f"{seen['bias_moved']:+.1%})  trend {mean['trend_bias']:+.2%}/{seen['trend_bias']:+.2%}  {cvs}  "
                    f"called {mean['called']:.0%}, {mean['trend_called']:.0%}",
                    flush=True,
                )


if __name__ == "__main__":
    main()

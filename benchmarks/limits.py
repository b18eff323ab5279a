"""Why are the usual limits of a total too narrow, and do the small-sample ones hold? Every year covers all the ground.

python -m benchmarks.limits causes|stocks|bootstrap|real [--surveys 30] [--seed 1]
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import RandomState

from benchmarks.common import reference
from benchmarks.coverage import markdown
from benchmarks.drift import drift, fitted, methods, total_scores, with_error
from cpue_core import InputError, Recipe, load_survey, read_recipe
from cpue_core.base.levels import Floats
from cpue_core.estimators.stratified import stratified
from cpue_core.review.bootstrap import bootstrap
from cpue_core.survey.data import Strata
from cpue_core.survey.sample import prepare

CATCH = "lane_snapper_kg"
REAL = ("dogfish_stratified", "pcod_tweedie", "yelloweye_negative_binomial")
Scores = Iterator[dict[str, object]]
Catch = Callable[[RandomState, Floats], Floats]


def tweedie(rng: RandomState, mean: Floats) -> Floats:
    """Of power 1.5 and dispersion 1.8."""
    return rng.gamma(rng.poisson(np.sqrt(mean) / 0.9), 0.9 * np.sqrt(mean))


def schools(rng: RandomState, mean: Floats) -> Floats:
    """One tow in 25 meets a school, and takes 12 times as much."""
    return tweedie(rng, mean / 1.44) * np.where(rng.random(len(mean)) < 0.04, 12, 1)


def gamma(rng: RandomState, mean: Floats) -> Floats:
    present = mean / (1 + mean)
    return (rng.random(len(mean)) < present) * rng.gamma(0.6, mean / present / 0.6)


def counts(rng: RandomState, mean: Floats) -> Floats:
    return rng.poisson(mean * rng.lognormal(-0.5, 1, len(mean))).astype(float)


def shoal(rng: RandomState, grid: pd.DataFrame) -> Floats:
    """Half of the stock is in one aggregation, of SD 20 km, that is somewhere else each year."""
    km, stock = 105 * grid[["longitude", "latitude"]].to_numpy(), drift.make_stock(rng, grid, False)
    centres = km[rng.choice(len(km), len(stock))]
    bell = np.exp(-((km - centres[:, None]) ** 2).sum(axis=2) / (2 * 20**2))
    return np.asarray((stock + bell * (stock.sum(axis=1) / bell.sum(axis=1))[:, None]) / 2)


def banks(rng: RandomState, grid: pd.DataFrame) -> Floats:
    """Ten times as dense on a fifth of the ground, which has sharp edges."""
    on_bank = drift.patches(rng, grid, 20) > 0.84
    return np.asarray(drift.make_stock(rng, grid, False) * np.where(on_bank, 3.5, 0.35))


def smooth(rng: RandomState, grid: pd.DataFrame) -> Floats:
    return np.asarray(drift.make_stock(rng, grid, False))


STOCKS = {
    "Tweedie catches": (smooth, tweedie, "tweedie"),
    "Schools": (smooth, schools, "delta-gamma"),
    "A roaming shoal": (shoal, gamma, "tweedie"),
    "Banks": (banks, gamma, "delta-lognormal"),
    "Counts": (smooth, counts, "negative-binomial"),
}


def survey(
    rng: RandomState, make_stock: Callable[[RandomState, pd.DataFrame], Floats], catch: Catch | None
) -> tuple[dict[str, pd.DataFrame], Floats]:
    """The tables, and the true totals. With no `catch`, it is that of the study of drift."""
    grid = drift.make_grid()
    stock = make_stock(rng, grid)
    tows = drift.make_tows(rng, grid, stock, 1)
    if catch:
        places = [table[["longitude", "latitude"]].to_numpy() for table in (tows, grid)]
        cell = ((places[0][:, None] - places[1]) ** 2).sum(axis=2).argmin(axis=1)
        tows[CATCH] = catch(rng, tows["swept_km2"].to_numpy() * stock[tows["year"] - drift.YEARS[0], cell]).round(4)
    return {"tows.csv": tows, "grid.csv": grid}, stock @ grid["area_km2"].to_numpy()


def with_family(recipe: Recipe, family: str) -> Recipe:
    return replace(recipe, model=recipe.model.with_family(family))


def causes(number: int, seed: int) -> Scores:
    """One change at a time, on the same stock and the same stations."""
    usual = methods()["Spatiotemporal"]
    trials: dict[str, tuple[Recipe, Catch | None]] = {
        "As in the study of drift": (usual, None),
        "A mesh of 13 km, for 25": (replace(usual, spatial=replace(usual.spatial, spacing_km=13)), None),
        "Fitted as delta-lognormal": (with_family(usual, "delta-lognormal"), None),
        "Catches that are Tweedie": (usual, tweedie),
    }
    for name, (recipe, catch) in trials.items():
        tables, truth = survey(RandomState([seed, 10, number]), smooth, catch)
        estimate = fitted(tables, recipe).estimate
        yield {"row": name, **total_scores(estimate, estimate.columns()["total"] / truth)}
        if recipe is usual and catch is None:
            plain = estimate.columns()["total_uncorrected"]
            yield {"row": "No bias correction", **total_scores(estimate, plain / truth)}


def stocks(number: int, seed: int) -> Scores:
    for at, (name, (make_stock, catch, family)) in enumerate(STOCKS.items()):
        tables, truth = survey(RandomState([seed, 20 + at, number]), make_stock, catch)
        for method in ("Stratified mean", "Spatiotemporal"):
            estimate = fitted(tables, with_family(methods()[method], family)).estimate
            row = f"{name}: {family if estimate.surface else method.lower()}"
            yield {"row": row, **total_scores(estimate, estimate.columns()["total"] / truth)}


def bootstraps(number: int, seed: int) -> Scores:
    tables, truth = survey(RandomState([seed, 30, number]), smooth, None)
    for method, refits in (("Stratified mean", 200), ("Spatiotemporal", 20)):
        result = fitted(tables, methods()[method])
        table, scaled = bootstrap(result, refits, number).table, pd.Series(truth / truth.mean())
        yield {
            "row": method,
            "coverage": scaled.between(table["lcl"], table["ucl"]).mean(),
            "CV over the formula's": (table["cv"] / table["formula_cv"]).mean(),
            "the formula's coverage": scaled.between(table["formula_lcl"], table["formula_ucl"]).mean(),
        }


def real(surveys: int, seed: int) -> Scores:
    """A real survey's stations are the sea: each year and stratum is drawn from again, with replacement."""
    for name in REAL:
        recipe = read_recipe(reference("cases_area", name, "analysis.toml"))
        data = prepare(load_survey(recipe), recipe).data
        strata = data.strata or Strata(("all",), np.ones(1), np.zeros(len(data), int))
        data = replace(data, strata=strata)
        truth, rng = stratified(data, recipe).index, np.random.default_rng(seed)
        cells = pd.Series(np.arange(len(data))).groupby([data.year.codes, strata.codes])
        for _ in range(surveys):
            estimate = stratified(data.take(cells.sample(frac=1, replace=True, random_state=rng).to_numpy()), recipe)
            yield {"row": name, **total_scores(estimate, estimate.index / np.where(truth > 0, truth, np.nan))}


def main() -> None:
    studies = {"causes": causes, "stocks": stocks, "bootstrap": bootstraps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=[*studies, "real"])
    parser.add_argument("--surveys", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rows = list(real(given.surveys, given.seed)) if given.study == "real" else []
    for number in range(given.surveys if given.study in studies else 0):
        try:
            rows += studies[given.study](number, given.seed)
        except InputError as error:
            print(f"Survey {number} is cut short: {error}", file=sys.stderr)
    groups = pd.DataFrame(rows).groupby("row", sort=False)
    table = groups.agg(lambda own: with_error(own, str(own.name))).assign(surveys=groups.size().astype(str))
    print(f"Percent ± Monte Carlo standard error.\n{markdown(table)}")


if __name__ == "__main__":
    main()

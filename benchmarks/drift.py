"""Bias and coverage of the three estimators on simulated surveys whose footprint drifts over a patchy stock.

python -m benchmarks.drift [--surveys 32] [--chained 32] [--seed 1] [--save FILE.csv]
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import RandomState

from benchmarks.coverage import markdown
from cpue_core import InputError, Recipe, Result, load_survey, read_recipe, standardize
from cpue_core.base.levels import Floats
from cpue_core.base.paths import DATA_DIR, EXAMPLES_DIR
from cpue_core.estimators.estimate import Estimate
from cpue_core.estimators.table import log_se
from cpue_core.intake.files import DataFile, Uploads

sys.path.insert(0, str(DATA_DIR))
from simulate import drift

DESIGNS = {
    "Whole shelf": {"drifts": False},
    "Footprint drifts": {"drifts": True},
    "Stock moves too": {"drifts": True, "moves": True},
}
CHAINED = {"… AR(1)": "ar1", "… random walk": "random-walk"}
LOG_BIASES = ("bias of trend", "bias of last year")


def methods() -> dict[str, Recipe]:
    spatial = read_recipe(EXAMPLES_DIR / "drifting_trawl" / "analysis.toml")
    glm = replace(spatial.model, estimator="standardized", factors=("stratum",))
    return {
        "GLM": replace(spatial, model=glm),
        "Stratified mean": replace(spatial, model=replace(spatial.model, estimator="stratified")),
        "Spatiotemporal": spatial,
        **{name: replace(spatial, spatial=replace(spatial.spatial, yearly=kind)) for name, kind in CHAINED.items()},
    }


def fitted(tables: dict[str, pd.DataFrame], recipe: Recipe) -> Result:
    files = Uploads([DataFile(name, table.to_csv(index=False).encode()) for name, table in tables.items()])
    return standardize(load_survey(recipe, files), recipe)


def total_scores(estimate: Estimate, ratio: Floats) -> dict[str, float]:
    """`ratio` is each year's total over the truth. A year that has a truth but no limits counts as a miss."""
    spread, z, known = estimate.spread(), estimate.recipe.model.z, ~np.isnan(ratio)
    assert spread is not None
    with np.errstate(divide="ignore"):
        off, usual, small = np.abs(np.log(ratio)), z * log_se(estimate.cv), np.log(spread.factor(z))
    return {
        "bias of total": ratio[known].mean() - 1,
        "coverage of total": (off <= usual)[known].mean(),
        "… small-sample": (off <= small)[known].mean(),
        "… wider by": np.nanmean(small) / np.nanmean(usual) - 1,
    }


def scores(result: Result, truth: pd.DataFrame) -> dict[str, float]:
    """The biases are log ratios to the truth, but for the total's, which is the plain ratio less 1."""
    index = result.index
    off = np.log(index["scaled"] / truth["scaled"]).to_numpy()
    found = {
        "bias of trend": np.polyfit(np.linspace(0, 1, len(off)), off, 1)[0],
        "bias of last year": off[-1],
        "error": np.abs(np.expm1(off)).mean(),
        "coverage": truth["scaled"].between(index["lcl"], index["ucl"]).mean(),
    }
    if "total" in index:
        found |= total_scores(result.estimate, (index["total"] / truth["total"]).to_numpy())
    return found


def one_survey(design: str, number: int, seed: int, recipes: dict[str, Recipe]) -> list[dict[str, object]]:
    tables = drift.simulate(RandomState([seed, list(DESIGNS).index(design), number]), **DESIGNS[design])
    truth = tables.pop("true_index.csv")
    rows: list[dict[str, object]] = []
    for method, recipe in recipes.items():
        row = {"design": design, "number": number, "method": method}
        try:
            rows.append({**row, "failed": 0, **scores(fitted(tables, recipe), truth)})
        except InputError as error:
            print(f"{design}, survey {number}, {method}: {error}", file=sys.stderr)
            rows.append({**row, "failed": 1})
    return rows


def with_error(values: pd.Series, name: str) -> str:
    """The mean in percent, and its Monte Carlo standard error over the surveys."""
    mean, error = values.mean(), values.sem()
    if name in LOG_BIASES:
        mean, error = np.expm1(mean), np.exp(mean) * error
    sign = "+" if name.startswith("bias") else ""
    return f"{100 * mean:{sign}.1f} ± {100 * error:.1f}" if values.notna().any() else ""


def summary(found: pd.DataFrame) -> pd.DataFrame:
    groups = found.groupby("method", sort=False)
    table = pd.DataFrame({"fitted": groups["failed"].agg(lambda own: f"{(own == 0).sum()} of {len(own)}")})
    for name in found.columns.drop(["design", "number", "method", "failed"]):
        table[name] = groups[name].agg(with_error, name)
    errors = found.pivot(index="number", columns="method", values="error")
    table["error less the GLM's"] = errors.drop(columns="GLM").sub(errors["GLM"], axis=0).apply(with_error, name="")
    return table.fillna("")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=32, help="of each design")
    parser.add_argument("--chained", type=int, default=32, help="how many also get AR(1) fields and the random walk")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--save", help="a CSV file for each survey's scores")
    given, recipes = parser.parse_args(), methods()
    quick = {name: recipe for name, recipe in recipes.items() if name not in CHAINED}
    rows = []
    print("Percent ± Monte Carlo standard error.")
    for design in DESIGNS:
        own = []
        for number in range(given.surveys):
            own += one_survey(design, number, given.seed, recipes if number < given.chained else quick)
        print(f"\n{design}\n{markdown(summary(pd.DataFrame(own)))}", flush=True)
        rows += own
    if given.save:
        pd.DataFrame(rows).to_csv(given.save, index=False)


if __name__ == "__main__":
    main()

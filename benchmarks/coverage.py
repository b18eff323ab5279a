"""Are the limits honest? Bias and coverage on simulated surveys with a known index.

python -m benchmarks.coverage [--surveys 100] [--refits 200] [--seed 1]
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from cpue_core import InputError, load_survey, standardize
from cpue_core.base.levels import Floats
from cpue_core.base.parallel import ALL_CORES, spread
from cpue_core.estimators.table import small_sample_limits
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import Model, Recipe, Stations, Target
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review

YEAR_EFFECTS = np.linspace(0.4, -0.4, 12) + 0.2 * np.sin(1.3 * np.arange(12))
AREA_EFFECTS = np.array([-0.5, -0.1, 0.1, 0.5])
DEPTH_EFFECT = -0.3
MODEL = Model(factors=("area", "moon"), continuous=("depth",))
METHODS = {
    "Nominal": replace(MODEL, family="nominal"),
    "Delta-lognormal": MODEL,
    "… with covariance": replace(MODEL, covariance=True),
    "… by bootstrap": MODEL,
    "Delta-gamma": replace(MODEL, family="delta-gamma"),
    "Delta-Poisson": replace(MODEL, family="delta-poisson"),
    "Negative binomial": replace(MODEL, family="negative-binomial"),
    "Tweedie": replace(MODEL, family="tweedie"),
}


@dataclass(frozen=True)
class Design:
    """`odds` is the log odds of a catch at an average station, and `shape` the distribution of a catch."""

    stations: int
    odds: float = 0.0
    shape: str = "lognormal"
    drifts: bool = False


DESIGNS = {
    "Small": Design(20),
    "Rare": Design(150, odds=-3.5),
    "Large": Design(400),
    "Drifting": Design(100, drifts=True),
    "Gamma": Design(100, shape="gamma"),
    "Schools": Design(100, shape="schools"),
}


def true_index(design: Design) -> Floats:
    """Mean CPUE over all four areas and a standard normal depth, scaled to a mean of 1."""
    depth, weights = np.polynomial.hermite_e.hermegauss(30)
    effect = YEAR_EFFECTS[:, None, None] + AREA_EFFECTS[:, None] + DEPTH_EFFECT * depth
    mean: Floats = (expit(design.odds + effect) * np.exp(effect) @ weights).sum(axis=1)
    return mean / mean.mean()


def simulate(design: Design, random: np.random.Generator) -> pd.DataFrame:
    year = np.repeat(np.arange(len(YEAR_EFFECTS)), design.stations)
    size, drift = len(year), design.drifts * (year / year.max() - 0.5)
    area = np.argmax(random.gumbel(size=(size, 4)) + np.outer(drift, [-1.5, -0.5, 0.5, 1.5]), axis=1)
    depth = random.normal(-drift, 1, size)
    effect = YEAR_EFFECTS[year] + AREA_EFFECTS[area] + DEPTH_EFFECT * depth
    noise = {
        "lognormal": random.lognormal(0, 0.9, size),
        "gamma": random.gamma(0.5, 4, size),
        "schools": random.lognormal(0, 0.6, size) * np.where(random.random(size) < 0.03, 30, 1),
    }[design.shape]
    # Whole numbers suit the count families; they are large, so that rounding up hardly moves the mean.
    catch = np.ceil(50 * np.exp(effect) * noise) * (random.random(size) < expit(design.odds + effect))
    return pd.DataFrame(
        {"year": 2001 + year, "area": area, "depth": depth, "moon": random.integers(4, size=size), "fish": catch}
    )


def one_survey(name: str, number: int, refits: int, seed: int) -> list[dict[str, object]]:
    design = DESIGNS[name]
    table = simulate(design, np.random.default_rng([seed, list(DESIGNS).index(name), number]))
    recipe = Recipe(stations=Stations(file="simulated.csv", year="year"), target=Target(("fish",)))
    survey = load_survey(recipe, Uploads([DataFile("simulated.csv", table.to_csv(index=False).encode())]))
    rows: list[dict[str, object]] = []
    for method, model in METHODS.items():
        row: dict[str, object] = {"survey": name, "method": method}
        try:
            result = standardize(survey, replace(recipe, model=model))
            limits = bootstrap(result, refits, number).table if "bootstrap" in method else result.index
        except InputError:
            rows.append(row | {"failed": 1})
            continue
        has, truth = (result.index["index"] > 0).to_numpy(), true_index(design)
        scaled, truth = (
            result.index["scaled"].to_numpy()[has],
            truth[has] / truth[has].mean() * result.index["scaled"][has].mean(),
        )
        low, high = limits["lcl"].to_numpy()[has], limits["ucl"].to_numpy()[has]
        change = np.polyfit(np.flatnonzero(has), np.log(scaled / truth), 1)[0] * (len(YEAR_EFFECTS) - 1)
        row |= {"failed": 0, "bias": change, "error": np.abs(scaled / truth - 1).mean()}
        row["coverage"] = ((low <= truth) & (truth <= high)).mean()
        cv, positives = limits["cv"].to_numpy(), result.index["positives"].to_numpy()
        low, high = (
            side[has] for side in small_sample_limits(result.index["index"].to_numpy(), cv, positives, model.z)
        )
        row["small-sample coverage"] = ((low <= truth) & (truth <= high)).mean()
        if method == "Delta-lognormal":
            lines = Review(result).checklist
            row |= {
                f"flag {code}": status == "Flagged" for code, status in zip(lines["code"], lines["status"], strict=True)
            }
        rows.append(row)
    return rows


def markdown(table: pd.DataFrame) -> str:
    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1), *table.reset_index().to_numpy().tolist()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, usual in (("--surveys", 100), ("--refits", 200), ("--seed", 1)):
        parser.add_argument(name, type=int, default=usual)
    given = parser.parse_args()
    tasks = [(name, number, given.refits, given.seed) for name in DESIGNS for number in range(given.surveys)]
    found = pd.DataFrame([row for rows in spread(one_survey, tasks, ALL_CORES) for row in rows])
    groups = found.groupby(["method", "survey"], sort=False)
    means, errors = (
        table.unstack().loc[list(METHODS)] for table in (groups.mean(), groups[["bias", "coverage"]].sem())
    )
    for name in ("coverage", "small-sample coverage", "bias", "error", "failed"):
        style = "{:+.0%}" if name == "bias" else "{:.0%}"
        values = np.expm1(means[name].astype(float)) if name == "bias" else means[name]
        print(f"\n{name}\n{markdown(values[list(DESIGNS)].map(style.format))}")
    print(f"\nlargest Monte Carlo SE\n{markdown(errors.max().unstack()[list(DESIGNS)].map('{:.1%}'.format))}")
    flags = found.filter(regex="^flag |^survey$").dropna().groupby("survey", sort=False).mean().T
    print(f"\nshare of surveys flagged, with the delta-lognormal\n{markdown(flags.map('{:.0%}'.format))}")


if __name__ == "__main__":
    main()

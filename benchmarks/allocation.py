"""Does an allocation give the CV that was predicted? New surveys of simulated stocks say.

python -m benchmarks.allocation [--stocks 100] [--new 1000] [--seed 1]
python -m benchmarks.allocation --real
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.common import reference
from cpue_core import load_survey, read_recipe, standardize
from cpue_core.base.levels import Floats, Ints
from cpue_core.drafting.offers import every_species
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.planning.allocation import allocate
from cpue_core.planning.neyman import held_out, neyman, whole_stations
from cpue_core.planning.recent_surveys import RecentSurveys
from cpue_core.recipe import AllocationRules, Domain, Model, Recipe, Stations, Target
from cpue_core.survey.sample import prepare

STRATA = 12
ALLOCATIONS = ("today", "by_area", "neyman")
RECIPE = Recipe(
    stations=Stations(file="stations.csv", id=("tow",), year="year"),
    target=Target(species=("fish",), measure="weight"),
    domain=Domain(file="strata.csv", stratum="stratum", area="area"),
    model=Model(estimator="stratified"),
)


@dataclass(frozen=True)
class Design:
    """Catches are negative binomial of shape `k`, or else half are 0 and the rest lognormal with `sigma`."""

    k: float = 0.0
    sigma: float = 0.0
    stations: int = 200
    years: int = 10
    process_sd: float = 0.2

    def catches(self, means: Floats, rng: np.random.Generator) -> Floats:
        if self.k:
            return rng.poisson(rng.gamma(self.k, means / self.k)).astype(float)
        return (
            2 * means * (rng.random(means.shape) < 0.5) * rng.lognormal(-(self.sigma**2) / 2, self.sigma, means.shape)
        )


DESIGNS = {
    "Negative binomial, k = 1": Design(k=1),
    "k = 0.2": Design(k=0.2),
    "k = 0.2, 60 stations": Design(k=0.2, stations=60),
    "k = 0.2, 3 years": Design(k=0.2, years=3),
    "k = 0.2, a stock that jumps": Design(k=0.2, process_sd=0.7),
    "k = 0.05": Design(k=0.05),
    "Delta-lognormal, σ = 1": Design(sigma=1),
    "σ = 1.5": Design(sigma=1.5),
    "σ = 2": Design(sigma=2),
}


def _new_cv(design: Design, shares: Floats, means: Floats, stations: Ints, new: int, rng: np.random.Generator) -> float:
    stratum = np.repeat(np.arange(STRATA), stations)
    indices = design.catches(np.tile(means[stratum], (new, 1)), rng) @ (shares / stations)[stratum]
    return float(np.sqrt(np.mean((indices / (shares @ means) - 1) ** 2)))


def one_stock(design: Design, new: int, rng: np.random.Generator) -> dict[str, float]:
    """Each allocation's CV as predicted from past surveys of a declining stock, and as found in `new` surveys."""
    shares, means = rng.dirichlet(np.full(STRATA, 4.0)), 50 * rng.lognormal(0, 1, STRATA)
    levels = rng.lognormal(-0.08 * np.arange(design.years), design.process_sd)
    each = 2 + rng.multinomial(design.stations - 2 * STRATA, np.sqrt(shares) / np.sqrt(shares).sum())
    year, stratum = (
        np.repeat(np.arange(design.years), each.sum()),
        np.tile(np.repeat(range(STRATA), each), design.years),
    )
    fish = design.catches(levels[year] * means[stratum], rng)
    tables = {
        "stations.csv": pd.DataFrame({"tow": range(len(year)), "year": 2001 + year, "stratum": stratum, "fish": fish}),
        "strata.csv": pd.DataFrame({"stratum": range(STRATA), "area": 1000 * shares}),
    }
    files = Uploads(DataFile(name, table.to_csv(index=False).encode()) for name, table in tables.items())
    found = allocate(standardize(load_survey(RECIPE, files), RECIPE), AllocationRules())
    row = {"survey_cv": found.cvs["survey_cv"].item()}
    for name in ALLOCATIONS:
        row[f"{name}_cv"] = found.cvs[f"{name}_cv"].item()
        row[name] = _new_cv(design, shares, means, found.strata[name].to_numpy(int), new, rng)
    return row


def study(design: Design, stocks: int, new: int, seed: int) -> dict[str, float]:
    """The mean of the predicted CV over the new surveys' CV, and how often Neyman's is within 10% for one stock."""
    rng = np.random.default_rng(seed)
    found = pd.DataFrame([one_stock(design, new, rng) for _ in range(stocks)])
    ratios = {name: found[f"{name}_cv"] / found[name] for name in ALLOCATIONS}
    return {
        "true CV today": found["today"].mean(),
        "Neyman's": found["neyman"].mean(),
        "surveys' own": (found["survey_cv"] / found["today"]).mean(),
        **{name: own.mean() for name, own in ratios.items()},
        "within 10%": ((ratios["neyman"] - 1).abs() < 0.1).mean(),
    }


def next_decade() -> pd.DataFrame:
    """On the Maritimes survey's commonest species: what ten years predict, and what the next ten years' catches say."""
    recipe = read_recipe(reference("cases_area", "dogfish_stratified", "analysis.toml"))
    survey, rows = load_survey(recipe), []
    for name in every_species(survey, recipe)[:24]:
        data = prepare(survey, replace(recipe, target=replace(recipe.target, species=(name,)))).data
        for last in (1985, 1995, 2005, 2015):
            recent = RecentSurveys.of(data.take(np.array(data.year.labels, int)[data.year.codes] <= last))
            past, later = recent.catches(data), replace(recent, steps=recent.steps + 10).catches(data)
            if (past.index > 0).sum() < 9:
                continue
            total = recent.usual_total
            today, best = recent.today_stations(total), neyman([past], [1], total)
            flattered = whole_stations(np.sqrt(past.parts.sum(axis=0)), total)
            rows.append(
                {
                    "Neyman's over today's, on the catches that set it": past.cv(flattered) / past.cv(today),
                    "… as predicted": past.cv(held_out([past], [1], total)) / past.cv(today),
                    "… in the next ten years": later.cv(best) / later.cv(today),
                    "Today's CV in the next ten years, over the predicted": later.cv(today) / past.cv(today),
                }
            )
    return pd.DataFrame(rows).describe(percentiles=[0.1, 0.5, 0.9]).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("stocks", 100), ("new", 1000), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--real", action="store_true")
    asked = parser.parse_args()
    if asked.real:
        print(next_decade().round(2).to_string())
        return
    rows = {name: study(design, asked.stocks, asked.new, asked.seed) for name, design in DESIGNS.items()}
    print("Simulated. After the first two columns: the predicted CV over that of new surveys.")
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()

"""The checks for a giant catch and for thin ground: false alarms, what is found, and the error of the approximation.

python -m benchmarks.awkward [SURVEYS]     on simulated surveys
python -m benchmarks.awkward real          on the reference surveys
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import case, reference
from cpue_core import InputError, Recipe, load_survey, read_recipe, standardize
from cpue_core.estimators.one_station import reliance_of
from cpue_core.recipe import Model

RECIPE = """format = 1
stations = {{ file = "stations.csv", id = ["tow"], year = "year", x = "x", y = "y" }}
target = {{ species = ["cod"], measure = "weight" }}
spatial = {{ spacing_km = {spacing} }}
model = {{ estimator = "spatiotemporal", selection = "none", {model} }}
"""
MODELS = (
    'family = "tweedie"',
    'family = "delta-gamma"',
    'family = "delta-lognormal"',
    'family = "negative-binomial"',
    'family = "delta-gamma", link = "poisson"',
)
SOUND, AWKWARD = ("even", "twice as dense in one half", "in clusters"), ("giant catch", "thin ground")
CODES = ("one-station", "simulated-catches", "thin-ground")
YEARS = 6


def _places(random: np.random.Generator, kind: str, n: int) -> np.ndarray:
    """In a square of 100 km, with a row for each station. Stations take turns among the years."""
    places = random.uniform(0, 100, (n, 2))
    if kind == "twice as dense in one half":
        places[random.random(n) < 1 / 3, 0] /= 2
    if kind == "in clusters":
        row = np.arange(n)
        places = places[row - row // YEARS % 3 * YEARS] + random.normal(0, 1.5, (n, 2))
    if kind == "thin ground":  # The well sampled ground is 10 to 100 times smaller, and within, beside or far off.
        dense = np.arange(n) >= YEARS * random.integers(5, 14)
        places[dense] = places[dense] / np.sqrt(random.uniform(10, 100)) + [random.choice([30, 105, 250]), 30]
    return places


def simulate(kind: str, seed: int) -> pd.DataFrame:
    """Simulated: smooth fields, and whole catches that are sums of a Poisson number of gamma schools."""
    random = np.random.default_rng(seed)
    n = YEARS * int(random.integers(40, 100))
    places, year = _places(random, kind, n), np.arange(n) % YEARS
    waves = random.normal(0, 1 / random.uniform(12, 30), (YEARS + 1, 2, 30))
    fields = np.cos(places @ waves + random.uniform(0, 7, (YEARS + 1, 1, 30))).sum(axis=2) / np.sqrt(15)
    eta = random.uniform(0.5, 1.2) * fields[-1] + random.uniform(0.3, 0.9) * fields[year, np.arange(n)] - 0.1 * year
    schools = random.poisson(random.uniform(0.6, 2) * np.exp(eta / 2))
    cod = np.ceil(random.gamma(schools * random.uniform(0.7, 2), 10 * np.exp(eta / 2)))
    if kind == "giant catch":
        cod[random.integers(n)] = np.ceil(cod.max() * 10 ** random.uniform(1, 2.5))
    return pd.DataFrame({"tow": np.arange(n), "year": 2001 + year, "x": places[:, 0], "y": places[:, 1], "cod": cod})


def write(folder: Path, stations: pd.DataFrame, model: str = MODELS[0]) -> Recipe:
    stations.to_csv(folder / "stations.csv", index=False)
    (folder / "analysis.toml").write_text(RECIPE.format(model=model, spacing=12))
    return read_recipe(folder / "analysis.toml")


def measured(recipe: Recipe) -> dict[str, float]:
    """Which checks warn, and the factor by which the most reliant year moves: as we say, and in a real refit."""
    result = standardize(load_survey(recipe), recipe)
    estimate, found = result.estimate, reliance_of(result.estimate)
    year = int(np.nanargmax(found.factor))
    refit = estimate.refitter()(estimate.data.take(np.arange(len(estimate.data)) != found.station[year]))
    warned = {note.code for note in result.notes if note.warning}
    moves = {"said": found.ratio[year], "refitted": refit.index[year] / estimate.index[year]}
    return {code: code in warned for code in CODES} | moves


def real_surveys() -> Iterator[tuple[str, Recipe]]:
    for path in sorted([*reference("cases_area").glob("*/*.toml"), *reference("cases_production").glob("*/*.toml")]):
        yield path.parent.name, read_recipe(path)
    recipe = replace(case("dogfish"), model=Model(estimator="spatiotemporal", selection="none"))
    yield "Maritimes", replace(recipe, spatial=replace(recipe.spatial, spacing_km=40))


def main(argument: str = "20") -> None:
    if argument == "real":
        print(
            pd.DataFrame.from_dict({name: measured(one) for name, one in real_surveys()}, "index").round(2).to_string()
        )
        return
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for at, kind in enumerate((*SOUND, *AWKWARD)):
            for seed in range(int(argument)):
                recipe = write(Path(folder), simulate(kind, 1000 * at + seed), MODELS[seed % len(MODELS)])
                try:
                    rows.append({"kind": kind, "model": MODELS[seed % len(MODELS)], **measured(recipe)})
                except InputError as error:
                    print(f"{kind}, seed {seed}: {error}")
    table = pd.DataFrame(rows)
    table["error"] = np.abs(table["said"] / table["refitted"] - 1)
    table["halved"] = table["refitted"] < 0.5
    table["halved, no warning"] = table["halved"] & ~table[list(CODES)].any(axis=1)
    sums = {name: (name, "sum") for name in (*CODES, "halved", "halved, no warning")}
    errors = {"median error": ("error", "median"), "largest error": ("error", "max")}
    print(table.groupby("kind", sort=False).agg(surveys=("kind", "size"), **sums, **errors).round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])

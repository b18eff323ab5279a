"""Trying the unused columns of simulated surveys: false alarms, what is found, and the time for a million rows.

python -m benchmarks.unused [SURVEYS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.logbook import write_logbook
from cpue_core import load_survey, read_recipe, standardize
from cpue_core.review.unused.trials import Screening, try_unused

RECIPE = """format = 1
stations = { file = "hauls.csv", year = "year" }
effort = { columns = ["hours"] }
target = { species = ["catch"], measure = "weight" }
model = { factors = ["area"] }
"""
KINDS = ("counts", "rare counts", "heavy-tailed weights", "counts clustered by trip")


def idle_columns(random: np.random.Generator, year: np.ndarray, trip: np.ndarray, many: int) -> dict[str, np.ndarray]:
    """None bears on the catch. Most drift over the years, or go by trip, as a real survey's do."""
    size, late = len(year), (year - year.min()) / np.ptp(year)
    kinds = [
        lambda: random.normal(size=size).round(2),
        lambda: (random.normal(size=size) + 3 * late).round(2),
        lambda: random.choice(list("abcde"), size),
        lambda: np.where(random.random(size) < late, "new", "old"),
        lambda: np.where(random.random(size) < 0.1 * late, "flag", ""),
        lambda: np.where(random.random(size) < 0.8 * late, np.nan, random.normal(size=size).round(2)),
        lambda: random.choice(list("uvwxyz"), trip.max() + 1)[trip],
        lambda: (random.normal(size=trip.max() + 1)[trip] + late).round(2),
        lambda: np.where(late > random.uniform(0.2, 0.8), "after", "before"),
        lambda: np.char.add("v", (6 * late + 6 * random.random(size)).astype(int).astype(str)),
    ]
    return {f"idle_{at}": kinds[at % len(kinds)]() for at in range(many)}


def survey(folder: Path, seed: int, kind: str, gear_effect: float) -> Screening:
    """6 to 20 years of 20 to 100 stations, in trips of 5. A new gear takes over by degrees."""
    random = np.random.default_rng(seed)
    years, each = random.integers(6, 21), 5 * random.integers(4, 21)
    year, trip = np.repeat(np.arange(years), each), np.arange(years * each) // 5
    area, hours = random.integers(4, size=len(year)), random.uniform(0.5, 1.5, len(year)).round(2)
    new = random.random(len(year)) < year / (years - 1)
    mean = hours * np.exp(np.cumsum(random.normal(0, 0.2, years))[year] + 0.4 * area) * np.where(new, gear_effect, 1)
    if kind == "heavy-tailed weights":
        catch = (mean * random.lognormal(0, 1.5, len(year)) * (random.random(len(year)) < 0.6)).round(3)
    else:
        mean *= random.lognormal(0, 0.5, trip.max() + 1)[trip] if kind == "counts clustered by trip" else 1
        mean *= 0.15 if kind == "rare counts" else 3
        catch = random.poisson(mean * random.gamma(1, 1, len(year))).astype(float)
    columns = {"year": 2000 + year, "area": area, "hours": hours, "catch": catch}
    columns |= idle_columns(random, year, trip, 20) | ({"gear": np.where(new, "B", "A")} if gear_effect != 1 else {})
    pd.DataFrame(columns).to_csv(folder / "hauls.csv", index=False)
    (folder / "analysis.toml").write_text(RECIPE)
    recipe = read_recipe(folder / "analysis.toml")
    return try_unused(standardize(load_survey(recipe), recipe))


def million(folder: Path, rows: int = 1_000_000) -> None:
    """30 more columns, of which two are made to go with the catch and the years, so that there are refits to time."""
    recipe, random = read_recipe(write_logbook(folder, rows)), np.random.default_rng(2)
    table = pd.read_csv(folder / "logbook.csv")
    year = table["year"].to_numpy()
    table = table.assign(**idle_columns(random, year, np.arange(rows) // 5, 28))
    new, sonar = random.random(rows) < (year - 1991) / 29, (random.normal(size=rows) + (year - 2005) / 10).round(2)
    table["tuna"] = np.ceil(table["tuna"] * np.where(new, 2, 1) * np.exp(0.3 * sonar)).astype(int)
    table.assign(gear=np.where(new, "B", "A"), sonar=sonar).to_csv(folder / "logbook.csv", index=False)
    del table
    result = standardize(load_survey(recipe), recipe)
    start = time.process_time()
    named = [note.about for note in try_unused(result).warnings]
    print(f"{rows:,} rows, 30 unused columns: {time.process_time() - start:.1f} s of CPU; warned of {named}")


def main(surveys: int = 150) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| catches | false alarms | a gear that catches 3 times as much is found |\n|---|---|---|")
        for at, kind in enumerate(KINDS):
            seeds = range(at * surveys, (at + 1) * surveys)
            alarms = np.mean([bool(survey(folder, seed, kind, 1).warnings) for seed in seeds])
            found = np.mean([any(n.about == "gear" for n in survey(folder, seed, kind, 3).warnings) for seed in seeds])
            print(f"| {kind} | {alarms:.1%} | {found:.0%} |", flush=True)
        million(folder)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

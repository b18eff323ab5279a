"""A simulated logbook of 100,000 and of 1,000,000 rows, from CSV file to index. Each runs in a process of its own.

python -m benchmarks.logbook
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.common import peak_gib, seconds
from cpue_core import load_survey, read_recipe, standardize

RECIPE = """format = 1
title = "A simulated logbook"
stations = { file = "logbook.csv", year = "year", latitude = "lat", longitude = "lon" }
effort = { columns = ["hooks"], per = 1000, unit = "1000 hooks" }
target = { species = ["tuna"] }
model = { factors = ["vessel", "month", "area"], continuous = ["depth", "temperature", "moon"] }
"""


def write_logbook(folder: Path, rows: int, seed: int = 1) -> Path:
    """30 years, 100 vessels, 12 months, 20 areas, and three covariates, of which the moon has no effect."""
    random = np.random.default_rng(seed)
    levels = {
        name: random.integers(size, size=rows)
        for name, size in {"year": 30, "vessel": 100, "month": 12, "area": 20}.items()
    }
    depth, temperature, moon = random.normal(size=(3, rows))
    effect = 0.2 * depth - 0.3 * temperature + sum(random.normal(0, 0.3, 100)[codes] for codes in levels.values())
    hooks = random.integers(500, 3000, rows)
    catch = np.ceil(hooks / 200 * random.lognormal(effect, 0.8)) * (random.random(rows) < expit(effect))
    table = pd.DataFrame(levels).assign(
        year=levels["year"] + 1991, month=levels["month"] + 1, hooks=hooks, tuna=catch.astype(int)
    )
    table = table.assign(
        depth=(200 + 40 * depth).round(), temperature=(20 + 2 * temperature).round(1), moon=expit(moon).round(2)
    )
    table["lat"] = (30 + 2 * (levels["area"] // 5 + random.random(rows))).round(3)
    table["lon"] = (-70 + 2 * (levels["area"] % 5 + random.random(rows))).round(3)
    table.to_csv(folder / "logbook.csv", index=False)
    (folder / "analysis.toml").write_text(RECIPE)
    return folder / "analysis.toml"


def measure(path: Path) -> tuple[float, float, float]:
    recipe = read_recipe(path)
    reading, survey = seconds(lambda: load_survey(recipe), 3), load_survey(recipe)
    fitting = seconds(lambda: standardize(survey, recipe), 3)
    return (
        reading,
        fitting,
        peak_gib(),
    )


def main() -> None:
    found = []
    for rows in (100_000, 1_000_000):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            path = pool.submit(write_logbook, Path(folder), rows).result()
            reading, fitting, peak = pool.submit(measure, path).result()
        print(f"{rows:,} rows: read {reading:.2f} s, standardize {fitting:.2f} s, peak {peak:.2f} GiB")
        found.append(np.array([reading, fitting, reading + fitting]))
    print(
        "ten times the rows: read {:.1f}, standardize {:.1f}, together {:.1f} times as long".format(
            *found[1] / found[0]
        )
    )


if __name__ == "__main__":
    main()

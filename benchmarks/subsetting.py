"""Core vessels, the Stephens-MacCall subset and the index, on up to a million simulated trips with 100 species.

python -m benchmarks.subsetting [wide] [long]

"wide" is one table with a column a species; "long" has a catch table. Each size runs in a process of its own.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.common import peak_gib
from cpue_core import load_survey, read_recipe, standardize

SIZES = 250_000, 500_000, 1_000_000
SPECIES, GROUNDS = 100, 5
RECIPE = """format = 1
stations = { file = "trips.csv", id = "trip", year = "year" }
effort = { columns = ["days"] }
target = { species = ["fish_0"] }
core = { vessel = "vessel" }
habitat = { min_share = 0.02 }
model = { factors = ["month", "area"] }
"""
CATCH = 'catch = { file = "catch.csv", species = "species", amount = "number" }\n'


def write_trips(folder: Path, rows: int, form: str) -> Path:
    """30 years and 2,000 vessels. A trip has about seven species, and all 99 others enter the regression."""
    random = np.random.default_rng(1)
    trips = pd.DataFrame({"trip": np.arange(rows), "year": random.integers(1991, 2021, rows)})
    trips = trips.assign(vessel=(2000 * random.random(rows) ** 3).astype(int), days=random.integers(1, 6, rows))
    trips = trips.assign(month=random.integers(1, 13, rows), area=random.integers(20, size=rows))
    ground, catches = random.integers(GROUNDS, size=rows), {}
    for at in range(SPECIES):
        chance = np.where(ground == at % GROUNDS, 0.25 if at else 0.7, 0.02)
        catches[f"fish_{at}"] = ((random.random(rows) < chance) * random.geometric(0.2, rows)).astype(np.int16)
    if form == "long":
        parts = (
            pd.DataFrame({"trip": n.nonzero()[0], "species": name, "number": n[n > 0]}) for name, n in catches.items()
        )
        _write(pd.concat(parts).sort_values("trip", kind="stable"), folder / "catch.csv")
    _write(pd.concat([trips, pd.DataFrame(catches)], axis=1) if form == "wide" else trips, folder / "trips.csv")
    (folder / "analysis.toml").write_text(RECIPE + CATCH * (form == "long"))
    return folder / "analysis.toml"


def _write(table: pd.DataFrame, path: Path) -> None:
    csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), path, csv.WriteOptions(quoting_style="none"))


def measure(path: Path) -> tuple[float, ...]:
    """Seconds to read, seconds for the rest, CPU seconds for both, and the peak in GiB."""
    recipe, start, cpu = read_recipe(path), time.perf_counter(), time.process_time()
    survey = load_survey(recipe)
    read = time.perf_counter()
    subset = standardize(survey, recipe).sample.pool.evidence.subset
    assert subset is not None and len(subset.coefficients) == SPECIES - 1
    peak = peak_gib()
    return read - start, time.perf_counter() - read, time.process_time() - cpu, peak


def main() -> None:
    for form in sys.argv[1:] or ("wide", "long"):
        for rows in SIZES:
            with (
                tempfile.TemporaryDirectory() as folder,
                ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
            ):
                path = pool.submit(write_trips, Path(folder), rows, form).result()
                reading, fitting, cpu, peak = pool.submit(measure, path).result()
            print(
                f"{form}, {rows:,} trips: read {reading:.1f} s, subset and index {fitting:.1f} s, together "
                f"{reading + fitting:.1f} s ({cpu:.1f} s of CPU), peak {peak:.2f} GiB",
                flush=True,
            )


if __name__ == "__main__":
    main()

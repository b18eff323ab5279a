"""Does the exported R script give the dashboard's numbers in sdmTMB? On a small simulated survey with a coarse mesh.

python -m benchmarks.scripts [CASE...] [--rscript PATH]

It ends with status 1 if a script fails or a difference passes its limit.
"""

import argparse
import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from cpue_core import InputError, Result, fit_index
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.outputs import result_tables
from cpue_core.export.r_script import differences, r_script

YEARS = (2001, 2002, 2004, 2005, 2006)
LIMITS = {"log likelihood": 0.01, "index": 0.002, "CV": 0.01, "regions": 0.002, "regions' CV": 0.01}
"""The first is absolute, and the others relative."""
Keys = dict[str, dict[str, object]]
_DEPTH: dict[str, object] = {"continuous": ["depth"], "factors": ["gear"]}
_WALK: dict[str, object] = {"yearly": "random-walk"}
CASES: dict[str, Keys] = {
    "delta-lognormal": {"model": {"family": "delta-lognormal"}},
    "negative-binomial": {
        "model": {"family": "negative-binomial"},
        "target": {"species": ["count"], "measure": "number"},
    },
    "ar1": {"model": {"family": "tweedie"}, "spatial": {"yearly": "ar1"}},
    "west-coast": {"spatial": {"anisotropy": True, "shared_range": False}, "domain": {"region": "zone"}},
    "alaska": {"model": {"link": "poisson"}, "spatial": {"anisotropy": True}},
    "british-columbia": {"model": {"family": "tweedie"}, "spatial": _WALK, "regions": {"by": "y", "cuts": [40]}},
    "fields-by-part": {"spatial": {"yearly": {"binomial": "independent", "positive": "off"}, "shared_range": False}},
    "grid-names": {"model": _DEPTH, "domain": {"covariates": {"depth": "depth_m"}}},
    "random": {"model": {"family": "tweedie", "random": ["vessel", "year:gear"]}},
    "random-positive": {"model": {"positive": {"random": ["vessel"]}}},
    "random-by-part": {"model": {"binomial": {"random": ["vessel", "year:gear"]}, "positive": {"random": ["vessel"]}}},
    "walk-in-one-part": {
        "model": _DEPTH,
        "spatial": {"yearly": {"binomial": "independent", "positive": "random-walk"}},
    },
    "poisson-lognormal": {"model": {"family": "delta-lognormal", "link": "poisson", **_DEPTH}},
    "poisson-ar1": {"model": {"link": "poisson"}, "spatial": {"yearly": {"binomial": "ar1", "positive": "off"}}},
    "all-at-once": {
        "model": {"link": "poisson", "random": ["vessel"], **_DEPTH},
        "spatial": {"anisotropy": True, "shared_range": False, **_WALK},
        "domain": {"covariates": {"depth": "depth_m"}, "region": "zone"},
    },
}


def simulated(each: int = 130) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations and a grid. The patches are longer from west to east, and wander from year to year."""
    random, n = np.random.default_rng(3), each * len(YEARS)
    (x, y), at = random.uniform(0, 100, (2, n)), np.repeat(np.arange(len(YEARS)), each)
    vessel, gear, hours = random.integers(8, size=n), random.integers(3, size=n), random.uniform(0.5, 2, n)
    depth, power = 40 + x + 20 * np.sin(y / 9), random.normal(0, 0.4, 8)[vessel]

    def fields() -> np.ndarray:
        """A shared one and a yearly one, each a sum of random waves with a Matérn's spectrum."""
        waves = random.normal(size=(1 + len(YEARS), 60, 2)) / np.sqrt(random.chisquare(4, (1 + len(YEARS), 60, 1)))
        angles = waves @ np.array([x / 22, y / 13]) + random.uniform(0, 2 * np.pi, (1 + len(YEARS), 60, 1))
        values = np.cos(angles).sum(axis=1) / np.sqrt(30)
        return np.asarray(values[0] + 0.8 * values[1 + at, np.arange(n)])

    numbers, weights = fields() + (depth - 90) / 80 + power, 0.7 * fields() + 0.1 * at + power
    count = random.poisson(hours * np.exp(numbers + random.normal(0, 0.3, (len(YEARS), 3))[at, gear]))
    columns = {"tow": np.arange(n), "year": np.array(YEARS)[at], "x": x, "y": y, "hours": hours, "depth": depth}
    stations = pd.DataFrame(columns).assign(
        vessel=[f"V{code}" for code in vessel],
        gear=np.array(list("abc"))[gear],
        count=random.negative_binomial(3, 3 / (3 + 3 * hours * np.exp(numbers))),
        weight=random.gamma(3, np.exp(weights) / 3) * count,
    )
    grid = pd.DataFrame(np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T + 0.0, columns=["x", "y"]).assign(km2=100.0)
    zone = np.where(grid["y"] > 60, 'Nord "é"', "south")
    return stations, grid.assign(depth_m=40 + grid["x"] + 20 * np.sin(grid["y"] / 9), zone=zone)


def ours(case: Keys) -> Result:
    stations, grid = simulated()
    usual: Keys = {
        "stations": {"id": ["tow"], "year": "year", "x": "x", "y": "y"},
        "effort": {"columns": ["hours"]},
        "target": {"species": ["weight"], "measure": "weight"},
        "domain": {"x": "x", "y": "y", "area": "km2"},
        "spatial": {"spacing_km": 20},
        "model": {"estimator": "spatiotemporal", "family": "delta-gamma", "selection": "none"},
    }
    usual["model"] |= {"factors": [], "continuous": []}
    settings = {section: usual.get(section, {}) | case.get(section, {}) for section in usual | case}
    return fit_index(stations, domain=grid, settings=settings)


def gaps(result: Result, rscript: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "index.R").write_bytes(r_script(result))
        (folder / "stations.csv").write_bytes(csv_bytes(result.stations))
        done = subprocess.run([rscript, "index.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr[-1500:])
        written = folder / "regions_sdmTMB.csv"
        regions = pd.read_csv(written) if written.exists() else None
    theirs = pd.read_csv(io.StringIO(done.stdout), sep=r"\s+")
    log_likelihood = float(re.findall(r"Log likelihood: (\S+)", done.stderr)[0])
    found = {"log likelihood": abs(log_likelihood - result.models["log_likelihood"].sum())}
    found["index"], found["CV"] = _largest(result.index, theirs, ["year"], "index")
    if (own := result_tables(result).get("regions")) is not None:
        found["regions"], found["regions' CV"] = _largest(own, regions, ["region", "year"], "total")
    return found


def _largest(own: pd.DataFrame, theirs: pd.DataFrame, keys: list[str], value: str) -> tuple[float, float]:
    """Of the value and of its CV. A row that only one side has makes them NaN."""
    first, second = (table.dropna(subset=value).set_index(keys)[[value, "cv"]] for table in (own, theirs))
    of_value, of_cv = (second / first - 1).abs().max(skipna=False)
    return of_value, of_cv


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--rscript", default="Rscript", help="of an R that has sdmTMB")
    arguments, failed = parser.parse_args(), False
    for name in arguments.cases or CASES:
        try:
            result = ours(CASES[name])
            found = gaps(result, arguments.rscript)
        except (InputError, RuntimeError) as error:
            print(f"{name:<18} FAILED: {error}", flush=True)
            failed = True
            continue
        agrees = all(gap <= LIMITS[what] for what, gap in found.items())
        said = "  ".join(f"{what} {gap:.0e}" for what, gap in found.items())
        print(f"{name:<18} {'agrees' if agrees else 'DIFFERS'}  {said}", *differences(result), flush=True)
        failed |= not agrees
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

"""A small made-up survey of a patchy stock, with its strata, a grid and a mesh, as files to upload."""

import numpy as np
import pandas as pd

from cpue_core.intake.files import DataFile

AREAS = {"North": 1000.0, "South": 4000.0}


def tows() -> pd.DataFrame:
    rng, n = np.random.default_rng(3), 320
    x, y, year = rng.uniform(0, 100, n), rng.uniform(0, 100, n), np.repeat(np.arange(2011, 2015), n // 4)
    mean = np.exp(1.5 + 0.2 * (year - 2011) + np.sin(x / 18) + np.cos(y / 15))
    catch = (rng.random(n) < mean / (mean + 2)) * mean * rng.lognormal(0, 0.5, n)
    table = {"tow": np.arange(1, n + 1), "year": year, "lat": 40 + y / 111, "lon": -40 + x / 85, "X": x, "Y": y}
    table |= {"zone": np.where(y > 50, "North", "South"), "depth": rng.uniform(20, 90, n), "catch_kg": catch}
    return pd.DataFrame(table).round(4)


def files() -> dict[str, DataFile]:
    x, y = np.meshgrid(np.arange(2.5, 100, 5), np.arange(2.5, 100, 5))
    tables = {
        "tows": tows(),
        "strata": pd.DataFrame({"stratum": list(AREAS), "area_km2": list(AREAS.values())}),
        "grid": pd.DataFrame({"X": x.ravel(), "Y": y.ravel(), "area": 25}),
        "vertices": pd.DataFrame({"x": [-5, 105, 105, -5], "y": [-5, -5, 105, 105]}),
        "triangles": pd.DataFrame({"a": [1, 1], "b": [2, 3], "c": [3, 4]}),
    }
    return {name: DataFile(f"{name}.csv", table.to_csv(index=False).encode()) for name, table in tables.items()}


def stratified_means() -> list[float]:
    means = tows().pivot_table(index="year", columns="zone", values="catch_kg")
    return list((means * pd.Series(AREAS)).sum(axis=1) / sum(AREAS.values()))

"""A trawl survey of the West Florida Shelf whose footprint drifts south over a patchy stock.

The stock owes nothing to the spatiotemporal model: its patches are sums of waves, with no mesh and no Matérn
covariance, and a catch is a count of fish times their weight, which is none of the model's families.
"""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from simulate import shelf
from simulate.sampling import counts, dome

YEARS = np.arange(2013, 2023)
TOWS_A_YEAR = 80
SOUTH, NORTH, CELL_DEGREES, KM_PER_DEGREE = 25.4, 28.6, 0.1, 111.2
BANDS, ZONES = ("A", "B", "C", "D"), ("inner", "middle", "outer")
FOOTPRINT = 0.65
"""The share of the shelf's length that a drifting survey covers in a year."""
SOUTHWARD = 1.0
"""The rise in log density from the north end to the south, apart from the patches."""
MEMORY = 0.5
"""The correlation of one year's passing patches with the next's."""
WAVES = 200


def make_grid() -> pd.DataFrame:
    """The cells between the 9 m and 183 m isobaths, in four bands of latitude and three zones of depth."""
    isobaths = shelf.TRANSECTS[:17:-1].transpose(1, 0, 2)[::-1]
    longitudes, rows = np.arange(-86, -81, CELL_DEGREES) + CELL_DEGREES / 2, []
    for latitude in np.arange(SOUTH + CELL_DEGREES / 2, NORTH, CELL_DEGREES):
        crossings = [np.interp(latitude, line[:, 1], line[:, 0]) for line in isobaths]
        depths = np.exp(np.interp(longitudes, crossings, np.log(shelf.ISOBATHS_M[::-1]), left=np.nan, right=np.nan))
        rows.append(pd.DataFrame({"latitude": latitude, "longitude": longitudes, "depth_m": depths.round(1)}))
    grid = pd.concat(rows).dropna().reset_index(drop=True).round(2)
    band = np.array(BANDS)[(southing(grid) * len(BANDS)).astype(int)]
    zone = np.array(ZONES)[np.digitize(grid["depth_m"], (25, 70))]
    area = (CELL_DEGREES * KM_PER_DEGREE) ** 2 * np.cos(np.radians(grid["latitude"]))
    return grid.assign(stratum=pd.Series(band) + " " + zone, area_km2=area.round(2))


def southing(grid: pd.DataFrame) -> np.ndarray:
    """0 at the north end and 1 at the south."""
    return ((NORTH - grid["latitude"]) / (NORTH - SOUTH)).to_numpy()


def patches(rng: RandomState, grid: pd.DataFrame, scale_km: float) -> np.ndarray:
    """A surface of variance 1, whose correlation at a distance d is about exp(−d² / 2 scale²)."""
    km = KM_PER_DEGREE * grid[["longitude", "latitude"]].to_numpy() * (np.cos(np.radians((SOUTH + NORTH) / 2)), 1)
    phases = km @ rng.normal(0, 1 / scale_km, (2, WAVES)) + rng.uniform(0, 2 * np.pi, WAVES)
    return np.sqrt(2 / WAVES) * np.cos(phases).sum(axis=1)


def make_stock(rng: RandomState, grid: pd.DataFrame, moves: bool) -> np.ndarray:
    """kg per km², by year and cell. A stock that `moves` starts denser in the south and ends denser in the north."""
    lasting = 0.8 * patches(rng, grid, 35) + np.log(dome(grid["depth_m"], 45, 0.9).to_numpy())
    passing = [patches(rng, grid, 30)]
    for _ in YEARS[1:]:
        passing.append(MEMORY * passing[-1] + np.sqrt(1 - MEMORY**2) * patches(rng, grid, 30))
    slope = SOUTHWARD * np.linspace(1, -1 if moves else 1, len(YEARS))
    shape = np.exp(lasting + 0.5 * np.array(passing) + np.outer(slope, southing(grid) - 0.5))
    level = np.geomspace(1, 0.5, len(YEARS)) * rng.lognormal(0, 0.1, len(YEARS))
    return 80 * level[:, None] * shape / np.average(shape.mean(axis=0), weights=grid["area_km2"])


def make_tows(rng: RandomState, grid: pd.DataFrame, stock: np.ndarray, footprint: float) -> pd.DataFrame:
    """Stations fall at random within the year's footprint. Depth and density are even within a cell."""
    chosen, south = [], southing(grid)
    for start in np.linspace(0, 1 - footprint, len(YEARS)):
        open_area = grid["area_km2"].to_numpy() * ((south >= start) & (south <= start + footprint))
        chosen.append(rng.choice(len(grid), TOWS_A_YEAR, p=open_area / open_area.sum()))
    cell, year = np.concatenate(chosen), np.repeat(np.arange(len(YEARS)), TOWS_A_YEAR)
    tows = grid.iloc[cell].drop(columns="area_km2").reset_index(drop=True)
    tows.insert(0, "year", YEARS[year])
    tows.insert(0, "tow_id", np.arange(1, len(tows) + 1))
    tows[["latitude", "longitude"]] += rng.uniform(-0.5, 0.5, (len(tows), 2)) * CELL_DEGREES
    tows["swept_km2"] = rng.uniform(0.03, 0.05, len(tows))
    fish_kg = 0.25
    fish = counts(rng, tows["swept_km2"] * stock[year, cell] / fish_kg, shape=1.2)
    tows["lane_snapper_kg"] = (fish * fish_kg * rng.lognormal(-(0.3**2) / 2, 0.3, len(tows))).round(2)
    return tows.round(4)


def simulate(rng: RandomState, *, drifts: bool = True, moves: bool = False) -> dict[str, pd.DataFrame]:
    grid = make_grid()
    stock = make_stock(rng, grid, moves)
    total = stock @ grid["area_km2"].to_numpy()
    truth = {"year": YEARS, "index": total / grid["area_km2"].sum(), "scaled": total / total.mean()}
    return {
        "tows.csv": make_tows(rng, grid, stock, FOOTPRINT if drifts else 1),
        "grid.csv": grid,
        "true_index.csv": pd.DataFrame(truth).round(6).assign(total=total.round()),
    }

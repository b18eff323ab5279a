"""A rough model of the northern Gulf of Mexico shelf, so that depth and position agree."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

ISOBATHS_M = (9, 55, 183)

# Transects from the Rio Grande to the Dry Tortugas: (longitude, latitude) at each isobath, approximately.
TRANSECTS = np.array(
    [
        [(-97.10, 26.05), (-96.62, 26.05), (-96.33, 26.05)],
        [(-97.32, 27.00), (-96.90, 27.00), (-96.48, 26.95)],
        [(-96.98, 27.80), (-96.58, 27.55), (-96.25, 27.35)],
        [(-96.20, 28.40), (-95.90, 27.98), (-95.70, 27.70)],
        [(-95.10, 28.95), (-94.90, 28.15), (-94.80, 27.83)],
        [(-93.90, 29.52), (-93.80, 28.30), (-93.75, 27.83)],
        [(-92.60, 29.43), (-92.60, 28.40), (-92.60, 27.92)],
        [(-91.40, 28.98), (-91.40, 28.35), (-91.40, 27.95)],
        [(-90.45, 28.95), (-90.35, 28.47), (-90.25, 28.12)],
        [(-89.75, 29.20), (-89.72, 28.85), (-89.65, 28.55)],
        [(-89.47, 28.87), (-89.44, 28.80), (-89.38, 28.66)],
        [(-89.03, 28.93), (-88.99, 28.88), (-88.92, 28.80)],
        [(-88.90, 29.25), (-88.80, 29.20), (-88.62, 29.08)],
        [(-88.72, 29.90), (-88.45, 29.42), (-88.30, 29.20)],
        [(-88.30, 30.15), (-88.05, 29.47), (-87.95, 29.22)],
        [(-87.20, 30.28), (-87.15, 29.95), (-87.10, 29.75)],
        [(-86.40, 30.34), (-86.50, 30.05), (-86.70, 29.75)],
        [(-85.78, 30.05), (-86.00, 29.65), (-86.30, 29.30)],
        [(-85.42, 29.50), (-85.60, 29.15), (-85.85, 28.85)],
        [(-84.20, 29.75), (-84.85, 28.85), (-85.30, 28.35)],
        [(-83.25, 28.90), (-84.40, 28.25), (-84.95, 27.85)],
        [(-82.92, 27.70), (-83.90, 27.40), (-84.70, 27.15)],
        [(-82.35, 26.55), (-83.40, 26.35), (-84.40, 26.15)],
        [(-81.65, 25.35), (-83.20, 25.20), (-84.15, 25.05)],
    ]
)

# The first and last transect of each area.
AREAS = {"Texas": (0, 5), "Louisiana": (5, 12), "Mississippi-Alabama": (12, 15), "Florida": (15, 23)}


def place(rng: RandomState, areas: np.ndarray, depths: np.ndarray) -> pd.DataFrame:
    """A position in each area, near the isobath of each depth."""
    distance = np.r_[0, np.linalg.norm(np.diff(TRANSECTS[:, 1], axis=0), axis=1).cumsum()]
    first, last = distance[np.array([AREAS[area] for area in areas])].T
    along = rng.uniform(first, last)
    # The shelf steepens offshore, so the outer band is spaced in log depth.
    shallow, middle, deep = ISOBATHS_M
    inner = np.interp(depths, (shallow, middle), (0, 1))
    outer = np.interp(np.log(depths), np.log((middle, deep)), (0, 1))
    position = {}
    for name, axis in (("latitude", 1), ("longitude", 0)):
        near, mid, far = (np.interp(along, distance, TRANSECTS[:, isobath, axis]) for isobath in range(3))
        position[name] = (near + inner * (mid - near) + outer * (far - mid)).round(4)
    return pd.DataFrame(position | {"area": areas, "depth_m": depths.round(1)})


def bottom_water(rng: RandomState, stations: pd.DataFrame, summer: np.ndarray) -> pd.DataFrame:
    """Water that cools and gets saltier with depth, with summer hypoxia on the inner Louisiana shelf."""
    n, depth = len(stations), stations["depth_m"]
    louisiana = stations["area"] == "Louisiana"
    temperature = 15.5 + np.where(summer, 15, 10) * np.exp(-depth / 85) + rng.normal(0, 1.1, n)
    salinity = 36.4 - np.where(louisiana, 7, 3.5) * np.exp(-depth / 18) * rng.gamma(4, 0.25, n) + rng.normal(0, 0.15, n)
    oxygen = 6.1 - depth / 90 - 4 * (summer & louisiana) * np.exp(-(((depth - 18) / 16) ** 2)) + rng.normal(0, 0.7, n)
    water = {"bottom_temp_c": temperature, "bottom_salinity": salinity, "bottom_oxygen_mg_l": oxygen.clip(lower=0.1)}
    return pd.DataFrame(water).round(1)

"""A small made-up survey with positions, strata and a grid, for the area-based estimators."""

import numpy as np
import pandas as pd
from scipy.special import expit

YEARS = (2001, 2002, 2004, 2005)
RECIPE = """format = 1
[stations]
file = "stations.csv"
id = ["tow"]
year = "year"
{positions}
[effort]
columns = ["hours"]
[target]
species = ["cod"]
measure = "weight"
[domain]
file = "grid.csv"
area = "km2"
stratum = "zone"
{positions}
[spatial]
{spatial}
[model]
{model}
"""
IN_KM, IN_DEGREES = 'x = "x"\ny = "y"', 'latitude = "lat"\nlongitude = "lon"'
SPATIAL = 'estimator = "spatiotemporal"\nselection = "none"\n'
STRATIFIED = 'estimator = "stratified"\n'


def _ground(x, y):
    """The degrees lie across 180°, among the islands of Fiji."""
    table = pd.DataFrame({"x": x, "y": y, "lon": (179.5 + x / 106 + 180) % 360 - 180, "lat": -17.8 + y / 111})
    return table.assign(depth=40 + x + 20 * np.sin(y / 9), zone=np.where(y > 70, "=north", np.where(x > 40, "e", "w")))


def tables(each=110):
    rng, n = np.random.default_rng(5), each * len(YEARS)
    stations, at = _ground(*rng.uniform(0, 100, (2, n))), np.repeat(np.arange(len(YEARS)), each)
    x, y, hours, gear = stations["x"], stations["y"], rng.uniform(0.5, 2, n), rng.choice(["a", "b", "c"], n)
    eta = np.sin(x / 14) * np.cos(y / 17) * 1.3 + 0.9 * np.sin(y / 13 + 0.9 * at) + 0.2 * at + 0.4 * (gear == "b")
    eta += (stations["depth"] - 90) / 80
    cod = rng.gamma(2, np.exp(eta) / 2) * hours * (rng.random(n) < expit(0.3 + 1.3 * eta))
    stations = stations.assign(tow=np.arange(n), year=np.array(YEARS)[at], hours=hours, gear=gear, cod=cod)
    return stations, _ground(*(np.mgrid[5:100:10, 5:100:10].reshape(2, -1) + 0.0)).assign(km2=100.0)


def write(folder, model, *, positions=IN_KM, spatial="spacing_km = 25", stations=None):
    usual, grid = tables()
    (usual if stations is None else stations).to_csv(folder / "stations.csv", index=False)
    grid.to_csv(folder / "grid.csv", index=False)
    (folder / "analysis.toml").write_text(RECIPE.format(positions=positions, spatial=spatial, model=model))
    return folder / "analysis.toml"

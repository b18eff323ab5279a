"""A simulated logbook with dates, vessels, lengths and strata, and everything that can be made from it."""

import numpy as np
import pandas as pd
from surveys import write

import cpue_core
from cpue_core.export import review_outputs
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.outputs import result_figures
from cpue_core.export.workbook import all_tables
from cpue_core.review.review import Review

RECIPE = """format = 1
[stations]
file = "trips.csv"
id = ["trip"]
year = "{year}"
latitude = "lat"
longitude = "lon"
{stations}
[effort]
columns = ["hours"]
[lengths]
file = "lengths.csv"
length = "length"
[domain]
file = "strata.csv"
stratum = "area"
area = "size"
[target]
species = ["snapper"]
[spatial]
spacing_km = 60
yearly = "ar1"
[model]
selection = "none"
{model}
{more}
"""
GLM = 'factors = ["area", "vessel"]\ncontinuous = ["depth"]'
ESTIMATORS = {
    "glm": GLM,
    "stratified": 'estimator = "stratified"',
    "spatiotemporal": 'estimator = "spatiotemporal"\nfamily = "tweedie"',
}
STRATA = "area,size\nnorth,100\nsouth,300\nzed,10\n"


def trips(size=2400, years=6, growth=0.1, seed=1):
    """Catch rates grow by `growth` a year on the log scale, and are highest in the third quarter."""
    rng = np.random.default_rng(seed)
    date = pd.Timestamp("2001-01-01") + pd.to_timedelta(rng.integers(0, 365 * years, size), "D")
    lat, hours, depth = rng.uniform(26, 28, size), rng.integers(2, 9, size), rng.uniform(20, 80, size)
    mean = hours * np.exp(growth * (date.year - 2001) + 0.6 * (date.quarter == 3) + 0.3 * (lat > 27) - 0.01 * depth)
    columns = {"trip": np.arange(size), "date": date.strftime("%Y-%m-%d"), "hours": hours, "depth": depth.round()}
    columns |= {"lat": lat.round(3), "lon": rng.uniform(-87, -85, size).round(3)}
    columns |= {"area": np.where(lat > 27, "north", "south"), "vessel": rng.choice(list("ABCDEFGH"), size)}
    return pd.DataFrame(columns | {"snapper": rng.negative_binomial(1, 1 / (1 + np.asarray(mean)))})


def recipe_file(folder, table, year="date", stations="", model=GLM, more=""):
    caught = table[table["snapper"] > 0]
    lengths = pd.DataFrame({"trip": caught["trip"], "length": caught.get("length", 300 + caught["trip"] % 200)})
    tables = {"trips": table.drop(columns="length", errors="ignore"), "lengths": lengths}
    toml = RECIPE.format(year=year, stations=stations, model=model, more=more)
    return write(folder, toml, strata=STRATA, **{name: own.to_csv(index=False) for name, own in tables.items()})


def analyse(folder, table, **parts):
    recipe = cpue_core.read_recipe(recipe_file(folder, table, **parts))
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def everything(result):
    """Every table as the text of its file, and every figure."""
    review = Review(result)
    tables = {name: csv_bytes(table).decode("utf-8-sig") for name, table in all_tables(review).items()}
    return tables, result_figures(result, []) | review_outputs.review_figures(review, [])

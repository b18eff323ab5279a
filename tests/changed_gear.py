"""A simulated survey whose old net caught half of what its new one does."""

import numpy as np
import pandas as pd

import cpue_core
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.recipe import parse_recipe

YEARS = np.arange(2001, 2013)
TRUTH = 6 * np.exp(0.2 * np.sin(np.arange(12)))
RECIPE = """format = 1
title = "Simulated trawl"
[stations]
file = "tows.csv"
id = ["tow"]
year = "year"
[effort]
columns = ["hours"]
[target]
species = ["fish"]
"""
BY_GEAR = '[calibration]\ncolumn = "gear"\n[[calibration.factors]]\nlevels = ["old"]\nmultiply_by = {}\ncv = {}\n'
STRATA = '[domain]\nfile = "strata.csv"\narea = "area"\nstratum = "stratum"\nregion = "side"\n'


def tows(seed=1, each=60, factor=2.0, overlap=False):
    """The old net fished until 2006, and with `overlap` also in the east in 2007."""
    random, year = np.random.default_rng(seed), np.repeat(YEARS, each)
    stratum = np.tile(["east", "west"], len(year) // 2)
    old = (year < 2007) | (overlap & (year == 2007) & (stratum == "east"))
    hours = random.uniform(0.5, 1.5, len(year))
    mean = TRUTH[year - 2001] * hours / np.where(old, factor, 1)
    fish = random.poisson(mean * random.gamma(2, 0.5, len(year)))
    columns = {"tow": np.arange(len(year)), "year": year, "gear": np.where(old, "old", "new"), "stratum": stratum}
    return pd.DataFrame(columns | {"hours": hours, "fish": fish})


def files(table):
    strata = DataFile("strata.csv", b"stratum,area,side\neast,300,E\nwest,100,W\n")
    return Uploads([DataFile("tows.csv", table.to_csv(index=False).encode()), strata])


def fitted(table, model="", more="", stations=""):
    head = RECIPE.replace("[effort]", f"{stations}\n[effort]")
    recipe = parse_recipe(f"{head}[model]\n{model}\n{more}")
    return cpue_core.standardize(cpue_core.load_survey(recipe, files(table)), recipe)

"""A small simulated survey with strata, regions, sexes, lengths and ages."""

import numpy as np
import pandas as pd
from surveys import write

RECIPE = """format = 1
[stations]
file = "tows.csv"
id = "tow"
year = "year"
[catch]
file = "catch.csv"
species = "species"
amount = "number"
[lengths]
file = "fish.csv"
species = "species"
length = "length"
unit = "cm"
sex = "sex"
age = "age"
[domain]
file = "strata.csv"
stratum = "zone"
area = "area"
region = "coast"
[target]
species = ["cod"]
[model]
estimator = "stratified"
"""
RULES = "[compositions]\nlength_bins = { from = 20, to = 60, by = 10 }\nage_bins = [1, 2, 3, 4]\n"


def aged_survey(folder, rules=RULES, measured=lambda fish: fish):
    """Cod and ling are caught and measured; dab are only counted."""
    rng, tow = np.random.default_rng(1), np.arange(72)
    tows = pd.DataFrame({"tow": tow, "year": 2001 + tow // 24, "zone": np.where(tow % 2, "deep", "shoal")})
    catch = pd.DataFrame({"tow": np.tile(tow, 3), "species": np.repeat(["cod", "ling", "dab"], len(tow))})
    catch["number"] = rng.integers(4, 12, len(catch))
    fish = catch.loc[catch.index[catch["species"] != "dab"].repeat(4), ["tow", "species"]]
    fish["age"], fish["sex"] = rng.integers(1, 5, len(fish)), rng.choice(["F", "M"], len(fish))
    fish["length"] = 15 + 10 * fish["age"] + rng.integers(-4, 9, len(fish))
    tables = {"tows": tows, "catch": catch, "fish": measured(fish)}
    strata = "zone,area,coast\nshoal,100,East\ndeep,300,West\n"
    return write(
        folder, RECIPE + rules, strata=strata, **{name: own.to_csv(index=False) for name, own in tables.items()}
    )

"""The draft's column of ages, on simulated fish."""

import numpy as np
import pandas as pd
import pytest

from cpue_core.drafting.roles import draft_lengths
from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.recipe.source import SourceTable

RNG = np.random.default_rng(3)
AGE = RNG.integers(0, 12, 400)
LENGTH = (90 * (1 - np.exp(-0.25 * (AGE + 1))) + RNG.normal(0, 5, 400)).round()
STAGE = np.digitize(LENGTH, [40, 60, 80])


def drafted(**columns):
    frame = pd.DataFrame({"tow": np.arange(400) // 10, "length": LENGTH} | columns)
    table = Reader().table(DataFile("fish.csv", frame.to_csv(index=False).encode()))
    return draft_lengths([SourceTable("fish.csv")], table, ("tow",)).age


@pytest.mark.parametrize("name", ["AGE", "Age_years", "AgeRings", "Edad", "final_age", "Age (yr)"])
@pytest.mark.parametrize("unread", [np.nan, -9])
def test_ages_are_found_though_few_fish_were_aged(name, unread):
    assert drafted(**{name: np.where(np.arange(400) % 5, unread, AGE)}) == name


@pytest.mark.parametrize(
    "columns",
    [
        {"stage": STAGE},
        {"age_maturity": STAGE},
        {"Age_structure": STAGE},
        {"age": (LENGTH > 60).astype(int)},
        {"age": RNG.integers(1, 5, 400)},
        {"age": np.where(LENGTH > 60, "adult", "juvenile")},
        {"age": 2000 + AGE},
        {"age": AGE - 5},
        {"age_days": AGE * 9},
    ],
)
def test_stages_flags_and_codes_are_not_ages(columns):
    assert drafted(**columns) is None


def test_growth_is_judged_within_each_species():
    small = np.arange(400) % 2 == 0
    mixed = {"species": np.where(small, "Redfish", "Cod"), "length": np.where(small, LENGTH / 10, LENGTH)}
    assert drafted(**mixed, age=np.where(small, AGE + 20, AGE)) == "age"
    assert drafted(**mixed, age=np.where(small, 1, 5) + RNG.integers(0, 3, 400)) is None

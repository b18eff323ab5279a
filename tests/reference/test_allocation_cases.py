"""Allocations of two real surveys, against R's survey package and sums by hand."""

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.planning.allocation import allocate
from cpue_core.recipe import AllocationRules

pytestmark = pytest.mark.reference


def allocated(folder):
    recipe = cpue_core.read_recipe(folder / "analysis.toml")
    return allocate(cpue_core.standardize(cpue_core.load_survey(recipe), recipe), AllocationRules())


def test_the_maritimes_surveys_have_the_cvs_of_r(reference_dir):
    folder = reference_dir / "cases_area" / "dogfish_stratified"
    found, cvs = allocated(folder), pd.read_csv(folder / "expected" / "index.csv").query("2014 < year != 2018")["cv"]
    assert found.cvs["survey_cv"].item() == pytest.approx(np.sqrt((cvs**2).mean()), rel=1e-6)
    assert found.strata[["today", "by_area", "neyman"]].sum().tolist() == [194] * 3


def test_west_coast_lingcod_by_hand(reference_dir):
    found = allocated(reference_dir / "cases_compositions" / "lingcod_west_coast")
    tows = pd.read_csv(reference_dir / "data" / "west_coast_lingcod" / "tows.csv").query("Year >= 2010")
    zone = pd.cut(tows["Depth_m"], [0, 183, 400], right=False, labels=["shelf", "slope"]).astype(str)
    coast = pd.cut(tows["Latitude_dd"], [0, 34.5, 42, 90], right=False, labels=["South", "Central", "North"])
    strata = found.strata.set_index("stratum")
    share = strata["area"] / strata["area"].sum()
    cells = (tows["total_catch_numbers"] / tows["Area_swept_ha"]).groupby(
        [tows["Year"], zone + " × " + coast.astype(str)]
    )
    n, mean, variance = (own.unstack()[share.index] for own in (cells.count(), cells.mean(), cells.var()))
    index = mean @ share
    squared = index**2 - (variance / n) @ share**2
    sizes = (variance**0.5).div(index, axis=0).mean() * share
    assert strata["neyman"].to_numpy(float) == pytest.approx(410 * sizes / sizes.sum(), abs=1)
    level = pd.Series(0.0, index.index)
    for year in index.index:
        others = index.drop(year)
        near = np.exp(np.average(np.log(others), weights=np.exp(-((others.index - year) ** 2) / 8)))
        level[year] = max(near, squared[year] ** 0.5 / 2)
    pooled = variance.div(level**2, axis=0).sum() / (squared / level**2).sum()
    for name in ("today", "by_area"):
        assert found.cvs[f"{name}_cv"].item() == pytest.approx((share**2 * pooled / strata[name]).sum() ** 0.5)

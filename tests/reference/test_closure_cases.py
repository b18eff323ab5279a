"""Closures of real surveys, by routes that share no code with the plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.planning.closure import closed_ground
from cpue_core.recipe import Closure, Filter

pytestmark = pytest.mark.reference


def fitted(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def stratified_by_hand(tows, areas):
    cells = tows.groupby(["YEAR", "STRAT"])["cpue"].agg(["mean", "var", "size"]).join(areas)
    weight = cells["AREA_NMI2"] / cells["AREA_NMI2"].groupby("YEAR").transform("sum")
    index = (weight * cells["mean"]).groupby("YEAR").sum()
    of_mean = (cells["var"] / cells["size"]).fillna(cells["mean"].sub(index, level="YEAR") ** 2)
    return index, np.sqrt((weight**2 * of_mean).groupby("YEAR").sum()) / index


@pytest.mark.parametrize(
    ("closure", "ground"),
    [
        (Closure(column="STRAT", levels=(480, 481, 482), first_year=2005), "STRAT in ('480', '481', '482')"),
        (Closure(column="SLONG_DD", max=-66.5, first_year=2005), "SLONG_DD <= -66.5"),
    ],
)
def test_the_maritimes_stratified_mean_by_hand(reference_dir, closure, ground):
    folder = reference_dir / "data"
    areas = pd.read_csv(folder / "domains/maritimes_strata.csv", dtype={"STRAT": str}).set_index("STRAT")
    tows = pd.read_csv(folder / "maritimes_trawl/stations.csv", dtype={"STRAT": str})
    result = fitted(cpue_core.read_recipe(reference_dir / "cases_area/dogfish_stratified/analysis.toml"))
    tows = tows.merge(result.stations[["MISSION", "SETNO", "cpue"]])
    rest = tows.query(f"not (YEAR >= 2005 and {ground})")
    (full, _), (closed, cv) = stratified_by_hand(tows, areas), stratified_by_hand(rest, areas)
    found, ratio = closed_ground(result, closure, 30), closed / full
    table = found.table.set_index("year").loc[ratio.index]
    assert table["bias"].to_numpy() == pytest.approx(ratio.to_numpy() - 1)
    assert table["cv_closed"].to_numpy() == pytest.approx(cv.to_numpy())
    assert found.index_bias.value == pytest.approx(ratio.loc[2005:].mean() - 1)
    before, after = (np.exp(np.polyfit(own.index, np.log(own), 1)[0]) for own in (full, closed))
    assert found.trend_bias.value == pytest.approx(after - before)


def test_the_lingcod_glm_against_a_filter(reference_dir):
    recipe = cpue_core.read_recipe(reference_dir / "cases/lingcod_gamma/analysis.toml")
    recipe = replace(recipe, model=replace(recipe.model, selection="none"))
    result = fitted(recipe)
    found = closed_ground(result, Closure(column="coast", levels=("Oregon",), first_year=1990), 2)
    other = fitted(replace(recipe, filters=(*recipe.filters, Filter("coast", drop=("Oregon",))))).index
    ratio = other["index"] / result.index["index"]
    assert found.table["bias"].to_numpy() == pytest.approx(ratio / ratio.mean() - 1, abs=1e-6, nan_ok=True)
    assert found.table["cv_closed"].to_numpy() == pytest.approx(other["cv"], rel=1e-6, nan_ok=True)

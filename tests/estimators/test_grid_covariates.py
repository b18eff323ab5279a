"""A covariate that the grid lacks: a warning if by its values it describes the place, and none for the gear."""

from dataclasses import replace

import numpy as np
import pytest
from surveys import note
from test_area_estimators import DEGREES, TARGET, grid, run, spatial, survey

import cpue_core
from cpue_core.survey.sample import prepare
from cpue_core.workspace.changes.cures import cures

MESH, DEPTH = "spacing_km = 25\n", 'continuous = ["depth"]\n'


def depth(table):
    return 100 + 60 * np.sin(table["x"] / 16) * np.cos(table["y"] / 20)


def stations():
    table = survey()
    return table.assign(depth=depth(table) + np.random.default_rng(0).normal(0, 3, len(table)))


def doubts(result):
    return [one for one in result.notes if one.code == "not-in-grid"]


def cured(result, label):
    recipe = cures(result.recipe, doubts(result))[label]
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


@pytest.mark.parametrize(
    ("model", "more"), [(DEPTH, ""), ('factors = ["zone"]\n', '[derived.zone]\nfrom = "depth"\nbreaks = [90, 110]\n')]
)
def test_a_grids_column_of_another_name_is_found_by_its_values_and_matched(tmp_path, model, more):
    right = spatial(tmp_path, stations(), model=model, more=MESH + more, domain=grid().assign(depth=depth))
    assert not doubts(right)
    assert "has its own" in note(right, "grid-covariates")
    cells = grid().assign(feet=depth(grid()) * 3.28, z=depth)
    wrong = spatial(tmp_path, stations(), model=model, more=MESH + more, domain=cells)
    assert "at the margins" in note(wrong, "grid-covariates")
    assert wrong.index["total"].mean() < 0.9 * right.index["total"].mean()
    matched = cured(wrong, "Use the grid's z")
    assert not doubts(matched)
    assert matched.index["total"].tolist() == pytest.approx(right.index["total"].tolist())


@pytest.mark.parametrize("factor", [-1, 3.28, 1 / 1.83])
def test_a_column_in_another_unit_or_sign_is_named_but_not_offered(tmp_path, factor):
    result = spatial(tmp_path, stations(), model=DEPTH, more=MESH, domain=grid().assign(z=depth(grid()) * factor))
    assert "z follows it, on another scale" in note(result, "not-in-grid")
    assert not any("grid's" in label for label in cures(result.recipe, doubts(result)))


def test_our_own_domain_lacks_depth_too_and_the_user_has_the_last_word(tmp_path):
    result = spatial(tmp_path, stations(), model=DEPTH, more=MESH)
    assert "much the same value in any year" in note(result, "not-in-grid")
    as_gear = cured(result, "It describes the gear")
    assert not doubts(as_gear)
    assert as_gear.index["total"].tolist() == pytest.approx(result.index["total"].tolist())


def test_the_gear_raises_no_doubt_even_where_it_runs_in_patches_within_a_year(tmp_path):
    table, random = stations(), np.random.default_rng(3)
    patch = (table["year"] - 2000) * 100 + table["x"] // 20 * 10 + table["y"] // 20
    table["vessel"] = random.choice(list("pqr"), 400)[patch.astype(int)]
    table["wind"] = random.normal(size=400)[patch.astype(int)]
    table["net"], table["speed"] = np.where(table["year"] < 2002, "old", "new"), random.normal(size=len(table))
    table["bottom"] = np.where(table["x"] < 40, "mud", "sand")
    cells = grid().assign(z=depth, seabed=lambda t: np.where(t["x"] < 40, "Mud", "Sand"))
    first = spatial(tmp_path, table, more=MESH, domain=cells)
    model = first.recipe.model.edited(factors=("gear", "vessel", "net", "bottom"), continuous=("wind", "speed"))
    sample = prepare(first.sample.pool.survey, replace(first.recipe, model=model))
    assert {name: own.twin for name, own in sample.data.geometry.of_the_place.items()} == {"bottom": "seabed"}


@pytest.mark.parametrize(("west", "has_grid"), [(179.5, False), (209.5, True)])
def test_longitudes_that_count_past_180_are_the_same_covariate_in_the_cells(tmp_path, west, has_grid):
    """Counted from -180, and far from the date line, the same survey has the same index."""
    table, model = survey(), '[model]\nestimator = "spatiotemporal"\nfamily = "tweedie"\ncontinuous = ["lon"]\n'
    table["catch"] *= 1 + table["x"] // 25
    toml = f'{DEGREES}{TARGET}{model}selection = "none"\n[spatial]\n{MESH}'
    if has_grid:
        toml += f'[domain]\nfile = "domain.csv"\narea = "km2"\n{DEGREES}'

    def from_meridian(start):
        cells = grid().assign(lat=lambda own: own["y"] / 111, lon=lambda own: own["x"] / 111 + start)
        return run(tmp_path, toml, stations=table.assign(lon=table["lon"] + start), domain=cells)

    found, plain = from_meridian(west), from_meridian(-150.5)
    assert found.index["index"].tolist() == pytest.approx(plain.index["index"].tolist(), rel=0.02)
    assert not note(found, "extrapolated")

"""The area-based indices against R's survey package and sdmTMB, on real surveys."""

import json

import pandas as pd
import pytest

import cpue_core
from cpue_core.export.outputs import result_tables

pytestmark = pytest.mark.reference
SPATIAL = ["pcod_tweedie", "pcod_delta_gamma", "pcod_depth", "dogfish_delta_lognormal", "dogfish_tweedie_ar1"]
SPATIAL += ["yelloweye_negative_binomial"]
PRODUCTION = ["dogfish_poisson_link", "dogfish_two_ranges", "lingcod_states", "lingcod_vessels", "pcod_anisotropy"]
PRODUCTION += ["pcod_random_walk"]


def tables_of(folder):
    recipe = cpue_core.read_recipe(folder / "analysis.toml")
    tables = result_tables(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))
    return tables | {"index": tables["index"].dropna(subset="index")}


def assert_agrees(found, path, **tolerances):
    expected = pd.read_csv(path)
    for name in expected:
        values = expected[name].tolist()
        assert found[name].tolist() == (pytest.approx(values, rel=tolerances[name]) if name in tolerances else values)


def test_the_stratified_mean_agrees_with_survey(reference_dir):
    folder = reference_dir / "cases_area" / "dogfish_stratified"
    assert_agrees(tables_of(folder)["index"], folder / "expected/index.csv", index=1e-5, cv=1e-5, area_sampled=1e-5)


@pytest.mark.parametrize("case", SPATIAL)
def test_the_spatiotemporal_model_agrees_with_sdmtmb(reference_dir, case):
    tables, expected = tables_of(reference_dir / "cases_area" / case), reference_dir / "cases_area" / case / "expected"
    assert_agrees(tables["index"], expected / "index.csv", total=1e-3, cv=0.02)
    assert_agrees(tables["fields"], expected / "fields.csv", value=0.02)
    if case == "pcod_tweedie":
        assert_agrees(tables["centre"], expected / "centre.csv", x=1e-3, y=1e-3)
    assert_likelihood_agrees(tables, expected)


@pytest.mark.parametrize("case", PRODUCTION)
def test_the_models_that_agencies_run_agree_with_sdmtmb(reference_dir, case):
    folder = reference_dir / "cases_production" / case
    tables = tables_of(folder)
    assert_agrees(tables["index"], folder / "expected/index.csv", total=1e-3, cv=0.02)
    assert_likelihood_agrees(tables, folder / "expected")


def test_the_standard_errors_of_the_parameters_agree_with_sdmtmb(reference_dir):
    """The figures are those of its `tidy(fit, "ran_pars")`."""
    tables = tables_of(reference_dir / "cases_production" / "lingcod_vessels")
    found = pd.concat([tables["fields"], tables["dispersion"]]).set_index("name")
    expected = {"range": 7.7939, "sigma_spatial": 0.20128, "dispersion": 0.17173, "power": 0.008781}
    assert found["se"][list(expected)].to_dict() == pytest.approx(expected, rel=0.02)
    assert found["value"]["sigma_random:year:Vessel"] == pytest.approx(0.3214, rel=0.02)


def assert_likelihood_agrees(tables, expected):
    log_likelihood = json.loads((expected / "fit.json").read_text())["log_likelihood"]
    assert tables["models"]["log_likelihood"].sum() == pytest.approx(log_likelihood, abs=0.01)

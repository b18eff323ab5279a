"""The review, for the stratified mean and the spatiotemporal model."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from agreement import run
from area_surveys import SPATIAL, STRATIFIED, tables, write
from distributed import LocalCluster

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Workers
from cpue_core.figures.charts.series import index_chart
from cpue_core.recipe.area import MeshFiles, Spatial
from cpue_core.review.batch import run_batch
from cpue_core.review.retrospective import retrospective
from cpue_core.review.review import Review
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.families import compare_families
from cpue_core.review.what_if.sensitivities import sensitivities, usual_scenarios


@pytest.fixture(scope="module")
def spatial(tmp_path_factory):
    return run(write(tmp_path_factory.mktemp("spatial"), SPATIAL + 'family = "delta-gamma"\nfactors = ["gear"]'))


@pytest.fixture(scope="module")
def stratified(tmp_path_factory):
    return run(write(tmp_path_factory.mktemp("stratified"), STRATIFIED))


@pytest.fixture(params=["spatial", "stratified"])
def either(request):
    return request.getfixturevalue(request.param)


def test_the_checklist_has_the_estimators_lines_and_never_calls_it_nominal(either):
    review, own = Review(either), [line.code for line in either.estimate.checks()]
    assert list(review.checklist["code"][: len(own)]) == own
    assert review.checklist["code"].is_unique
    assert "nominal series" not in " ".join([*review.checklist["finding"], review.explanation])


def test_residuals_of_the_true_family_are_standard_normal(spatial):
    residuals = Review(spatial).residuals
    assert set(residuals) == {"binomial", "positive"}
    for own in residuals.values():
        assert (own.quantile.mean(), own.quantile.std()) == pytest.approx((0, 1), abs=0.15)


def test_a_peel_is_the_fit_without_the_last_year(spatial, tmp_path):
    told, model = [], SPATIAL + 'family = "delta-gamma"\nfactors = ["gear"]'
    peel = retrospective(spatial, lambda *step: told.append(step)).indices["To 2004"].dropna()
    stations = tables()[0].assign(gear=lambda table: table["gear"].where(table["year"] < 2005))  # The mesh stays.
    short = run(write(tmp_path, model, stations=stations)).index["index"].dropna()
    np.testing.assert_allclose(peel / peel.mean(), short / short.mean(), rtol=5e-3)
    assert told == [(0, 2), (1, 2), (2, 2)]


def test_only_what_applies_is_varied(spatial, stratified):
    expected = {"Without gear", "No yearly fields", "Delta-lognormal", "Negative binomial", "Tweedie"}
    assert set(usual_scenarios(spatial.sample, None)) == expected
    assert list(usual_scenarios(stratified.sample, "gear")) == [f"Without gear = {level}" for level in "abc"]
    with pytest.raises(InputError, match="no covariate or family"):
        sensitivities(stratified)
    with pytest.raises(InputError, match="no family"):
        compare_families(stratified.sample)


def test_families_are_compared_with_their_fields(spatial):
    table = compare_families(spatial.sample).table.set_index("family")
    assert table.loc["Delta-gamma", "aic"] == pytest.approx(spatial.models["aic"].sum())
    assert table.loc["Delta-gamma", "aic"] < table.loc["Delta-lognormal", "aic"]  # The catches are gamma.
    assert np.isnan(table.loc["Negative binomial", "aic"])


def test_changes_are_worded(spatial, stratified):
    other = replace(spatial.recipe, spatial=Spatial("ar1", mesh=MeshFiles("v.csv", "t.csv")))
    assert recipe_changes(spatial.recipe, other) == [
        "The yearly fields go from independent to AR(1).",
        "The mesh goes from a spacing of 25 km to the one in v.csv and t.csv.",
    ]
    assert recipe_changes(spatial.recipe, stratified.recipe) == [
        "The estimator goes from the spatiotemporal model to the stratified mean."
    ]


@pytest.mark.slow
def test_workers_and_a_dask_cluster_give_the_same_index(spatial, stratified):
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as dask:
        for workers, one in product((Workers(2), Workers(scheduler=dask.scheduler_address)), (spatial, stratified)):
            batch = run_batch(one.sample.pool.survey, one.recipe, ["cod"], [None], workers)
            np.testing.assert_allclose(batch.indices["index"], one.index["index"], rtol=1e-6)


def test_a_stratified_year_with_no_catch_is_drawn_at_zero_with_no_limits(tmp_path):
    stations = tables()[0].assign(cod=lambda table: table["cod"] * (table["year"] != 2002))
    result = run(write(tmp_path, STRATIFIED, stations=stations))
    band, *_, line = index_chart(result.index, result.recipe, result.estimate.label).layers
    assert line.y[1] == 0
    assert np.isnan([band.low[1], band.high[1]]).all()
    assert Review(result).checklist.set_index("code").loc["extreme-years", "finding"] == "Nothing was caught in 2002."

"""The small-sample limits and the bootstrap of the estimators that sum over an area."""

import numpy as np
import pandas as pd
import pytest
from agreement import run
from area_surveys import SPATIAL, STRATIFIED, tables, write
from scipy import stats

from cpue_core.estimators.resampling import HALVES, half_sample_scale
from cpue_core.estimators.spread import Spread
from cpue_core.report.paper import write_paper
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review

SMALL = 'limits = "small-sample"\n'


def exhibit(result, name):
    return next(own.content for own in result.exhibits if own.name == name)


def with_units(path):
    path.write_text(path.read_text() + '\n[units]\neffort = "km2"\narea = "km2"\ncatch = "kg"\n')
    return path


def codes(result):
    return [note.code for note in result.notes]


def test_the_stratified_limits_by_hand(tmp_path):
    usual, small = (run(with_units(write(tmp_path, STRATIFIED + more))) for more in ("", SMALL))
    stations, grid = tables()
    cpue = (stations["cod"] / stations["hours"]).groupby([stations["year"], stations["zone"]])
    n, weight = cpue.transform("size"), stations["zone"].map(grid["zone"].value_counts(normalize=True))
    index = stations["year"].map(usual.index.set_index("year")["index"])
    share = weight * cpue.transform(lambda own: own - own.mean()) / np.sqrt(n * (n - 1)) / index
    own, fourths = ((share**power).groupby(stations["year"]).sum() for power in (2, 4))
    positives = (stations["cod"] > 0).groupby(stations["year"]).sum()
    variance = np.maximum(own, (own * positives).mean() / positives).to_numpy()
    t = stats.t.ppf(stats.norm.cdf(2), 2 / (fourths / own**2).mean())

    totals = exhibit(small, "totals").to_numpy()
    assert totals[:, 4] / totals[:, 1] == pytest.approx(np.exp(t * np.sqrt(variance)))
    assert totals[:, 1] / totals[:, 3] == pytest.approx(np.exp(t * np.sqrt(variance)))
    table = small.index.dropna(subset="index")
    w = (table["index"] / table["index"].sum()).to_numpy()
    of_scaled = (1 - 2 * w) * variance + (w**2 * variance).sum()
    assert list(table["ucl"] / table["scaled"]) == pytest.approx(np.exp(t * np.sqrt(of_scaled)))
    pd.testing.assert_frame_equal(*(one.index.drop(columns=["lcl", "ucl"]) for one in (usual, small)))
    totals = exhibit(usual, "totals").to_numpy()
    assert totals[:, 4] / totals[:, 1] == pytest.approx(np.exp(2 * np.sqrt(np.log1p(totals[:, 2] ** 2))))


def test_limits_of_skewed_catches_hold_where_the_usual_ones_do_not():
    catch = np.random.default_rng(3).lognormal(-(1.5**2) / 2, 1.5, (300, 12, 40))
    mean = catch.mean(axis=2)
    share = (catch / mean[..., None] - 1) / np.sqrt(40 * 39)
    variance, fourths, off = (share**2).sum(axis=2), (share**4).sum(axis=2), np.abs(np.log(mean))
    factors = [Spread.of_design(*one, np.full(12, 40)).factor(2) for one in zip(variance, fourths, strict=True)]
    assert (off < 2 * np.sqrt(np.log1p(variance))).mean() < 0.88
    assert 0.93 < (off < np.log(factors)).mean() < 0.985


def test_the_user_is_told_of_narrow_limits_only_where_they_are(tmp_path):
    stations, random = tables()[0], np.random.default_rng(1)
    even, skewed = (stations.assign(cod=stations["hours"] * random.lognormal(0, sd, len(stations))) for sd in (0.3, 2))
    assert "narrow-limits" not in codes(run(write(tmp_path, STRATIFIED, stations=even)))
    assert "narrow-limits" in codes(run(write(tmp_path, STRATIFIED, stations=skewed)))
    assert "narrow-limits" not in codes(run(write(tmp_path, STRATIFIED + SMALL, stations=skewed)))


@pytest.mark.parametrize("most", [1, 2, 3])
def test_the_stratified_bootstrap_has_the_designs_variance_however_small_the_strata(tmp_path, most):
    stations = tables()[0].query("cod > 0").groupby(["year", "zone"]).head(most)
    table = bootstrap(run(write(tmp_path, STRATIFIED, stations=stations)), 1500).table.dropna()
    assert len(table) == 4
    assert list(table["cv"]) == pytest.approx(list(table["formula_cv"]), rel=0.06)
    assert (table["lcl"] >= 0).all()


@pytest.mark.parametrize("limits", ["", SMALL])
def test_a_year_of_one_station_and_a_year_of_no_catch_have_no_limits(tmp_path, limits):
    stations = tables()[0]
    lone = stations.query("year == 2001 and cod > 0").head(1)
    stations = pd.concat([lone, stations.query("year > 2001")])
    stations.loc[stations["year"] == 2002, "cod"] = 0
    result = run(write(tmp_path, STRATIFIED + limits, stations=stations))
    for table in (result.index, bootstrap(result, 20).table):
        assert list(table.dropna(subset="ucl")["year"]) == [2004, 2005]


def test_half_samples_repeat_no_station_and_give_a_means_standard_error(tmp_path):
    data, random = run(write(tmp_path, STRATIFIED, stations=tables(each=5)[0])).sample.data, np.random.default_rng(1)
    halves = [HALVES.draw(data, random) for _ in range(2000)]
    assert all(len(set(half.effort)) == len(half) == 12 for half in halves)
    means = np.array([half.year.counts(half.effort) / 3 for half in halves])
    expected = pd.Series(data.effort).groupby(data.year.codes).sem()
    assert means.std(axis=0) * half_sample_scale(np.full(4, 5)) == pytest.approx(expected.to_numpy(), rel=0.05)


@pytest.mark.parametrize("yearly", ["independent", "random-walk"])
def test_the_spatiotemporal_total_has_wider_limits_and_the_same_cv(tmp_path, yearly):
    stations, mesh = tables(each=60)[0], f'spacing_km = 34\nyearly = "{yearly}"'
    stations["cod"] *= np.random.default_rng(2).lognormal(0, 1, len(stations))
    model = SPATIAL + 'family = "tweedie"\n'
    usual, small = (
        run(with_units(write(tmp_path, model + more, spatial=mesh, stations=stations))) for more in ("", SMALL)
    )
    pd.testing.assert_frame_equal(*(one.index.drop(columns=["lcl", "ucl"]) for one in (usual, small)))
    narrow, wide = (exhibit(one, "totals").to_numpy() for one in (usual, small))
    assert (wide[:, 3] < narrow[:, 3]).all()
    assert (wide[:, 4] > narrow[:, 4]).all()
    assert "narrow-limits" in codes(usual)


@pytest.mark.slow
@pytest.mark.parametrize(("yearly", "limits", "years"), [("independent", "", 4), ("random-walk", SMALL, 5)])
def test_the_spatiotemporal_bootstrap_is_seeded_and_near_the_formula(tmp_path, yearly, limits, years):
    mesh = f'spacing_km = 34\nyearly = "{yearly}"'
    result, told = run(write(tmp_path, SPATIAL + 'family = "delta-gamma"\n' + limits, spatial=mesh)), []
    found = bootstrap(result, 8, progress=lambda done, _: told.append(done))
    table = found.table.dropna()
    assert (told, found.failed, len(table)) == (list(range(1, 9)), 0, years)
    assert 0.6 < (table["cv"] / table["formula_cv"]).median() < 1.5
    assert table["scaled"].between(table["lcl"], table["ucl"], inclusive="neither").all()
    pd.testing.assert_frame_equal(bootstrap(result, 2, 7).table, bootstrap(result, 2, 7).table)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "works"), [(STRATIFIED, ["Rao, J"]), (SPATIAL, ["Shao, J", "MacKinnon, J"])])
def test_the_paper_explains_the_limits_and_the_bootstrap(tmp_path, model, works):
    result = run(with_units(write(tmp_path, model + SMALL, spatial="spacing_km = 50", stations=tables(each=60)[0])))
    paper = write_paper(result.recipe, [Review(result, bootstrap=bootstrap(result, 2))])
    text = " ".join(getattr(block, "text", "") for block in paper.blocks)
    assert f"t = {result.estimate.spread().quantile(2):.2f}" in text
    assert all(work in text for work in [*works, "Satterthwaite, F"])

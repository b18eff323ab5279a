"""The Poisson link, anisotropy, separate ranges, the random walk and random effects, on a simulated survey."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from agreement import run
from area_surveys import SPATIAL, tables, write
from synthesis_files import blocks_of

from cpue_core.analysis import standardize_sample
from cpue_core.base.errors import InputError
from cpue_core.estimators.spatiotemporal import fitting
from cpue_core.estimators.spatiotemporal.simpler import UnfittedError
from cpue_core.export.outputs import result_tables
from cpue_core.figures.charts.series import index_chart
from cpue_core.review.retrospective import retrospective
from cpue_core.review.review import Review
from cpue_core.review.what_if.likelihood import data_likelihood

GAMMA, TWEEDIE = 'family = "delta-gamma"\n', 'family = "tweedie"\n'
LINKED, WALK = f'{GAMMA}link = "poisson"\n', 'yearly = "random-walk"'


def fitted(folder, model, spatial="", stations=None, opening=SPATIAL):
    return run(write(folder, opening + model, spatial=f"spacing_km = 25\n{spatial}", stations=stations))


def codes(result):
    return {note.code for note in result.notes}


def without_zeros(stations, rows):
    return stations.assign(cod=stations["cod"].mask(rows & (stations["cod"] == 0), 0.4))


def test_a_random_walk_gives_an_unsampled_year_an_index(tmp_path):
    result = fitted(tmp_path, TWEEDIE, WALK)
    index = result.index.set_index("year")
    assert index["n"].tolist() == [110, 110, 0, 110, 110]
    assert index["index"].notna().all()
    assert index.loc[2003, "cv"] > index.loc[[2002, 2004], "cv"].max()
    assert index["nominal_scaled"].mean() == pytest.approx(index["scaled"].drop(2003).mean())
    assert codes(result) & {"walk-unsampled-years", "unsampled-years"} == {"walk-unsampled-years"}
    lines = blocks_of(result).splitlines()
    assert [line[:4] for line in lines if "n = 0" in line and line[0] != "#"] == ["2003"]
    assert "Year" not in result.headline
    marked = index_chart(result.series, result.recipe, "Index").layers[-1]
    assert (marked.name, list(marked.x)) == ("No stations (n = 0)", [2003])
    assert retrospective(result).peels["year"].tolist() == [2004, 2002]


@pytest.mark.parametrize("model", [TWEEDIE, GAMMA, LINKED])
def test_a_random_walk_learns_from_a_year_with_no_catch(tmp_path, model):
    stations = tables()[0].query("year != 2002 or tow % 8 == 0")
    result = fitted(tmp_path, model, WALK, stations.assign(cod=stations["cod"] * (stations["year"] != 2002)))
    unsampled = fitted(tmp_path, model, WALK, stations.query("year != 2002"))
    assert 0 < result.index["index"][1] < 0.8 * unsampled.index["index"][1]
    assert codes(result) & {"walk-empty-years", "empty-years"} == {"walk-empty-years"}


def test_a_random_walk_keeps_a_covariate_that_year_would_confound(tmp_path):
    stations = tables()[0].assign(ship=lambda own: np.where(own["year"] % 2, "odd", "even"))
    result = fitted(tmp_path, f'{TWEEDIE}factors = ["ship"]', WALK, stations)
    assert result.models["terms"].tolist() == ["ship"]
    assert "confounded" not in codes(result)
    with pytest.raises(InputError, match="cannot have year:gear"):
        fitted(tmp_path, f'{TWEEDIE}factors = ["gear"]\ninteractions = ["year:gear"]', WALK)


def test_a_part_with_no_year_and_no_yearly_fields_is_warned_of(tmp_path):
    result = fitted(tmp_path, GAMMA, 'yearly = { binomial = "random-walk", positive = "off" }')
    assert any(text.startswith("The positive submodel has neither Year") for text in result.warnings)


@pytest.mark.slow
def test_under_the_poisson_link_a_year_with_no_zeros_is_the_limit_of_one_with_few(tmp_path):
    stations = tables()[0]
    stations = without_zeros(stations, stations["year"] == 2004)
    result = fitted(tmp_path, LINKED, stations=stations)
    stations.loc[stations.query("year == 2004")["cod"].idxmin(), "cod"] = 0
    near = fitted(tmp_path, LINKED, stations=stations)
    assert result.index["index"].tolist() == pytest.approx(near.index["index"].tolist(), rel=0.05, nan_ok=True)
    assert result.index["cv"].tolist() == pytest.approx(near.index["cv"].tolist(), rel=0.15, nan_ok=True)
    assert data_likelihood(result)[1] == data_likelihood(near)[1]


@pytest.mark.slow
def test_under_the_poisson_link_the_unit_of_effort_only_scales_the_index(tmp_path):
    stations = tables()[0]
    stations = without_zeros(stations, stations["gear"] == "a")
    model = f'{LINKED}factors = ["gear"]'
    hours, minutes = (fitted(tmp_path, model, "", stations.assign(hours=stations["hours"] * k)) for k in (1, 60))
    assert (hours.index["index"] / minutes.index["index"]).dropna().tolist() == pytest.approx([60] * 4, rel=1e-3)
    assert "equal-margins" in codes(hours)


def test_the_anisotropy_is_shared_counted_once_and_turns_with_the_survey(tmp_path):
    plain, result = fitted(tmp_path, GAMMA), fitted(tmp_path, GAMMA, "anisotropy = true")
    parameters = [(own.models["aic"] / 2 + own.models["log_likelihood"]).sum() for own in (plain, result)]
    assert parameters[1] - parameters[0] == pytest.approx(2)
    assert result.models["log_likelihood"].sum() > plain.models["log_likelihood"].sum()
    fields = result_tables(result)["fields"].pivot(index="name", columns="submodel")
    assert (fields["se"].loc[["range", "sigma_spatial", "sigma_yearly"]] > 0).all(axis=None)
    assert np.ptp(fields["value"].loc["direction"]) < 1e-6
    # The simulated yearly fields are bands that run east and west.
    assert fields["value"].loc["direction", "positive"] == pytest.approx(90, abs=20)
    outline = next(own.content for own in result.exhibits if own.name == "anisotropy").layers[0]
    assert np.hypot(outline.x, outline.y).max() == pytest.approx(fields["value"].loc["range_longer", "binomial"])
    assert np.ptp(outline.x) > np.ptp(outline.y)


def test_an_ellipse_at_its_bound_is_told_and_has_no_standard_errors(tmp_path):
    stations = tables()[0]
    bands = np.exp(2 * np.sin(stations["y"] / 10)) * np.random.default_rng(1).gamma(9, size=len(stations))
    result = fitted(
        tmp_path, GAMMA, 'anisotropy = true\nyearly = "off"', stations.assign(cod=bands * stations["hours"])
    )
    assert "thin-ellipse" in codes(result)
    assert result_tables(result)["fields"].set_index("name")["se"][["range_shorter", "direction"]].isna().all()


def test_random_effects_are_found_and_left_out_of_the_index(tmp_path):
    stations = tables()[0].assign(boat=lambda own: own["tow"] % 20)
    effect = np.exp(0.8 * np.tile([-1, 1], 10))[stations["boat"]]
    model = f'{GAMMA}[model.positive]\nrandom = ["boat", "tow"]'
    result, plain = fitted(tmp_path, model, "", stations.assign(cod=stations["cod"] * effect)), fitted(tmp_path, GAMMA)
    fields = result_tables(result)["fields"].set_index(["submodel", "name"])
    assert fields.loc[("positive", "sigma_random:boat"), "value"] == pytest.approx(0.8, rel=0.2)
    assert result.index["total"].sum() == pytest.approx(plain.index["total"].sum(), rel=0.1)
    assert result.models["random"].tolist() == ["none", "boat"]
    assert "random-left-out" in codes(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "spatial"),
    [
        ('family = "delta-lognormal"\nlink = "poisson"\n', 'anisotropy = true\nyearly = "ar1"'),
        (f'{GAMMA}random = ["year:zone"]\n', f"{WALK}\nshared_range = false"),
        (LINKED, WALK),
    ],
)
def test_a_mix_is_selected_reviewed_and_started_from_its_last_fit(tmp_path, model, spatial):
    terms = 'factors = ["gear"]\ncontinuous = ["depth"]\n'
    result = fitted(tmp_path, model + terms, spatial, opening='estimator = "spatiotemporal"\n')
    assert len(result.selection)
    review = Review(result)
    assert len(review.checklist)
    assert [own.quantile.std() for own in review.residuals.values()] == pytest.approx([1, 1], abs=0.15)
    expected = pytest.approx(result.estimate.index, rel=2e-3, nan_ok=True)
    assert standardize_sample(result.sample, result.estimate).estimate.index == expected
    assert pickle.loads(pickle.dumps(result.estimate.refitter()))(result.sample.data).index == expected


def test_a_failed_fit_names_its_part_and_carries_simpler_models(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_has_converged", lambda optimum: not optimum.laplace.model.y.all())
    with pytest.raises(UnfittedError, match=r"positive submodel did not converge.*use one range") as raised:
        fitted(tmp_path, GAMMA, "shared_range = false")
    simpler = pickle.loads(pickle.dumps(raised.value)).simpler
    spatial = simpler["Turn off the yearly fields in the positive submodel"].spatial
    assert (spatial.yearly_of("binomial"), spatial.yearly_of("positive")) == ("independent", "off")
    assert simpler["Use one range"].spatial == replace(spatial, yearly="independent", shared_range=True)

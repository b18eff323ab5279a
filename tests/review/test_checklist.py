"""Each line of the checklist has a survey that trips it, and one that does not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model_surveys import MODELLED, draw_catch, standardize

import cpue_core
from cpue_core.models.families.tweedie import tweedie_dispersion
from cpue_core.recipe import Derived, Filter, Model
from cpue_core.review.diagnostics.checklist import CHECKS
from cpue_core.review.review import Review

MODEL = Model(factors=("area",), continuous=("depth", "temp"))
FIT_LINES = ["dispersion", "normality", "own-trends"]


def clean(seed=1, n=1600, family="delta-lognormal", slope=0.0):
    """`slope` is a trend of area C's own."""
    random = np.random.default_rng(seed)
    year, area, depth = np.arange(n) % 8, random.integers(3, size=n), random.normal(size=n)
    effect, effort = 0.1 * year + 0.4 * area + 0.3 * depth + slope * year * (area == 2) - 0.7, random.uniform(0.5, 2, n)
    columns = {"year": 2001 + year, "catch": draw_catch(random, family, 1 + effect, effort, effect), "effort": effort}
    return pd.DataFrame(columns | {"area": np.array(list("ABC"))[area], "depth": depth, "temp": random.normal(size=n)})


def lines(result):
    return Review(result).checklist.set_index("code")


def opposed(frame):
    """Years with more positives have smaller catches."""
    step = frame["year"] - 2001
    return frame.assign(catch=frame["catch"] * (frame.index % 9 <= step + 1) * np.exp(-0.4 * step))


def clumped(frame):
    return frame.assign(catch=np.ceil(10 * frame["catch"]))


TRIPS = [
    ("few-positives", lambda f: f.assign(catch=f["catch"] * (f.index % 7 == 0)), {}, "of stations have catch"),
    ("extreme-years", lambda f: f.assign(catch=f["catch"] * (f["year"] != 2003)), {}, "Nothing was caught in 2003"),
    (
        "extreme-years",
        lambda f: f.assign(catch=f["catch"] + (f["year"] == 2003)),
        {},
        "Every station has catch in 2003",
    ),
    ("losses", lambda f: f.assign(temp=f["temp"].where(f.index % 5 > 0)), {}, "320 of the 1,600"),
    ("losses", lambda f: f.assign(effort=f["effort"].where(f["year"] != 2008)), {}, "all of 2008"),
    ("set-aside", lambda f: f.assign(area=f["area"].mask((f["catch"] == 0) & (f.index < 60), "D")), {}, "no catch (D)"),
    (
        "imbalance",
        lambda f: f.assign(area=f["area"].mask(f["year"] == 2002, "A")),
        {},
        "area is far from the usual in 2002 (",
    ),
    ("imbalance", lambda f: f.assign(area=f["area"].mask((f["year"] > 2004) & (f.index % 5 < 2), "A")), {}, "drifts"),
    ("collinearity", lambda f: f.assign(temp=f["depth"] + f["temp"] / 3), {}, "depth (10."),
    ("collinearity", lambda f: f.assign(temp=f["year"] + f["temp"] / 5), {}, "for temp"),
    ("dispersion", clumped, {"family": "delta-poisson"}, "Poisson's is"),
    ("normality", lambda f: f.assign(catch=f["catch"] * np.where(f.index % 23 == 0, 200, 1)), {}, "skewness"),
    (
        "one-station",
        lambda f: f.assign(catch=f["catch"].mask(f.index == 10, 100 * f["catch"].max())),
        {"family": "delta-gamma"},
        "2003 rests on one station",
    ),
    ("own-trends", lambda f: clean(slope=-0.25), {}, "in area C, by -"),
    ("effort-twice", lambda f: f, {"continuous": ("effort",)}, "candidate too: effort"),
    ("covariance", opposed, {"covariance": True}, "changes the CV by -"),
]


@pytest.mark.parametrize(("code", "spoil", "settings", "words"), TRIPS)
def test_a_fault_trips_its_line(tmp_path, code, spoil, settings, words):
    line = lines(standardize(spoil(clean()), replace(MODEL, **settings), tmp_path)).loc[code]
    assert line["status"] == "Flagged"
    assert words in line["finding"]
    assert line["remedy"]


def test_a_clean_survey_passes_every_line(tmp_path):
    found = lines(standardize(clean(), replace(MODEL, covariance=True), tmp_path))
    passed = dict.fromkeys((check.code for check in CHECKS), "Passed")
    assert found["status"].to_dict() == passed | {"footprint": "Not tested"}  # It has no positions.
    assert {trip[0] for trip in TRIPS} | {"fitted-mean", "footprint"} == set(found.index)  # See test_gravest.py.


def test_filters_are_no_loss_and_derived_effort_is_effort(tmp_path):
    recipe = standardize(clean(), MODEL, tmp_path).recipe
    recipe = replace(
        recipe,
        filters=(Filter("year", drop=(2003, 2004)),),
        derived=(Derived("soak", "effort", breaks=(1,)),),
        model=Model(factors=("soak",)),
    )
    found = lines(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))["status"]
    assert (found["losses"], found["effort-twice"]) == ("Passed", "Flagged")


def test_positions_stand_in_for_an_area_factor(tmp_path):
    frame = clean(slope=-0.25)
    frame = frame.assign(lat=40.0, lon=frame["area"].map({"A": -40, "B": -39, "C": -38}) + frame["temp"] / 50)
    recipe = standardize(frame, Model(), tmp_path).recipe
    recipe = replace(recipe, stations=replace(recipe.stations, latitude="lat", longitude="lon"))
    found = lines(cpue_core.standardize(cpue_core.load_survey(recipe), recipe))
    assert "in the eastern third, by -" in found.loc["own-trends", "finding"]


def drawn_from(result, random):
    """New catches at the same stations, from the fitted model."""
    parts, data = result.submodels, result.sample.data
    fit = (parts.get("positive") or parts["single"]).fit
    place, mean = fit.design.rows.index, fit.mean
    if "positive" in parts:  # Its fit holds only the stations that had catch, so the others borrow their terms.
        columns = parts["binomial"].fit.design.matrix()
        eta = columns @ np.linalg.lstsq(columns[place], fit.eta - fit.distribution.offset(fit.design.rows.data))[0]
        mean = np.exp(eta + fit.distribution.offset(data))
    name, size = fit.distribution.name, len(data)
    if name == "Tweedie":
        power, scale = fit.shape, tweedie_dispersion(fit.y, mean, fit.shape)[0]
        number = random.poisson(mean ** (2 - power) / (scale * (2 - power)))
        return random.gamma(number * (2 - power) / (power - 1), scale * (power - 1) * mean ** (power - 1)) * data.effort
    if name == "negative binomial":
        return random.poisson(random.gamma(fit.shape, mean / fit.shape))
    amount = {
        "lognormal": lambda: mean * random.lognormal(0, np.sqrt(fit.dispersion), size) * data.effort,
        "gamma": lambda: random.gamma(1 / fit.dispersion, mean * fit.dispersion) * data.effort,
        "Poisson": lambda: random.poisson(mean),
    }[name]()
    return amount * (random.random(size) < parts["binomial"].fit.mean)


@pytest.mark.parametrize("family", MODELLED)
@pytest.mark.parametrize("n", [240, 2400])
@pytest.mark.slow
def test_the_lines_on_fit_are_quiet_on_data_from_the_fitted_model(tmp_path, family, n):
    frame, model = clean(n=n, family=family), replace(MODEL, family=family, selection="none", tweedie_power=1.5)
    fitted, flags = standardize(frame, model, tmp_path), 0
    for seed in range(15):
        again = standardize(frame.assign(catch=drawn_from(fitted, np.random.default_rng(seed))), model, tmp_path)
        flags += (lines(again).loc[FIT_LINES, "status"] == "Flagged").sum()
    assert flags <= 1


def test_a_line_that_cannot_be_tested_does_not_pass(tmp_path):
    found = lines(standardize(clean(), Model(family="nominal"), tmp_path))
    assert set(found.loc[[*FIT_LINES, "imbalance", "collinearity", "set-aside"], "status"]) == {"Not tested"}

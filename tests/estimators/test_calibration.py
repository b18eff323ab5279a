"""Known calibration factors, against tables converted by hand and against simulated truth."""

import re

import numpy as np
import pytest
from changed_gear import BY_GEAR, STRATA, TRUTH, fitted, tows

from cpue_core.base.errors import InputError
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.review.batch import run_batch
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.review import Review
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.workspace.changes.cures import cures

OLD = np.arange(12) < 6
KNOWN = BY_GEAR.format(2, 0.3)
BEFORE = "[[calibration.factors]]\nbefore = 2007\nmultiply_by = 2\ncv = 0.3\n"
STRATIFIED = 'estimator = "stratified"'
FAMILIES = ["nominal", "delta-lognormal", "delta-gamma", "delta-poisson", "tweedie", "negative-binomial"]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_old_gears_years_are_multiplied_and_take_the_factors_error(family):
    plain, joined = (fitted(tows(), f'family = "{family}"', more) for more in ("", KNOWN))
    np.testing.assert_array_equal(joined.stations["catch"], plain.stations["catch"])
    for column in ("index", "nominal"):
        np.testing.assert_allclose(joined.index[column], plain.index[column] * np.where(OLD, 2, 1), rtol=1e-5)
    cv = joined.index["cv_sampling"]
    if family != "tweedie":  # Its CV depends on the scale of the CPUE.
        np.testing.assert_allclose(cv, plain.index["cv"], rtol=1e-4)
    np.testing.assert_allclose(joined.index["cv"], np.sqrt(cv**2 + OLD * 0.09 * (1 + cv**2)), rtol=1e-4)


def test_years_and_levels_say_the_same_and_factors_chain():
    by_level = fitted(tows(), more=KNOWN)
    assert by_level.index.equals(fitted(tows(), more=BEFORE).index)
    chain = fitted(tows(), more=BEFORE + "[[calibration.factors]]\nfrom = 2004\nmultiply_by = 3\ncv = 0\n")
    np.testing.assert_allclose(chain.index["index"] / by_level.index["index"], [1] * 3 + [3] * 9)
    assert parse_recipe(recipe_to_toml(chain.recipe)) == chain.recipe


def test_a_year_of_both_gears_takes_the_old_ones_share_of_the_error():
    table = tows(overlap=True)
    result = fitted(table, STRATIFIED, STRATA + KNOWN)
    means = (table["fish"] / table["hours"])[table["year"] == 2007].groupby(table["stratum"]).mean()
    east, west = 0.75 * 2 * means["east"], 0.25 * means["west"]
    row = result.index.iloc[6]
    assert row["index"] == pytest.approx(east + west)
    added = np.log((1 + row["cv"] ** 2) / (1 + row["cv_sampling"] ** 2))
    assert added == pytest.approx((east / (east + west)) ** 2 * np.log(1.09), rel=1e-3)
    sure = fitted(table, STRATIFIED, STRATA + BY_GEAR.format(2, 0))
    ours, theirs = (one.regions.query("year == 2007").set_index("region") for one in (result, sure))
    np.testing.assert_allclose((1 + ours["cv"] ** 2) / (1 + theirs["cv"] ** 2), [1.09, 1], rtol=1e-6)
    assert ours.loc["E", "upper"] > 1.3 * theirs.loc["E", "upper"]


@pytest.mark.slow
@pytest.mark.parametrize("limits", ["papers", "small-sample"])
def test_limits_cover_when_the_factor_is_drawn_with_its_cv(limits):
    random, truth, covered = np.random.default_rng(5), TRUTH / TRUTH.mean(), []
    for seed in range(100):
        table = tows(seed, 100, 2 * np.exp(random.normal(0, np.sqrt(np.log(1.09)))), overlap=True)
        model = f'family = "negative-binomial"\nlimits = "{limits}"'
        both = (fitted(table, model, BY_GEAR.format(2, cv)).index for cv in (0.3, 0))
        covered.append([(index["lcl"] < truth) & (truth < index["ucl"]) for index in both])
    with_error, without = np.mean(covered, axis=0)
    assert 0.92 < with_error[OLD].mean() < 0.99
    assert 0.92 < with_error[~OLD].mean() < 0.99
    assert without.mean() < 0.8


def test_a_known_change_is_undone_and_the_warning_goes():
    table, model = tows(each=400).assign(boat=lambda own: own["gear"] + " boat"), 'factors = ["gear", "boat"]'
    plain, joined = fitted(table, model), fitted(table, model, KNOWN)
    remedies = [note for note in plain.notes if note.code == "confounded" and note.cure]
    assert sorted((note.about, note.year) for note in remedies) == [("boat", 2007), ("gear", 2007)]
    assert all("split" in note.cure and "[calibration]" in note.cure for note in remedies)
    assert not joined.warnings
    ratio = joined.index["index"] / TRUTH
    assert ratio[OLD].mean() / ratio[~OLD].mean() == pytest.approx(1, abs=0.06)
    assert scenario_label(plain.recipe, joined.recipe).endswith("calibrated × 2")
    elsewhere = fitted(table, model, BEFORE.replace("2007", "2004"))
    assert any(note.code == "confounded" for note in elsewhere.notes)


@pytest.mark.parametrize(
    "model", ['factors = ["gear"]\nforced = ["gear"]', 'random = ["gear"]', '[model.positive]\nrandom = ["Gear"]']
)
def test_the_model_does_not_estimate_the_factor_anew(model):
    table = tows(overlap=True)
    with_gear = fitted(table, model, BY_GEAR.format(5, 0.1))
    assert with_gear.index.equals(fitted(table, more=BY_GEAR.format(5, 0.1)).index)
    assert "calibrated-column" in {note.code for note in with_gear.notes}


def test_a_covariate_that_undoes_the_factor_is_warned_of():
    table = tows(overlap=True).assign(boat=lambda own: own["gear"] + " boat")
    for name, is_undone in (("boat", True), ("stratum", False)):
        model = f'family = "delta-gamma"\nfactors = ["{name}"]\nselection = "none"'
        low, high = (fitted(table, model, BY_GEAR.format(by, 0)) for by in (2, 5))
        assert np.allclose(low.index["scaled"], high.index["scaled"]) == is_undone
        assert any(note.code == "calibration-undone" for note in low.notes) == is_undone
        batch = run_batch(low.sample.pool.survey, low.recipe, low.recipe.target.species, [None])
        assert ("does not follow the calibration" in batch.summary["warnings"][0]) == is_undone


@pytest.mark.parametrize(
    ("family", "random", "overlap", "is_undone"),
    [
        ("delta-gamma", "boat", True, True),
        ("negative-binomial", "boat", True, True),
        ("delta-gamma", "boat", False, False),
        ("delta-gamma", "Year:boat", True, False),
        ("delta-gamma", "skipper", True, False),
    ],
)
def test_a_random_effect_that_undoes_the_factor_is_warned_of(family, random, overlap, is_undone):
    table = tows(overlap=overlap).assign(skipper=lambda own: (own["tow"] // 2 % 3).map("skipper {}".format))
    table = table.assign(boat=table["gear"] + table["skipper"], fish=table["fish"] * (1 + table["tow"] // 2 % 3))
    model = f'family = "{family}"\nrandom = ["{random}"]'
    low, high = (fitted(table, model, BY_GEAR.format(by, 0)) for by in (2, 2.1))
    moved = np.log(high.index["index"] / low.index["index"]) / np.log(1.05)
    taken_back = 1 - (moved[:6].mean() - moved[7:].mean())
    notes = [note for note in low.notes if note.code == "calibration-undone"]
    assert (taken_back > 0.25) == bool(notes) == is_undone
    if is_undone:
        assert int(re.search(r"(\d+)%", notes[0].finding)[1]) == pytest.approx(100 * taken_back, abs=5)
        assert [cured.model.random for cured in cures(low.recipe, notes).values()] == [()]


FIELDS = 'estimator = "spatiotemporal"\nfamily = "delta-gamma"\n{}[spatial]\nspacing_km = 25\n'
BY_QUARTER = 'step = "quarter"\nmonth = "month"'


@pytest.mark.parametrize(
    ("model", "stations", "tolerance"),
    [
        ('family = "zero-inflated-negative-binomial"', "", 0.02),
        ('family = "delta-gamma"\nlink = "poisson"', BY_QUARTER, 0.02),
        ("", BY_QUARTER, 0.02),
        # With fields, a year of two gears goes by their shares of its CPUE, and a note says that this is rough.
        pytest.param(FIELDS.format(""), BY_QUARTER, 0.15, marks=pytest.mark.slow),
        pytest.param(FIELDS.format('link = "poisson"\n'), "", 0.15, marks=pytest.mark.slow),
    ],
)
def test_the_index_and_its_error_are_those_of_efforts_converted_by_hand(model, stations, tolerance):
    table, random = tows(overlap=True), np.random.default_rng(2)
    x, y = random.uniform(0, 50, len(table)) + 50 * (table["stratum"] == "east"), random.uniform(0, 100, len(table))
    patchy = random.binomial(3 * table["fish"], (1 + np.sin(x / 20) * np.cos(y / 25 + 0.3 * table["year"])) / 2.1)
    table = table.assign(x=x, y=y, month=random.choice([2, 8], len(table)))
    table["fish"], stations = patchy * (random.random(len(table)) > 0.25), f'x = "x"\ny = "y"\n{stations}'

    def by_hand(factor):
        converted = table.assign(hours=table["hours"] / np.where(table["gear"] == "old", factor, 1))
        return fitted(converted, model, stations=stations).index

    ours, theirs = fitted(table, model, KNOWN, stations).index, by_hand(2)
    np.testing.assert_allclose(ours[["index", "cv_sampling"]], theirs[["index", "cv"]], rtol=1e-6)
    slopes = np.log(by_hand(2 * np.exp(0.05))["index"] / theirs["index"]) / 0.05
    added = np.log((1 + ours["cv"] ** 2) / (1 + ours["cv_sampling"] ** 2))
    np.testing.assert_allclose(np.sqrt(added / np.log(1.09)), slopes.abs(), atol=tolerance)


def test_the_bootstrap_has_the_error_and_the_retrospective_the_factor():
    result = fitted(tows(), 'family = "nominal"', KNOWN)
    table = bootstrap(result, 300).table
    for column in ("cv", "lcl", "ucl"):
        np.testing.assert_allclose(table[column], table[f"formula_{column}"], rtol=0.12)
    assert Review(result).retrospective.mohns_rho == pytest.approx(0, abs=1e-9)


def test_a_station_of_unknown_gear_is_left_out_aloud():
    table = tows()
    table.loc[:4, "gear"] = None
    assert any("5 stations where gear is missing" in text for text in fitted(table, more=KNOWN).warnings)


def test_a_factor_that_joins_nothing_is_warned_of():
    assert any("changes nothing" in text for text in fitted(tows(), more=BEFORE.replace("2007", "207")).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_GEAR.format(0, 0.1), "cannot be 0"),
        (BY_GEAR.format(2, 15), "0.15 for 15%"),
        (KNOWN.replace('"old"', '"olde"'), "which no station has"),
        (KNOWN.replace('column = "gear"', ""), "needs their column"),
        (KNOWN + "before = 2007", "one of the three"),
        (BEFORE + BEFORE, "same stations"),
    ],
)
def test_a_bad_calibration_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        fitted(tows(), more=text)

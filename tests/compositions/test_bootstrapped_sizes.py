"""Input sample sizes on simulated surveys whose answer is known, and counts that came already raised."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from surveys import write

import cpue_core
from cpue_core.compositions.bootstrap import bootstrap_sizes
from cpue_core.compositions.compose import compose
from cpue_core.survey.pool import station_pool

RECIPE = """format = 1
[stations]
file = "tows.csv"
id = "tow"
year = "year"
[lengths]
file = "fish.csv"
length = "length"
{lengths}
[domain]
file = "strata.csv"
stratum = "zone"
area = "area"
[target]
species = ["cod"]
[compositions]
length_bins = {{ from = 0, to = 9, by = 1 }}
replicates = 400
{rules}
"""
TOWS, EACH = 100, 20
TOW = np.repeat(np.arange(TOWS), EACH)
INDEPENDENT = np.random.default_rng(2).integers(0, 10, len(TOW))
CLUSTERED = TOW % 10


def composed(folder, fish, lengths="", rules='sample_size = "bootstrap"', zone=0, cod=EACH):
    tows = pd.DataFrame({"tow": np.arange(TOWS), "year": 2001, "zone": zone, "cod": cod})
    strata = tows[["zone"]].drop_duplicates().assign(area=1)
    tables = {"tows": tows, "fish": pd.DataFrame({"tow": TOW} | fish), "strata": strata}
    text = RECIPE.format(lengths=lengths, rules=rules)
    recipe = cpue_core.read_recipe(write(folder, text, **{k: own.to_csv(index=False) for k, own in tables.items()}))
    return compose(station_pool(cpue_core.load_survey(recipe), recipe), recipe)


def sizes(found):
    return found.sample_sizes["input_n"].tolist()


def raised_notes(found):
    return [note for note in found.notes if note.code == "counts-already-raised"]


def test_stations_of_one_length_each_count_as_one_animal(tmp_path):
    assert sizes(composed(tmp_path, {"length": CLUSTERED})) == pytest.approx([TOWS], rel=0.08)


def test_independent_animals_count_about_half_since_both_stages_draw_their_variance(tmp_path):
    expected = TOWS * EACH / (2 - 1 / EACH)
    assert sizes(composed(tmp_path, {"length": INDEPENDENT})) == pytest.approx([expected], rel=0.1)


def test_stations_are_drawn_within_strata(tmp_path):
    """Each stratum's stations are alike, with half their animals in each of two bins: only the animals vary."""
    found = composed(tmp_path, {"length": TOW % 5 * 2 + np.arange(len(TOW)) % 2}, zone=np.arange(TOWS) % 5)
    unlimited = replace(found)
    vars(unlimited)["sizes_by_rule"] = found.sizes_by_rule.assign(fish=np.inf)
    assert sizes(unlimited) == pytest.approx([0.9 / 0.5 * TOWS * EACH], rel=0.1)
    assert sizes(found) == [TOWS * EACH]


def test_a_station_that_dominates_the_catch_cuts_the_size_as_in_a_plain_bootstrap(tmp_path):
    cod, length = np.array([400] + [EACH] * 99), np.arange(TOWS) % 10
    p = np.bincount(length, cod) / cod.sum()
    draws = np.random.default_rng(0).integers(0, TOWS, (5000, TOWS))
    q = np.array([np.bincount(length[tows], cod[tows], 10) / cod[tows].sum() for tows in draws])
    expected = 1 / np.mean(((q - p) ** 2).sum(axis=1) / (q * (1 - q)).sum(axis=1))
    assert sizes(composed(tmp_path, {"length": CLUSTERED}, cod=cod)) == pytest.approx([expected], rel=0.1)


@pytest.mark.parametrize(("ages", "expected"), [("raised", 20), ("key", TOWS)])
def test_ages_rest_on_the_aged_stations_or_through_an_exact_key_on_all(tmp_path, ages, expected):
    aged = (20 if ages == "raised" else 80) > TOW
    fish = {"length": CLUSTERED, "age": np.where(aged, CLUSTERED, np.nan)}
    rules = f'sample_size = "bootstrap"\nages = "{ages}"\nage_bins = {{ from = 0, to = 9, by = 1 }}'
    assert sizes(composed(tmp_path, fish, 'age = "age"', rules)) == pytest.approx([TOWS, expected], rel=0.15)


def test_it_is_seeded_and_tells_its_progress(tmp_path):
    found, heard = composed(tmp_path, {"length": INDEPENDENT}), []
    assert bootstrap_sizes(found, lambda *told: heard.append(told)).equals(found.sample_sizes)
    assert heard == [(done, 400) for done in range(1, 401)]
    assert sizes(replace(found, rules=replace(found.rules, seed=2))) != sizes(found)


def test_a_sample_that_cannot_vary_keeps_the_rule(tmp_path):
    assert sizes(composed(tmp_path, {"length": 4})) == [238]


@pytest.mark.parametrize(("count", "cod", "sign"), [(1.75, EACH, "fractions"), (50, 50 * EACH, "adds up")])
def test_raised_counts_go_by_stations_until_the_number_measured_is_given(tmp_path, count, cod, sign):
    fish = {"length": INDEPENDENT, "n": count, "seen": 1}
    unknown = composed(tmp_path, fish, 'count = "n"', cod=cod)
    assert sign in raised_notes(unknown)[0].finding
    assert sizes(unknown) == pytest.approx([TOWS * EACH], rel=0.1)
    known = composed(tmp_path, fish, 'count = "n"\nmeasured = "seen"', cod=cod)
    assert not raised_notes(known)
    pd.testing.assert_frame_equal(known.sample_sizes, composed(tmp_path, fish, cod=cod).sample_sizes)


@pytest.mark.parametrize("cod", [2 * EACH, 5000])
def test_whole_counts_of_small_catches_or_of_subsamples_are_taken_as_measured(tmp_path, cod):
    assert not raised_notes(composed(tmp_path, {"length": INDEPENDENT, "n": 2}, 'count = "n"', "", cod=cod))

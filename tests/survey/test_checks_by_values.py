"""Checks that go by a column's values, on simulated hauls whose columns' names say nothing."""

import numpy as np
import pandas as pd
import pytest
from surveys import note, sample, write

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.drafting.offers import every_species

WIDE = '[target]\nspecies = ["a"]\n'
LONG = 'id = "haul"\n[catch]\nfile = "catch.csv"\nspecies = "species"\namount = "a"\n[target]\nspecies = ["cod"]\n'
EFFORT = WIDE + '[effort]\ncolumns = ["e"]\n'


def hauls(seed=1, n=400, mean=15):
    """a is a count, b its weight, c another species' weight and e the effort."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"haul": range(n), "year": 2001 + np.arange(n) * 8 // n, "species": "cod"})
    table["e"] = random.lognormal(0.5, 0.15, n).round(2)
    table["a"] = random.poisson(mean * random.gamma(0.8, 1.25, n)) * (random.random(n) < 0.8)
    table["b"] = (table["a"] * random.lognormal(0, 0.25, n)).round(2)
    return table.assign(c=(random.lognormal(0, 1, n) * (random.random(n) < 0.7)).round(2)), random


def read(folder, toml, table):
    if toml.startswith(LONG):
        stations = table[["haul", "year"]].drop_duplicates().to_csv(index=False)
        return sample(folder, toml, stations=stations, catch=table.drop(columns="year").to_csv(index=False))
    return sample(folder, toml, stations=table.to_csv(index=False))


def warnings(found):
    return [item.text for item in found.notes if item.warning]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("mean", [1, 15, 300])
def test_a_sound_survey_draws_no_warning(tmp_path, seed, mean):
    table = hauls(seed, mean=mean)[0]
    for toml in (EFFORT, LONG, '[target]\nspecies = ["b"]\nmeasure = "weight"\n'):
        assert warnings(read(tmp_path, toml, table)) == []


@pytest.mark.parametrize("toml", [WIDE, LONG])
def test_a_weight_without_a_count(tmp_path, toml):
    table = hauls()[0]
    lost = table.query("a > 0 and year == 2003").index[:2]
    table.loc[lost, "a"] = 0
    said = note(read(tmp_path, toml, table), "weight-without-count")
    assert said.startswith("b seems to measure the same animals as a")
    assert f"in 2 rows of 2003: rows {lost[0] + 2} and {lost[1] + 2} of" in said


def test_a_count_without_a_weight(tmp_path):
    table = hauls()[0]
    table.loc[table["year"] == 2008, "b"] = 0
    said = note(read(tmp_path, '[target]\nspecies = ["b"]\nmeasure = "weight"\n', table), "count-without-weight")
    assert f"in {len(table.query('a > 0 and year == 2008'))} rows of 2008" in said


@pytest.mark.parametrize("factor", [20, 1 / 20])
@pytest.mark.parametrize("rows", [slice(None, None, 25), slice(100, 106), slice(100, 150), slice(0, 150)])
def test_a_distance_that_the_catch_does_not_follow(tmp_path, rows, factor):
    table = hauls()[0]
    odd = table.index[rows]
    table.loc[odd, "e"] *= factor
    (said,) = warnings(read(tmp_path, EFFORT, table))
    assert said.startswith("e ")
    assert f" at {len(odd)} " in said


@pytest.mark.parametrize("seed", range(10))
def test_long_tows_that_catch_more_and_a_logbooks_long_tail_draw_no_warning(tmp_path, seed):
    table, random = hauls(seed)
    long = np.where(table.index % 25 == 0, 20, 1)
    assert warnings(read(tmp_path, EFFORT, table.assign(e=table["e"] * long, a=table["a"] * long))) == []
    assert warnings(read(tmp_path, EFFORT, table.assign(e=random.lognormal(0, 1.2, len(table))))) == []


@pytest.mark.parametrize("toml", [WIDE, LONG])
def test_a_count_that_sits_at_a_cap(tmp_path, toml):
    table = hauls()[0]
    said = note(read(tmp_path, toml, table.assign(a=table["a"].clip(upper=30)).drop(columns="b")), "capped-count")
    assert f"is just 30 at {(table['a'] >= 30).sum()} of the {(table['a'] > 0).sum()} stations with catch" in said


@pytest.mark.parametrize("toml", [WIDE, LONG])
@pytest.mark.parametrize("seed", range(5))
def test_a_count_that_stops_growing_while_its_weight_does(tmp_path, toml, seed):
    table, random = hauls(seed, mean=60)
    table["a"] = np.minimum(table["a"], random.integers(45, 65, len(table)))
    said = note(read(tmp_path, toml, table), "capped-count")
    assert "grows with b in small catches, but stays at about 5" in said


def test_counts_that_are_rounded_have_no_cap(tmp_path):
    table = hauls(mean=60)[0]
    table["a"] = np.where(table["a"] > 40, (table["a"] / 50).round() * 50, table["a"])
    assert warnings(read(tmp_path, WIDE, table)) == []


@pytest.mark.parametrize("placeholder", ["UNKNOWN", "Unknown vessel", "unk.", "OTHER", "9999", "0"])
def test_a_placeholder_is_no_core_vessel_and_none_of_the_three(tmp_path, placeholder):
    table = hauls()[0].assign(v=["11", "12", "13", placeholder] * 100)
    core = read(tmp_path, WIDE + '[core]\nvessel = "v"\n', table)
    assert core.data.catch.tolist() == table.query("v != @placeholder")["a"].tolist()
    assert f"v is {placeholder} at 100 stations" in note(core, "vessel-placeholder")
    secret = read(tmp_path, WIDE + '[confidential]\nvessel = "v"\n', table.query("v != '13' or year > 2001"))
    assert secret.data.hidden_years.tolist() == [True] + [False] * 7


def test_vessels_may_be_numbered_from_0(tmp_path):
    assert len(read(tmp_path, WIDE + '[core]\nvessel = "v"\n', hauls()[0].assign(v=[0, 1, 2, 3] * 100)).data) == 400


@pytest.mark.parametrize("target", ["", '[target]\nspecies = ["all"]\n[species_groups]\nall = {}\n'])
def test_a_table_with_no_catch_says_so(tmp_path, target):
    with pytest.raises(
        InputError, match=r"There is no catch: no column of stations.csv .* Add the file with the catch"
    ):
        sample(tmp_path, target, stations="year,haul,depth\n2001,1,55\n2002,2,61\n")


def test_a_group_of_all_species_lists_the_columns_that_were_guessed(tmp_path):
    table = hauls()[0][["year", "a", "c"]].rename(columns={"a": "cod", "c": "dab"})
    found = read(tmp_path, '[target]\nspecies = ["all"]\n[species_groups]\nall = {}\n', table)
    assert found.data.catch.tolist() == pytest.approx((table["cod"] + table["dab"]).tolist())
    assert "taken to be 2 columns: cod and dab." in note(found, "species-columns")


@pytest.mark.parametrize(("measure", "right"), [("number", ["BSHn", "FALn"]), ("weight", ["BSHmt", "FALmt"])])
def test_a_batch_keeps_to_the_recipes_measure(tmp_path, measure, right):
    one, other = hauls(1)[0], hauls(2, mean=2)[0]
    table = one[["year"]].assign(BSHn=one["a"], FALn=other["a"], BSHmt=one["b"], FALmt=other["b"])
    toml = f'species_columns = {list(table)[1:]}\n[target]\nspecies = ["{right[0]}"]\nmeasure = "{measure}"\n'
    recipe = cpue_core.read_recipe(write(tmp_path, toml, stations=table.to_csv(index=False)))
    assert every_species(cpue_core.load_survey(recipe), recipe) == right


@pytest.mark.parametrize(("values", "is_told"), [(["Cod", "Dab"], True), (["Male", "Female"], False)])
def test_rows_that_are_summed_over_names_are_told(tmp_path, values, is_told):
    one, other = hauls(1)[0].assign(w=values[0]), hauls(2)[0].assign(w=values[1])
    catch, stations = pd.concat([one, other])[["haul", "w", "a"]], one[["haul", "year"]]
    tables = {"stations": stations.to_csv(index=False), "catch": catch.to_csv(index=False)}
    found = sample(tmp_path, 'id = "haul"\n[catch]\nfile = "catch.csv"\namount = "a"\n', **tables)
    assert ("the sum over all 2 values of w" in note(found, "pooled-species")) == is_told

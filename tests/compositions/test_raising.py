"""Compositions of tiny made-up surveys, worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from aged_survey import RULES, aged_survey
from surveys import note, write

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.base.steps import with_quarters
from cpue_core.compositions.bins import suggested_age_bins, suggested_bins
from cpue_core.compositions.compose import compose
from cpue_core.recipe import CompositionRules, EvenBins, parse_recipe, recipe_to_toml
from cpue_core.survey.pool import station_pool
from cpue_core.workspace.state import pipeline
from cpue_core.workspace.workspace import Workspace

# Stations 1 to 4 stand for 10, 30, 0 and 40 animals, and station 5 for 20.
STATIONS = """id,year,zone,hours,cod,ling,depth,x,y,month
1,2001,a,2,20,0,,0,0,2
2,2001,a,1,30,0,5,10,30,2
3,2001,a,1,0,0,5,20,10,2
4,2001,a,1,40,0,5,70,40,8
5,2001,b,1,2,0,5,90,20,8
"""
FISH = "id,length,sex,age,n\n1,5,F,1,1\n1,25,M,2,3\n2,20,F,,1\n5,99,F,3,1\n"
STRATA = '[domain]\nfile = "strata.csv"\nstratum = "zone"\narea = "area"\n'
GRID = '[domain]\nfile = "grid.csv"\nx = "x"\ny = "y"\narea = "area"\n'
BINS = "length_bins = [10, 20, 30]\nage_bins = [1, 2, 3]\n"


def composed(folder, rules="", *, domain=STRATA, roles="", target="", head="", region=None, **tables):
    toml = f'id = "id"\n{head}\n[effort]\ncolumns = ["hours"]\n[target]\nspecies = ["cod"]\n{target}\n{domain}'
    toml += f'[lengths]\nfile = "fish.csv"\nlength = "length"\nsex = "sex"\nage = "age"\n{roles}\n'
    grid = "x,y,area,zone,side\n0,20,4,a,West\n80,20,10,b,East\n"
    tables = {"stations": STATIONS, "fish": FISH, "strata": "zone,area\na,4\nb,10\n", "grid": grid} | tables
    return of_file(write(folder, f"{toml}[compositions]\n{BINS}{rules}", **tables), region)


def of_file(path, region=None):
    recipe = cpue_core.read_recipe(path)
    return compose(station_pool(cpue_core.load_survey(recipe), recipe), recipe, region)


def shares(table):
    return {(row.sex, row.bin): row.proportion for row in table.itertuples() if row.proportion}


def expected(**numbers):
    sexes, total = {"f": "female", "m": "male", "u": "unsexed", "a": "all"}, sum(numbers.values())
    return pytest.approx({(sexes[key[0]], int(key[1:])): value / total for key, value in numbers.items()})


@pytest.mark.parametrize(
    ("rules", "options", "numbers"),
    [
        ("", {}, {"f10": 10, "m20": 10, "f20": 60, "f30": 20}),
        ('unmeasured = "ignore"', {}, {"f10": 5, "m20": 5, "f20": 30, "f30": 20}),
        ('sexes = "combined"', {}, {"a10": 10, "a20": 70, "a30": 20}),
        ("", {"roles": 'count = "n"'}, {"f10": 5, "m20": 15, "f20": 60, "f30": 20}),
        ("", {"domain": ""}, {"f10": 5, "m20": 5, "f20": 30, "f30": 2}),
        ("", {"domain": GRID}, {"f10": 5, "m20": 5, "f20": 30, "f30": 2}),
        ("", {"domain": GRID + 'stratum = "zone"\n'}, {"f10": 10, "m20": 10, "f20": 60, "f30": 20}),
        ("", {"target": '[model]\ncontinuous = ["depth"]'}, {"f10": 10, "m20": 10, "f20": 60, "f30": 20}),
        ("", {"target": "[filters]\nid = { drop = [4] }"}, {"f10": 20, "m20": 20, "f20": 120, "f30": 60}),
        ("", {"roles": "[lengths.filters]\nlength = { min = 9 }"}, {"m20": 20, "f20": 60, "f30": 20}),
        (
            "",
            {"roles": 'kind = "n"\nestimated = [3]\nuse_estimated = false'},
            {"f10": 20, "f20": 60, "f30": 20},
        ),
        (
            "",
            {"target": 'size_class = "big"\n[size_classes]\nbig = { all = [20, 200] }'},
            {"m20": 10, "f20": 60, "f30": 20},
        ),
    ],
)
def test_lengths_are_raised_through_stations_and_strata(tmp_path, rules, options, numbers):
    assert shares(composed(tmp_path, rules, **options).lengths) == expected(**numbers)


def test_the_unsexed_sum_to_one_alone_and_have_their_own_sample_size(tmp_path):
    found = composed(tmp_path, "per_station = 1.2", fish=FISH + "4,12,,,1\n4,31,?,,1\n")
    assert shares(found.lengths[found.lengths["sex"] == "unsexed"]) == expected(u10=1, u30=1)
    assert found.sample_sizes.drop(columns="year").to_numpy().tolist() == [
        ["length", "sexed", 3, 4, 3],
        ["length", "unsexed", 1, 2, 1],
        ["age", "sexed", 2, 3, 2],
    ]


def test_an_aged_animal_needs_no_length_to_be_raised(tmp_path):
    found = composed(tmp_path, fish=FISH + "4,,M,7,1\n")
    assert shares(found.ages) == expected(f1=8, m2=8, m3=64, f3=20)
    assert found.age_at_length["count"].sum() == 3


def test_an_empty_bin_takes_the_key_of_all_years_or_is_left_out(tmp_path):
    alone = composed(tmp_path, 'ages = "key"')
    assert shares(alone.ages) == expected(f1=10, m2=10, f3=20)
    assert "2001 (60%)" in note(alone, "key-empty")
    later = {"stations": STATIONS + "6,2002,a,1,5,0,5,0,0,2\n7,2003,a,1,5,0,5,0,0,2\n"}
    found = composed(tmp_path, 'ages = "key"', fish=FISH + "6,21,F,2,1\n6,22,F,3,1\n7,22,F,,1\n", **later)
    assert shares(found.ages.query("year == 2001")) == expected(f1=10, m2=10, f2=30, f3=50)
    assert set(found.ages["year"]) == {2001, 2002}
    assert "2001 (60%)" in note(found, "key-borrowed")
    assert found.mean_ages["mean"][0] == pytest.approx((10 + 2 * 30 + 3 * 50) / 90)


def test_each_quarter_has_its_own(tmp_path):
    found = with_quarters(composed(tmp_path, head='month = "month"\nstep = "quarter"').lengths)
    assert shares(found.query("quarter == 1")) == expected(f10=5, m20=5, f20=30)
    assert shares(found.query("quarter == 3")) == expected(f30=1)


@pytest.mark.parametrize(
    "domain",
    [
        GRID + 'stratum = "zone"\nregion = "side"\n',
        GRID + 'region = "side"\n',
        '[regions]\nby = "x"\ncuts = [40]\nlabels = ["West", "East"]\n',
    ],
)
def test_a_region_has_its_strata_or_the_stations_that_lie_in_it(tmp_path, domain):
    west, east = (composed(tmp_path, domain=domain, head='x = "x"\ny = "y"', region=name) for name in ("West", "East"))
    assert set(west.regions) == {"West", "East"}
    assert (shares(west.lengths), shares(east.lengths)) == (expected(f10=5, m20=5, f20=30), expected(f30=1))


def test_a_region_with_no_lengths_has_empty_tables(tmp_path):
    path = aged_survey(tmp_path, measured=lambda fish: fish[fish["tow"] % 2 == 0])
    found = of_file(path, "West")
    names = "lengths", "ages", "age_at_length", "sample_sizes", "raised_and_raw", "mean_lengths", "sex_ratio", "key"
    assert all(getattr(found, name).empty for name in (*names, "mean_ages"))
    assert [own.code for own in found.notes] == ["no-length-composition"]
    with pytest.raises(InputError, match="Choose among East and West"):
        of_file(path, "North")


def test_what_they_rest_on_is_said(tmp_path):
    found = composed(tmp_path, fish=FISH.replace("5,99", "3,99"))
    assert found.sampled.iloc[0].tolist() == pytest.approx([2001, 5, 4, 2, 3, 1, 2, 0.2])
    assert "2001 (20%)" in note(found, "index-without-lengths")
    assert "1 length at 1 station with no catch (row 5 of fish.csv)" in note(found, "lengths-without-catch")
    one_tow = composed(tmp_path, stations=STATIONS.replace(",40,0", ",240,0"), fish=FISH + "4,20,F,,1\n")
    assert "in 2001: 80%, from station 4" in note(one_tow, "one-station-lengths")
    assert "share each station's whole catch" in note(
        composed(tmp_path, roles='[lengths.filters]\nsex = { keep = ["F"] }'), "lengths-filtered"
    )


def test_a_sound_survey_has_no_warning(tmp_path):
    assert of_file(aged_survey(tmp_path)).warnings == []


def test_bins_in_another_unit_are_pointed_out(tmp_path):
    found = of_file(aged_survey(tmp_path, "[compositions]\nlength_bins = [200, 300, 400]"))
    assert "100% of the animals" in note(found, "beyond-the-bins")


@pytest.mark.parametrize(("measured", "warns"), [(lambda fish: fish, False), (lambda fish: fish[::-1][:288], True)])
def test_pooled_species_that_were_measured_unevenly_are_pointed_out(tmp_path, measured, warns):
    path = aged_survey(tmp_path, measured=measured)
    path.write_text(path.read_text().replace('["cod"]', '["cod", "ling"]'))
    assert bool(note(of_file(path), "species-measured-unevenly")) == warns


@pytest.mark.parametrize("by_length", [False, True])
def test_ages_that_were_sampled_by_length_are_told_from_a_random_sample(tmp_path, by_length):
    def many(fish):
        rng, fish = np.random.default_rng(2), fish.loc[fish.index.repeat(8)].reset_index(drop=True)
        fish["length"] = rng.normal(42, 8, len(fish)).round()
        order = fish.sample(frac=1, random_state=1)
        place = order.groupby(["species", order["tow"] // 24, order["length"] // 10 * by_length]).cumcount()
        return fish.assign(age=fish["age"].where(place < (25 if by_length else 125)))

    assert bool(note(of_file(aged_survey(tmp_path, measured=many)), "aged-by-length")) == by_length


@pytest.mark.parametrize(("rules", "table"), [("", "mean_lengths"), ("", "mean_ages"), ('ages = "key"', "mean_ages")])
def test_the_error_of_a_mean_is_the_jackknife_s_over_stations(tmp_path, rules, table):
    def clustered(fish):
        fish = fish.assign(length=fish["length"] + fish["tow"] % 5 * 3 + fish["tow"] % 2 * 20)
        return fish[fish["tow"] % 7 > 0]

    rules = f'[compositions]\nlength_bins = [20, 50, 65]\nsexes = "combined"\n{rules}'
    recipe = cpue_core.read_recipe(aged_survey(tmp_path, rules, clustered))
    survey = cpue_core.load_survey(recipe)

    def first_year(*left_out):
        own = replace(recipe, leave_out=tuple(map(str, left_out)))
        return getattr(compose(station_pool(survey, own), own), table).iloc[0]

    means = np.array([first_year(tow)["mean"] for tow in range(24)]).reshape(12, 2)
    whole = first_year()
    assert whole["se"] == pytest.approx(np.sqrt(11 * means.var(axis=0).sum()), rel=0.1)
    assert whole["lcl"] < whole["mean"] - 2 * whole["se"]


def test_the_summaries(tmp_path):
    found = composed(tmp_path)
    assert found.mean_lengths["mean"].tolist() == pytest.approx([(10 * 5 + 60 * 20 + 20 * 99) / 90, 25])
    assert found.mean_lengths["se"].isna().tolist() == [False, True]
    assert found.sex_ratio["female_share"].tolist() == pytest.approx([1, 6 / 7, 1])
    assert found.raised_and_raw["raw"].tolist() == [0.25, 0.25, 0.25, 0, 0.25, 0]
    assert found.key["proportion"].tolist() == [1, 1, 1]


def test_suggested_bins_are_round_and_no_finer_than_the_measurements():
    values = np.arange(20.0, 100)
    assert suggested_bins(np.append(values, 9000), np.append(np.full(80, 10), 1)) == EvenBins(20, 98, 2)
    assert suggested_bins(np.arange(100.0, 200, 10), np.ones(10)) == EvenBins(100, 190, 10)
    assert len(suggested_bins(np.array([7.0]), np.ones(1)).edges) == 2
    assert suggested_age_bins(np.arange(3.0, 70), np.ones(67)) == EvenBins(1, 68, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 'measure = "weight"'}, "choose the column of numbers caught"),
        ({"target": '[units]\ncatch = "kg"'}, "The catch is a weight"),
        ({"fish": FISH + "4,20,F,10+,1\n"}, r'age holds "10\+", which is not a number: row 6 of fish.csv. Give each'),
        ({"fish": FISH + "4,20,F,-1,1\n"}, "is a negative age"),
        ({"fish": "id,length,sex,age\n3,5,F,1\n"}, "No station in use has both a catch and lengths"),
    ],
)
def test_bad_input_gets_the_cause_and_the_cure(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        composed(tmp_path, **options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("length_bins = [10, 30, 20]", "out of order: 20 comes after 30. List their lower edges"),
        ("age_bins = [1]", "needs 2 to 500 age bins"),
        ("age_bins = { from = 9, to = 1, by = 1 }", "run from 9 to 1"),
        ("age_bins = { from = 0, to = 1, by = 0 }", "width above 0"),
        ("length_bins = { from = 0, to = 1e9, by = 1 }", "Make them wider"),
        ('sexes = "both"', "sexes cannot be"),
        ("per_station = 0", "above 0"),
    ],
)
def test_bad_rules_are_refused(line, message):
    with pytest.raises(InputError, match=message):
        parse_recipe(f'format = 1\n[stations]\nfile = "a.csv"\nyear = "year"\n[compositions]\n{line}')


@pytest.mark.parametrize("rules", ["[compositions]", RULES])
def test_the_rules_are_written_as_they_are_read(tmp_path, rules):
    recipe = cpue_core.read_recipe(aged_survey(tmp_path, rules))
    assert parse_recipe(recipe_to_toml(recipe)).compositions == recipe.compositions is not None


def test_a_workspace_fits_no_index_for_them_and_follows_each_change(tmp_path, monkeypatch):
    space = Workspace.of_example(aged_survey(tmp_path))
    pd.testing.assert_frame_equal(space.result().compositions.lengths, space.compositions().lengths)
    monkeypatch.setattr(pipeline, "standardize_sample", lambda *_: pytest.fail("fitted"))
    assert space.compositions() is space.compositions()
    space.set_recipe(replace(space.recipe, compositions=CompositionRules((20, 40))))
    assert space.compositions().length_bins == space.result().compositions.length_bins == (20, 40)
    space.set_recipe(replace(space.recipe, leave_out=("1",)))
    assert space.compositions().sampled["stations"].tolist() == [23, 24, 24]

"""Stacked tables that overlap, covariates joined by a year or a computed key, and ranges of dates."""

import datetime

import numpy as np
import pytest
from saved_files import STATIONS, cells, read, sample, survey, text

from cpue_core.base.errors import InputError
from cpue_core.recipe import Filter, parse_recipe, recipe_to_toml
from cpue_core.survey.filters import describe_filter
from cpue_core.survey.pool import station_pool
from cpue_core.workspace.changes.cures import cures

COD = '[target]\nspecies = "cod"\n'
STACK = STATIONS.replace('"sets.csv"', '["a.csv", "b.csv"]')


def hauls(seed, size=60):
    """Simulated."""
    rng = np.random.default_rng(seed)
    return [[2018 + at * 3 // size, round(rng.uniform(20, 300), 2), rng.poisson(3)] for at in range(size)]


def stacked(a, b, keys="", header=("year", "depth", "cod")):
    loaded = survey(STACK + keys + COD, a=text([header, *a]), b=text([header, *b]))
    pool = station_pool(loaded, loaded.recipe)
    return pool, [note for note in pool.notes if note.code == "overlap"]


@pytest.mark.parametrize("again", [slice(None), slice(40, None), slice(None, None, -2)])
def test_stations_in_two_stacked_tables_count_once(again):
    first, later = hauls(1), [[2021, 50.5, 2], [2021, 61.5, 1]]
    pool, (note,) = stacked(first, first[again] + later)
    assert (len(pool.rows), pool.catch.sum()) == (62, sum(row[2] for row in first) + 3)
    assert note.warning and f"b.csv repeats {len(first[again])} stations" in note.text and "count once" in note.text


def test_a_partial_overlap_is_a_warning_with_two_answers():
    rows = hauls(2, 120)
    a, b = [row for at, row in enumerate(rows) if at % 3], [row for at, row in enumerate(rows) if at % 3 != 1]
    pool, (note,) = stacked(a, b)
    assert len(pool.rows) == 160 and "repeats 40 stations" in note.text and "count twice" in note.text
    answered = [station_pool(pool.survey, recipe) for recipe in cures(pool.survey.recipe, [note]).values()]
    assert [len(pool.rows) for pool in answered] == [120, 160]
    assert not any(note.code == "overlap" for pool in answered for note in pool.notes)


def test_row_numbers_and_rounding_do_not_hide_a_copy():
    first = [[*row, at] for at, row in enumerate(hauls(3))]
    copy = [[year, float(np.float32(depth)), cod, at] for at, (year, depth, cod, _) in enumerate(first[40:])]
    assert len(stacked(first, copy, header=("year", "depth", "cod", "n"))[0].rows) == 60


def test_a_filter_on_the_source_keeps_all_of_that_table():
    pool, notes = stacked(hauls(1), hauls(1), '[filters.source]\nkeep = "b"\n')
    assert (len(pool.rows), notes) == (60, [])


@pytest.mark.parametrize("sizes", [(60, 60), (900, 12), (12, 900), (300, 300)])
def test_rows_that_are_alike_by_chance_are_no_overlap(sizes):
    for seed in range(10):
        a, b = (
            [[year, depth // 100, cod] for year, depth, cod in hauls([seed, at], size)] for at, size in enumerate(sizes)
        )
        pool, notes = stacked(a, b)
        assert (len(pool.rows), notes) == (sum(sizes), [])


SETS = "year,month,day,depth\n2020,9,2020-09-30,40\n2020,10,2020-10-01,140\n2021,2,2021-02-01,160\n"
BY_YEAR = "y,rain\n2019,1\n2020,2\n2021,3\n"


def rain(year, keys, table, starts=10):
    toml = (
        STATIONS.replace('"year"', f'"{year}"') + f'year_starts = {starts}\n[covariates.env]\nfile = "env.csv"\n{keys}'
    )
    return cells(survey(toml, sets=SETS, env=table).stations)["rain"]


@pytest.mark.parametrize(("year", "on"), [("year", "year"), ("day", "day"), ("day", "day_year")])
def test_a_yearly_covariate_goes_by_the_fishing_year(year, on):
    keys = f'id = "y"\non = "{on}"\n'
    assert rain(year, keys, BY_YEAR) == rain(year, keys, "y,rain\n2019/20,1\n2020/21,2\n") == [1, 2, 2]
    assert rain(year, keys + 'years = "calendar"', BY_YEAR) == rain(year, keys, BY_YEAR, starts=1) == [2, 2, 3]


def test_a_year_with_a_month_is_a_calendar_year():
    table = "y,m,rain\n2019,9,0\n2020,9,1\n2020,10,2\n2020,2,0\n2021,2,3\n"
    assert rain("year", 'id = ["y", "m"]\non = ["year", "month"]', table) == [1, 2, 3]
    assert rain("day", 'id = "d"\non = "day"', "d,rain\n2020-09-30,1\n2020-10-01,2\n2021-02-01,3\n") == [1, 2, 3]


def test_fishing_years_do_not_match_calendar_years():
    with pytest.raises(InputError, match="year_starts"):
        rain("day", 'id = "y"\non = "day"', "y,rain\n2019/20,1\n2020/21,2\n", starts=1)


def test_a_key_may_be_computed_and_a_formula_may_use_the_covariate():
    computed = '[stations.computed]\nwet = "rain * 2"\nhundreds = "depth / 100"\nband = "floor(hundreds)"\n'
    toml = computed + '[covariates.env]\nfile = "env.csv"\nid = "band"'
    assert cells(survey(toml, sets=SETS, env="band,rain\n0,5\n1,7\n").stations)["wet"] == [10, 14, 14]


@pytest.mark.parametrize("bounds", ["min = 2019-06-15\nmax = 2020-01-20", 'min = "2019-06-15"\nmax = "2020-01-20"'])
@pytest.mark.parametrize(
    "days",
    [
        ["2019-06-14", "2019-06-15", "2020-01-20 23:30", "2020-01-21", ""],
        ["14/06/2019", "15/06/2019", "20/01/2020", "21/01/2020", ""],
        [6142019, 6152019, 1202020, 1212020, ""],
    ],
)
def test_a_range_of_dates_holds_both_its_ends(bounds, days):
    sets = text([["year", "v", "cod"], *([2019, day, at] for at, day in enumerate(days))])
    assert sample(f"{COD}[filters.v]\n{bounds}", sets=sets).data.catch.tolist() == [1, 2]
    recipe = parse_recipe(f"{STATIONS}[filters.v]\n{bounds}")
    assert parse_recipe(recipe_to_toml(recipe)).filters == (
        Filter("v", min=datetime.date(2019, 6, 15), max="2020-01-20"),
    )
    assert describe_filter(recipe.filters[0]) == "v is on or after 2019-06-15 and on or before 2020-01-20"


@pytest.mark.parametrize(
    ("day", "bounds", "words"),
    [
        ("2019-06-14", 'min = "15/06/2019"', "a date such as 2019-06-15"),
        ("2019-06-14", "min = 2019-06-15\nmax = 2020", "two of a kind"),
        ("2019-06-14", "min = 2019-06-15\nmax = 2019-06-01", "Swap them"),
        ("2019-06-14", "min = 2019", "Give the filter dates"),
        ("03/04/2019", "min = 2019-01-01", "order of day and month"),
        ("2019-06", "min = 2019-01-01", "holds months"),
        ("35", "min = 2019-01-01", "holds none"),
    ],
)
def test_a_range_that_does_not_fit_its_column_is_refused(day, bounds, words):
    with pytest.raises(InputError, match=words):
        sample(f"{COD}[filters.v]\n{bounds}", sets=f"year,v,cod\n2019,{day},1\n")


def test_a_remark_may_hold_a_line_break_and_commas_but_not_rows():
    rows = 'year,hours,cod,remark\n2015,1,2,ok\n2015,1,8,"net torn\n{}\n2016,1,3,ok\n'
    assert cells(read(rows.format('wind, rain, swell, ice"')))["cod"] == [2, 8, 3]
    with pytest.raises(InputError, match="not closed in row 3"):
        read(rows.format('2015,1,4,12" mesh'))


def test_stations_far_inland_are_moved_west_in_one_click():
    sets = text([["year", "a", "b", "cod"], *([2020, 27.13 + at / 7, 90.21 + at / 9, 1] for at in range(6))])
    loaded = survey('latitude = "a"\nlongitude = "b"\n' + COD, sets=sets)
    (recipe,) = cures(loaded.recipe, loaded.notes).values()
    moved = loaded.for_recipe(recipe)
    assert moved.longitude[0] == -90.21 and not any(note.code == "inland" for note in moved.notes)
    on_land_either_way = survey('latitude = "a"\nlongitude = "b"\n', sets=sets.replace(",27.", ",37."))
    assert "inland" in [note.code for note in on_land_either_way.notes]
    assert not cures(recipe, on_land_either_way.notes)

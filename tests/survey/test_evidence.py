"""Values support or veto what a name proposes. All tables are simulated."""

import numpy as np
import pandas as pd
import pytest

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.recipe.answers import answered
from cpue_core.survey.sample import prepare


@pytest.fixture
def hauls():
    rng = np.random.default_rng(3)
    year = np.repeat(np.arange(2011, 2017), 60)
    hours = np.round(rng.uniform(1, 3, 360) * (1 + (year - 2011) / 3), 2)
    return pd.DataFrame({"haul": range(1, 361), "year": year, "hours": hours, "cod": rng.poisson(hours)})


@pytest.fixture
def draft(tmp_path):
    def run(*flags, **tables):
        for name, rows in tables.items():
            rows.to_csv(tmp_path / f"{name}.csv", index=False)
        files = [str(tmp_path / f"{name}.csv") for name in tables]
        assert main(["draft", *files, "--out", str(tmp_path / "a.toml"), *flags]) == 0
        return cpue_core.read_recipe(tmp_path / "a.toml")

    return run


def result(recipe):
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


def test_a_plain_survey_gets_no_question(draft, hauls):
    recipe = draft(hauls=hauls)
    assert (recipe.effort.columns, recipe.target.species, recipe.questions) == (("hours",), ("cod",), ())


def test_an_effort_with_no_name_is_found_and_asked_about_until_answered(draft, hauls):
    recipe = draft("--species", "cod", hauls=hauls.rename(columns={"hours": "qq"}))
    assert recipe.effort.columns == ("qq",)
    assert parse_recipe(recipe_to_toml(recipe)) == recipe
    assert [note.about for note in result(recipe).notes if note.code == "question"] == ["qq"]
    settled = answered(recipe, "effort", "None")
    assert (settled.effort.columns, result(settled).warnings) == ((), [])


def test_a_rate_is_not_divided_again(draft, hauls):
    recipe = draft("--species", "cod", hauls=hauls.assign(cod=(hauls["cod"] / hauls["hours"]).round(4)))
    assert result(recipe).stations["cpue"].mean() == pytest.approx((hauls["cod"] / hauls["hours"]).mean(), rel=1e-4)


def test_a_species_with_no_zeros_is_offered(draft, hauls):
    sablefish = np.random.default_rng(1).negative_binomial(2, 0.02, 360) + 1
    assert draft(hauls=hauls.drop(columns="cod").assign(ANFI=sablefish)).target.species == ("ANFI",)


def test_a_fish_s_serial_number_is_no_count(draft, hauls):
    fish = hauls.loc[hauls.index.repeat(4 * hauls["cod"]), ["haul", "year"]].assign(species="cod", length=30)
    fish["Fish Number"] = fish.groupby("haul").cumcount() + 1
    assert result(draft(hauls=hauls.drop(columns="cod"), fish=fish)).stations["catch"].sum() == len(fish)


def test_the_number_of_a_sweep_is_no_count(draft, hauls):
    fish = hauls.loc[hauls.index.repeat(4 * hauls["cod"]), ["haul"]].assign(species="cod", length=30)
    fish["sweep_number"] = np.random.default_rng(1).geometric(0.6, len(fish))
    assert result(draft(hauls=hauls.drop(columns="cod"), fish=fish)).stations["catch"].sum() == len(fish)


def test_a_column_that_does_not_follow_the_fish_measured_is_not_their_catch(draft, hauls):
    fish = hauls.loc[hauls.index.repeat(hauls["cod"]), ["haul"]].assign(length=30)
    hauls = hauls.drop(columns="cod").assign(compass=np.random.default_rng(1).choice([0, 90, 180, 270], 360))
    assert result(draft(hauls=hauls, fish=fish)).stations["catch"].sum() == len(fish)


def test_a_wide_table_s_rows_of_one_haul_can_be_added_up(draft, hauls):
    rows = pd.concat([hauls, hauls[hauls["year"] > 2013]])
    recipe = draft("--species", "cod", rows=rows)
    once, both = (result(answered(recipe, "stations", label)).stations for label, _ in recipe.questions[0].answers[1:])
    assert (len(once), once["catch"].sum(), both["catch"].sum()) == (360, rows["cod"].sum(), rows["cod"].sum())
    assert [once["effort"].sum(), both["effort"].sum()] == pytest.approx([hauls["hours"].sum(), rows["hours"].sum()])


def test_sexes_coded_0_and_1_are_asked_about(draft, hauls):
    fish = pd.DataFrame({"haul": [1, 2, 3, 3], "length": [30, 31, 32, 33], "sex": [0, 1, 1, 0]})
    recipe = draft(hauls=hauls, fish=fish)
    assert (recipe.lengths.male, recipe.lengths.female) == ((), ())
    lengths = answered(recipe, "sexes", "0 is male, 1 female").lengths
    assert (lengths.male, lengths.female) == (("0",), ("1",))


def test_minutes_are_kept_where_the_degrees_have_both_signs(draft):
    rows = pd.DataFrame({"year": [2001, 2002], "n": [1, 2], "Lat_Deg": 56, "Lat_Min": [15, 30], "Long_Deg": [-1, 2]})
    recipe = draft(rows=rows.assign(Long_Min=[45, 6]))
    stations = prepare(cpue_core.load_survey(recipe), recipe).stations
    assert stations[["latitude", "longitude"]].to_numpy().tolist() == [[56.25, -1.75], [56.5, 2.1]]


def test_temperature_and_salinity_are_no_species(draft, hauls):
    rows = hauls.assign(dab=hauls["cod"] // 2, bottom_temperature=hauls["cod"] * 1.5, SALINITY=hauls["cod"] * 2.0)
    assert draft(hauls=rows).stations.species_columns == ("cod", "dab")


def test_the_year_is_not_that_of_the_data_entry(draft, hauls):
    rows = hauls.assign(entry_date="2020-01-15", when=hauls["year"].astype(str) + "-06-15").drop(columns="year")
    assert draft(hauls=rows).stations.year == "when"


def test_a_workbook_s_yearly_sheets_are_stacked_and_no_row_counts_twice(tmp_path, hauls):
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        pd.DataFrame({"note": ["Simulated", "hauls"], "page": [1, 2]}).to_excel(book, sheet_name="read me", index=False)
        for name, years in {"early": range(2011, 2015), "2014": [2014], "2015": [2015], "2016": [2016]}.items():
            hauls[hauls["year"].isin(years)].to_excel(book, sheet_name=name, index=False)
    assert main(["draft", str(tmp_path / "survey.xlsx"), "--out", str(tmp_path / "a.toml")]) == 0
    recipe = cpue_core.read_recipe(tmp_path / "a.toml")
    assert (recipe.stations.sheet, result(recipe).stations["catch"].sum()) == (
        ("early", "2015", "2016"),
        hauls["cod"].sum(),
    )


def test_a_station_may_be_known_by_a_position_that_is_converted(draft, hauls):
    hauls = hauls.assign(lat=44 + hauls["haul"] / 997, long_w=125 + hauls["haul"] / 991).drop(columns="haul")
    rows = hauls.assign(dab=2).melt(["year", "hours", "lat", "long_w"], var_name="species", value_name="number")
    recipe = draft("--species", "cod", rows=rows.assign(lat=44.5))
    stations = result(recipe).stations
    assert ("long_w" in recipe.stations.id, recipe.stations.west) == (True, True)
    assert (len(stations), stations["catch"].sum(), stations["longitude"].max() < 0) == (360, hauls["cod"].sum(), True)


def test_two_traps_of_one_day_are_asked_about_where_a_row_is_an_animal(draft):
    rng = np.random.default_rng(2)
    visits = [(f"{2011 + at % 3}-05-{1 + at // 3:02}", trap) for at in range(60) for trap in "AB"[: 1 + at % 3 // 2]]
    rows = pd.DataFrame(visits * 40, columns=["date", "where"]).assign(n=1)
    rows = rows.assign(species=rng.choice(["cod", "dab"], len(rows)), length=rng.integers(30, 34, len(rows)))
    recipe = draft("--species", "cod", rows=rows)
    assert len(result(answered(recipe, "stations", "Each where is a station")).stations) == len(visits)


def test_a_station_s_own_number_on_each_of_its_fish_is_no_count(draft, hauls):
    fish = hauls.loc[hauls.index.repeat(hauls["cod"] // 3), ["haul"]].assign(qq=lambda own: own["haul"] % 28 + 1)
    recipe = draft(hauls=hauls.drop(columns="cod"), fish=fish.assign(species="cod"))
    assert result(recipe).stations["catch"].sum() == len(fish)

"""Repeated totals, duplicates, gaps and filters in a catch table, on simulated hauls whose true catch is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from surveys import note, sample

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.drafting.preview import worked_station, yearly_totals
from cpue_core.export.r_script import r_script
from cpue_core.intake.files import DataFile
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.report.blocks import Exhibits
from cpue_core.report.sections.methods import data_section
from cpue_core.report.subject import Subject
from cpue_core.review.review import Review
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.cures import cures
from cpue_core.workspace.workspace import Workspace

HAULS = pd.DataFrame({"haul": range(60), "year": np.repeat([2018, 2019, 2020, 2021], 15), "minutes": 30, "knots": 3})
STATIONS = HAULS.to_csv(index=False)


def recipe(catch, measure="number"):
    head = 'id = "haul"\n[catch]\nfile = "catch.csv"\nspecies = "species"\n'
    return f'{head}{catch}\n[target]\nspecies = ["Cod"]\nmeasure = "{measure}"\n'


def fish(seed=1):
    """A row an animal."""
    random = np.random.default_rng(seed)
    hauls = np.repeat(np.arange(60), random.integers(6, 25, 60))
    table = pd.DataFrame({"haul": hauls, "species": random.choice(["Cod", "Dab"], len(hauls))})
    table = table.assign(sex=random.choice(["M", "F"], len(hauls)), category=random.integers(1, 3, len(hauls)))
    table["length"] = random.integers(30, 40, len(hauls))
    return table.assign(kg=(table["length"] ** 3 / 1e5).round(3))


def at_length(*within):
    """A row a length, with the total weight of its haul, species and `within` on each."""
    table = fish().groupby(["haul", "species", "sex", "category", "length"], as_index=False)
    table = table.agg(number=("kg", "size"), kg=("kg", "sum"))
    return table.assign(kg=table.groupby(["haul", "species", *within])["kg"].transform("sum").round(3))


def totals():
    return fish().groupby(["haul", "species"], as_index=False).agg(number=("kg", "size"), kg=("kg", "sum")).round(3)


def read(folder, keys, catch, measure="number"):
    return sample(folder, recipe(keys, measure), stations=STATIONS, catch=catch.to_csv(index=False))


def uploaded(**tables):
    space = Workspace()
    assert space.add([DataFile(f"{name}.csv", text.encode()) for name, text in tables.items()]) == []
    return space


COD = fish().query("species == 'Cod'")


@pytest.mark.parametrize("within", [(), ("sex",), ("category",), ("sex", "category")])
def test_a_repeated_total_is_refused_then_counted_once(tmp_path, within):
    table = at_length(*within)
    with pytest.raises(InputError, match=r"kg looks like a total that is repeated.*repeated = false") as refusal:
        read(tmp_path, 'amount = "kg"', table, "weight")
    setting = str(refusal.value).partition("[catch] ")[2].partition(", or")[0]
    assert all(name in setting for name in within)
    assert read(tmp_path, f'amount = "kg"\n{setting}', table, "weight").data.catch.sum() == pytest.approx(
        COD["kg"].sum()
    )
    added = read(tmp_path, 'amount = "kg"\nrepeated = false', table, "weight")
    assert added.data.catch.sum() == pytest.approx(table.query("species == 'Cod'")["kg"].sum())


@pytest.mark.parametrize("seed", range(8))
def test_animals_and_numbers_at_length_are_no_repeated_totals_or_duplicates(tmp_path, seed):
    table, cod = fish(seed), fish(seed).query("species == 'Cod'")
    counts = table.groupby(["haul", "species", "length"], as_index=False).agg(number=("kg", "size"))
    for keys, catch, measure, right in (
        ('amount = "kg"', table, "weight", cod["kg"].sum()),
        ('amount = "number"', table.assign(number=1), "number", len(cod)),
        ('amount = "number"', counts, "number", len(cod)),
        ("", table[["haul", "species", "length"]], "number", len(cod)),
    ):
        found = read(tmp_path, keys, catch, measure)
        assert found.data.catch.sum() == pytest.approx(right)
        assert [item.text for item in found.notes if item.warning] == []


def test_a_total_repeated_in_some_years_only_is_refused_with_those_years(tmp_path):
    mixed = pd.concat([fish().query("haul < 45"), at_length().query("haul >= 45").drop(columns="number")])
    with pytest.raises(InputError, match=r"repeated.* in 2021,"):
        read(tmp_path, 'amount = "kg"', mixed, "weight")


def test_a_total_that_differs_by_sex_is_not_taken_for_one(tmp_path):
    with pytest.raises(InputError, match="Count it once for each sex"):
        read(tmp_path, 'amount = "kg"\nrepeated = true', at_length("sex"), "weight")


def test_a_total_on_the_first_row_only_counts_once(tmp_path):
    table = at_length()
    table["kg"] = table["kg"].mask(table.duplicated(["haul", "species"]))
    found = read(tmp_path, 'amount = "kg"\nrepeated = true', table, "weight")
    assert (len(found.data), found.data.catch.sum()) == (60, pytest.approx(COD["kg"].sum()))


def test_a_filter_may_not_cut_through_a_total(tmp_path):
    rule = '\n[catch.filters]\nsex = { keep = ["F"] }'
    with pytest.raises(InputError, match="one total for rows that the filter on sex tells apart"):
        read(tmp_path, f'amount = "kg"\nrepeated = true{rule}', at_length(), "weight")
    found = read(tmp_path, f'amount = "kg"\nrepeated = ["sex"]{rule}', at_length("sex"), "weight")
    assert found.data.catch.sum() == pytest.approx(COD.query("sex == 'F'")["kg"].sum())


@pytest.mark.parametrize(
    ("keys", "table"), [('amount = "number"', totals()), ('amount = "number"', at_length()), ("", fish())]
)
def test_a_year_pasted_twice_is_named_and_can_be_counted_once(tmp_path, keys, table):
    twice = pd.concat([table, table.query("15 <= haul < 30")]).sample(frac=1, random_state=1)
    assert f"{len(twice) - len(table)} duplicate rows, in 2019," in note(read(tmp_path, keys, twice), "duplicates")
    assert read(tmp_path, f'{keys}\nduplicates = "once"', twice).data.catch.sum() == len(COD)
    assert note(read(tmp_path, f'{keys}\nduplicates = "keep"', twice), "duplicates") == ""


def test_overlapping_files_are_duplicates():
    early, late = (totals().query(rows).to_csv(index=False) for rows in ("haul < 30", "haul >= 15"))
    space = uploaded(hauls=STATIONS, early=early, late=late)
    space.set_recipe(edits.change(space.recipe, "target", species=["Cod"]))
    space.set_recipe(cures(space.recipe, space.sample().notes)["Count duplicates once"])
    assert space.sample().data.catch.sum() == len(COD)


@pytest.mark.parametrize(
    ("rows", "left", "words"),
    [("haul < 45", 45, "all of those in 2021"), ("haul < 52", 52, "quarter of those in 2021")],
)
def test_a_gap_in_the_catch_table_is_left_out_in_one_click(rows, left, words):
    space = uploaded(hauls=STATIONS, catch=totals().query(rows).to_csv(index=False))
    assert words in note(space.sample(), "empty-stations")
    answers = cures(space.recipe, space.sample().notes)
    space.set_recipe(answers["Leave those stations out"])
    assert space.sample().entries == (("catch.csv has no row of any species", 60 - left),)
    space.set_recipe(answers["They are true zeros"])
    assert (len(space.sample().data), note(space.sample(), "empty-stations")) == (60, "")


def test_a_stacked_file_with_no_catch_rows_is_named():
    north, south = HAULS[::2].to_csv(index=False), HAULS[1::2].to_csv(index=False)
    space = uploaded(north=north, south=south, catch=totals().query("haul % 2 == 0").to_csv(index=False))
    assert "all of those in south.csv (2018 to 2021)" in note(space.sample(), "empty-stations")


def test_length_rows_are_filtered_and_a_formula_may_use_a_station_column(tmp_path):
    keys = 'amount = "per_haul"\n[catch.computed]\nper_haul = "number * minutes / 60"\n'
    keys += '[lengths]\nfile = "fish.csv"\nspecies = "species"\nlength = "length"\nfilters.sex.keep = "F"\n'
    tables = {"stations": STATIONS, "catch": totals().to_csv(index=False), "fish": fish().to_csv(index=False)}
    found = sample(tmp_path, recipe(keys), **tables)
    assert found.data.catch.sum() == len(COD) / 2
    assert len(found.pool.survey.lengths.rows("cod")) == (COD["sex"] == "F").sum()
    assert parse_recipe(recipe_to_toml(found.recipe)) == found.recipe
    result = cpue_core.standardize(found.pool.survey, found.recipe)
    paragraph = data_section(Subject("Cod", Review(result), Exhibits(), [], result.recipe))[0]
    for text in (paragraph.text, r_script(result).decode()):
        assert "per_haul = number * minutes / 60" in text
        assert "Only length rows where sex is F count" in text


def test_the_draft_prefers_the_total_to_a_subsample_and_shows_its_reading():
    table = at_length()
    table["total_number"] = 3 * table.groupby(["haul", "species"])["number"].transform("sum")
    space = uploaded(hauls=STATIONS, catch=table.to_csv(index=False))
    space.set_recipe(edits.change(space.recipe, "target", species=["Cod"]))
    assert (space.recipe.catch.amount, space.recipe.catch.repeated, space.recipe.lengths.count) == (
        "total_number",
        True,
        "number",
    )
    assert yearly_totals(space.pool())["total_catch"].tolist() == (3 * COD.groupby(COD["haul"] // 15).size()).tolist()
    assert worked_station(space.pool(), space.recipe).catch_rows["counted"].tolist() == ["yes", "no", "no"]
    space.set_recipe(edits.set_measure(space.recipe, space.table("catch"), "weight"))
    assert space.sample().data.catch.sum() == pytest.approx(COD["kg"].sum())


def test_no_label_outlives_what_it_described():
    old = uploaded(hauls=STATIONS, catch=at_length().to_csv(index=False)).recipe
    old = edits.change(edits.change(old, "effort", columns=["minutes"], per=60.0, unit="hour"), "lengths", unit="cm")
    assert edits.change(old, "effort", columns=["minutes"]).effort.label == "hour"
    assert edits.change(old, "effort", columns=["knots", "minutes"]).effort.label == "60 knots × minutes"
    assert edits.change(old, "effort", per=1.0).effort.label == "minute"
    assert edits.change(old, "lengths", length="number").lengths.unit == ""
    swept = edits.change(
        edits.set_computed(old, "stations", "a", "knots"), "effort", columns=["a"], per=1.0, unit="km²"
    )
    assert edits.set_computed(swept, "stations", "a", "knots * 2").effort.label == "a"
    assert edits.set_computed(swept, "stations", "a", None).effort == replace(old.effort, columns=(), per=1, unit="")


def test_a_file_with_no_header_waits_for_its_names():
    space = uploaded(hauls=STATIONS, catch=totals().to_csv(index=False, header=False))
    assert space.headerless() == {"catch.csv": 4}
    space.name_columns("catch.csv", ("haul", "species", "number", "kg"))
    space.set_recipe(edits.change(space.recipe, "target", species=["Cod"]))
    assert (space.headerless(), space.sample().data.catch.sum()) == ({}, len(COD))


def test_draft_writes_a_recipe_that_runs_from_another_folder(tmp_path, capsys):
    table = totals().assign(genus="GADU").replace({"species": {"Cod": "MOR", "Dab": "MAC"}})
    (tmp_path / "hauls.csv").write_text(STATIONS)
    table.to_csv(tmp_path / "catch.csv", index=False, header=False)
    files, out = [str(tmp_path / name) for name in ("hauls.csv", "catch.csv")], tmp_path / "a" / "analysis.toml"
    flags = ["--header", files[1], ",".join(table.columns), "--species", "gadu mor", "--measure", "weight"]
    assert main(["draft", *files, "--out", str(out), *flags]) == 0
    assert "A species is named by genus and species" in capsys.readouterr().out
    drafted = cpue_core.read_recipe(out)
    result = cpue_core.standardize(cpue_core.load_survey(drafted), drafted)
    assert result.stations["catch"].sum() == pytest.approx(COD["kg"].sum())
    assert main(["draft", *files, "--out", files[0], *flags]) == 2
    assert (tmp_path / "hauls.csv").read_text() == STATIONS


def test_one_stray_zero_does_not_settle_what_many_blanks_mean(tmp_path):
    stations = HAULS.assign(cod=[0, *[3, None] * 29, 3]).to_csv(index=False)
    with pytest.raises(InputError, match="blank at 29 stations and is hardly ever 0"):
        sample(tmp_path, '[target]\nspecies = ["cod"]', stations=stations)


@pytest.mark.parametrize(("amounts", "doubted"), [([1.25, 0, 3.5], True), ([1, 0, 3], False)])
def test_a_count_with_fractions_may_be_a_weight(amounts, doubted):
    space = uploaded(hauls=HAULS.assign(catch=amounts * 20).to_csv(index=False))
    said = " ".join(question.asks for question in space.recipe.questions)
    assert ("catch has fractions, and is taken as a number" in said) == doubted


def test_a_logbooks_days_are_its_effort_unless_it_counts_hooks():
    trips = HAULS[["haul", "year"]].assign(days_fished=[1, 2, 5] * 20, catch=[0, 1, 4] * 20)
    assert uploaded(trips=trips.to_csv(index=False)).recipe.effort.columns == ("days_fished",)
    assert uploaded(trips=trips.assign(hooks=[100, 900] * 30).to_csv(index=False)).recipe.effort.columns == ("hooks",)

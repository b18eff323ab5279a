"""The compositions go wherever the index goes."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import trips
from aged_survey import RULES, aged_survey

import cpue_core
from cpue_core.commands.cli import main
from cpue_core.export.outputs import result_figures
from cpue_core.report import paper
from cpue_core.report.blocks import PaperTable, Picture
from cpue_core.review.review import Review

FILES = {
    "length_compositions": ["year", "sex", "bin", "proportion"],
    "age_compositions": ["year", "sex", "bin", "proportion"],
    "age_at_length": ["year", "sex", "length_bin", "age_bin", "count"],
    "sample_sizes": ["year", "kind", "sexes", "stations", "fish", "input_n"],
}


def run(recipe, command="run", *more):
    return main([command, str(recipe), "--out", str(recipe.parent / "out"), "--no-figures", *more])


def read(folder, name):
    return pd.read_csv(folder / "out" / f"{name}.csv")


def analysed(path):
    recipe = cpue_core.read_recipe(path)
    return cpue_core.standardize(cpue_core.load_survey(recipe), recipe)


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(paper, "draw", lambda figure: b"")


def written(result):
    return " ".join(getattr(block, "text", "") for block in paper.write_paper(result.recipe, [Review(result)]).blocks)


def shoal_only(fish):
    return fish[fish["tow"] % 2 == 0]


def test_run_writes_the_raised_lengths_and_each_region_and_clears_them_away_when_they_are_off(tmp_path):
    assert run(aged_survey(tmp_path)) == 0
    for name, columns in FILES.items():
        assert list(read(tmp_path, name)) == columns
        assert list(read(tmp_path, f"{name}_by_region")) == ["region", *columns]
    fish, catch = (
        pd.read_csv(tmp_path / f"{name}.csv").query("species == 'cod' and tow < 24") for name in ("fish", "catch")
    )
    fish = fish.merge(catch, on="tow")
    weight, chosen = fish["number"] * np.where(fish["tow"] % 2, 300, 100), (fish["sex"] == "F") & (fish["length"] < 30)
    first = "year == 2001 and sex == 'female' and bin == 20"
    whole = read(tmp_path, "length_compositions").query(first)["proportion"].item()
    assert whole == pytest.approx(weight[chosen].sum() / weight.sum())
    west = read(tmp_path, "length_compositions_by_region").query(f"{first} and region == 'West'")["proportion"].item()
    deep = fish["tow"] % 2 == 1
    assert west == pytest.approx(weight[chosen & deep].sum() / weight[deep].sum())
    before = {path.name for path in (tmp_path / "out").iterdir()}
    assert run(aged_survey(tmp_path, "")) == 0
    gone = before - {path.name for path in (tmp_path / "out").iterdir()}
    assert {"sampled.csv", "mean_ages.csv", "sample_sizes_by_region.csv", *(f"{name}.csv" for name in FILES)} <= gone


def test_their_warnings_are_printed_and_filed_and_a_region_with_no_lengths_is_named(tmp_path, capsys):
    recipe = aged_survey(tmp_path, measured=shoal_only)
    assert run(recipe) == 0
    printed, warnings = capsys.readouterr().err, analysed(recipe).compositions.warnings
    assert warnings
    assert all(text in printed and text in set(read(tmp_path, "notes")["text"]) for text in warnings)
    assert "In the region West: There is catch but no length" in printed
    assert set(read(tmp_path, "length_compositions_by_region")["region"]) == {"East"}


def test_a_failure_gives_cause_and_cure_and_keeps_the_index_but_no_earlier_compositions(tmp_path, capsys):
    assert run(aged_survey(tmp_path)) == 0
    recipe = aged_survey(tmp_path)
    recipe.write_text(recipe.read_text().replace('["cod"]', '["cod"]\nmeasure = "weight"'))
    capsys.readouterr()
    assert run(recipe) == 2
    printed = capsys.readouterr()
    assert "error: No compositions were made. The catch is a weight" in printed.err
    assert "UCL" in printed.out
    assert read(tmp_path, "index")["index"].notna().all()
    assert not (tmp_path / "out" / "length_compositions.csv").exists()


def test_a_batch_has_each_species_compositions_and_says_why_one_has_none(tmp_path):
    recipe = aged_survey(tmp_path)
    assert run(recipe) == run(recipe, "batch", "--jobs", "1") == 0
    for name in FILES:
        table = read(tmp_path, f"batch_{name}")
        assert set(table["species"]) == {"cod", "ling"}
        cod = table.query("species == 'cod'").iloc[:, 2:].reset_index(drop=True)
        pd.testing.assert_frame_equal(cod, read(tmp_path, name))
    dab = read(tmp_path, "batch_summary").set_index("species").loc["dab"]
    assert dab["status"] == "done"
    assert "No compositions were made." in dab["warnings"]


def test_the_workbook_from_a_saved_result_and_the_notebook(tmp_path):
    result = analysed(aged_survey(tmp_path))
    result.save(tmp_path / "saved.zip")
    assert main(["export", str(tmp_path / "saved.zip"), "--to", "xlsx", "--out", str(tmp_path / "all.xlsx")]) == 0
    rows = list(openpyxl.load_workbook(tmp_path / "all.xlsx")["age_compositions"].values)
    assert [row[3] for row in rows[1:]] == pytest.approx(result.compositions.ages["proportion"].tolist())
    assert "With lengths" in result._repr_html_()
    assert {"length_bubbles", "age_ridgelines", "age_length_key"} <= set(result_figures(result, []))


@pytest.mark.parametrize(
    ("rules", "said", "unsaid"),
    [
        ("", ["from 20 to 60 in steps of 10", "2.38 times", "summed CPUE", "random sample"], ["Fridriksson"]),
        ('ages = "key"\nsexes = "combined"', ["Fridriksson, A. 1934", "were combined"], ["Unsexed", "random sample"]),
        ('unmeasured = "ignore"\nper_station = 3.09', ["was ignored", "3.09 times"], ["summed CPUE"]),
    ],
)
def test_the_paper_says_what_was_done_for_these_settings(tmp_path, rules, said, unsaid):
    result = analysed(aged_survey(tmp_path, RULES + rules))
    blocks = paper.write_paper(result.recipe, [Review(result)]).blocks
    text = " ".join(getattr(block, "text", "") for block in blocks)
    always = ["Stewart, I.J.", "288 animals at 72 stations", "[compositions]", "The strata are by zone"]
    assert [words for words in (*said, *always) if words not in text] == []
    assert [words for words in unsaid if words in text] == []
    (table,) = (block for block in blocks if isinstance(block, PaperTable) and "With lengths" in block.cells.headings)
    n = "74" if "3.09" in rules else "57"
    assert table.cells.rows[0] == ("2001", "24", "24", "24", "96", n, "24", "96", n, "0.0%")
    assert sum(isinstance(block, Picture) and "aised" in block.caption for block in blocks) == 4


def test_the_paper_gives_the_warnings_or_else_why_it_has_no_compositions(tmp_path):
    result = analysed(aged_survey(tmp_path, measured=shoal_only))
    text = written(result)
    assert next(note.finding for note in result.compositions.notes if note.warning) in text
    result = analysed(aged_survey(tmp_path, measured=lambda fish: fish[fish["species"] == "ling"]))
    assert any(
        "No compositions were made." in text for text in paper.write_paper(result.recipe, [Review(result)]).skipped
    )


def test_the_paper_of_bootstrapped_sizes_from_counts_that_were_already_raised(tmp_path):
    path = aged_survey(tmp_path, RULES + 'sample_size = "bootstrap"\nreplicates = 20', lambda fish: fish.assign(n=1.5))
    path.write_text(path.read_text().replace('age = "age"', 'count = "n"'))
    text = written(analysed(path))
    assert "20 bootstrap replicates" in text
    assert "within stations, where the number measured is known" in text
    assert "looks already raised" in text
    assert "Lengths come from" not in text


def test_a_paper_whose_compositions_the_rule_of_three_hides_altogether(tmp_path):
    table = trips.trips(600, 3)
    table.loc[~table["vessel"].isin(["A", "B"]), "snapper"] = 0
    more = '[compositions]\n[confidential]\nvessel = "vessel"'
    text = written(trips.analyse(tmp_path, table, model=trips.ESTIMATORS["stratified"], more=more))
    assert "which is all of them" in text
    assert not re.search("Lengths come from|Mean length|compositions are drawn", text)


def test_a_workbook_says_why_it_has_no_compositions(tmp_path, capsys):
    path = aged_survey(tmp_path, measured=lambda fish: fish[fish["species"] == "ling"])
    assert main(["export", str(path), "--to", "xlsx", "--out", str(tmp_path / "all.xlsx")]) == 0
    assert "warning: No compositions were made." in capsys.readouterr().err
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert "no-compositions" in [row[0] for row in book["notes"].values]
    assert "index" in book.sheetnames


def test_an_update_gives_the_warnings_of_its_compositions(tmp_path, capsys):
    aged_survey(tmp_path, measured=shoal_only)
    names = ("tows.csv", "catch.csv", "fish.csv")
    (old := tmp_path / "old").mkdir()
    recipe = aged_survey(old, measured=shoal_only)
    for name in names:
        pd.read_csv(old / name).query("tow < 48").to_csv(old / name, index=False)
    analysed(recipe).save(tmp_path / "old.zip")
    given = [str(tmp_path / name) for name in ("old.zip", *names)]
    assert main(["update", *given, "--out", str(tmp_path / "out"), "--no-figures"]) == 0
    assert "There is catch but no length" in capsys.readouterr().err
    assert read(tmp_path, "notes")["text"].str.contains("There is catch but no length").any()

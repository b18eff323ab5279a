"""One package for the assessment: a fleet for each series, JABBA's files, the workbook and the report."""

import io
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from aged_survey import aged_survey
from synthesis_files import data_file

from cpue_core import load_survey, read_recipe, standardize
from cpue_core.export.observations import Observations
from cpue_core.export.stock_synthesis.data_file import read_data_file
from cpue_core.export.stock_synthesis.hand_over import Assessment
from cpue_core.recipe import CompositionRules
from cpue_core.review.review import Review
from cpue_core.stock.assessment import common_bins, observations
from cpue_core.stock.combined import combine
from cpue_core.stock.hand_over import HandOver
from cpue_core.stock.series import series_of
from cpue_core.stock.stock import Entry, Stock

ROWS = ((2001, 4.0, 0.2), (2002, 6.0, 0.3), (2003, 2.0, 0.2))


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aged")
    aged_survey(folder)
    return read_recipe(next(folder.glob("*.toml")))


def parts(*entries, model=None, **settings):
    series = [series_of(own, lambda _, recipe: Review(standardize(load_survey(recipe), recipe))) for own in entries]
    used = [own for own in series if own.used]
    stock = Stock(entries=entries, **settings)
    return HandOver(stock, series, combine(used) if used else None, model or Assessment())


def part(found, number):
    text = found.stock_synthesis.files["index.ss"].decode().split(f"# Part {number}:")[1].split("# Part")[0]
    lines = (line.partition("#")[0].split() for line in text.splitlines()[1:])
    return [list(map(float, line)) for line in lines if line]


def said(found):
    return " ".join(note.text for note in found.notes)


def test_each_used_series_is_a_fleet_with_its_own_number_units_and_month():
    found = parts(
        Entry("Trawl", rows=ROWS),
        Entry("Nets", rows=ROWS, fleet=1, month=4.5, is_biomass=False),
        Entry("Rejected", rows=ROWS, used=False),
        Entry("Failed", rows=ROWS[:1]),
    )
    assert part(found, 1) == [[1, 0, 0, 0], [2, 1, 0, 0]]
    expected = [[y, month, n, u, np.sqrt(np.log(1 + cv**2))] for n, month in ((1, 4.5), (2, 7)) for y, u, cv in ROWS]
    np.testing.assert_allclose(part(found, 2), expected, rtol=1e-9)
    assert "The units of Trawl are not known" in said(found)


def test_a_refusal_names_its_cure_and_stops_no_other_file():
    found = parts(Entry("A", rows=ROWS, fleet=3), Entry("B", rows=ROWS, fleet=3))
    assert not found.stock_synthesis.files and found.jabba.files
    assert "A and B are given the same fleet, 3. Give each its own" in said(found)


def test_no_fleet_of_a_data_file_is_replaced_on_a_guess():
    model = Assessment(read_data_file(data_file(), "data.ss"))
    assert "No fleet is given for Trawl" in said(parts(Entry("Trawl", rows=ROWS), model=model))
    found = parts(Entry("survey", rows=ROWS), Entry("Trawl", rows=ROWS[1:], fleet=1), model=model)
    rows = read_data_file(found.stock_synthesis.files["data.ss"], "data.ss").index.rows
    kept = [(row.numbers[2], row.numbers[3]) for row in rows if row.numbers[0] > 0]
    assert sorted(kept) == [(1, 2), (1, 6), (2, 2), (2, 4), (2, 6)]


def test_compositions_on_other_bins_are_made_again_on_common_ones(recipe):
    finer = replace(recipe, compositions=CompositionRules(tuple(range(10, 80, 5)), (1, 2, 3, 4)))
    found = parts(Entry("Coarse", recipe), Entry("Fine", finer), Entry("Table", rows=ROWS))
    assert part(found, 4)[-1] == [10, 20, 30, 40, 50, 60, 70]
    lengths = np.array(part(found, 5))
    assert lengths[:, 2].tolist() == [1] * 3 + [2] * 3
    np.testing.assert_allclose(lengths[:3, 3:], lengths[3:, 3:])
    assert "Coarse and Fine were made again on 7 length bins from 10 to 70 cm" in said(found)
    assert common_bins([(1, 2, 3), (1, 2, 3)]) == (1, 2, 3)


def test_regions_hand_over_their_own_totals_and_compositions(recipe):
    recipe = replace(recipe, units=replace(recipe.units, area="km2", catch="number/km2"))
    found = parts(Entry("All", recipe), Entry("E", recipe, region="East"), Entry("W", recipe, region="West"))
    whole, east, west = (observations(own).table["value"] for own in found.series)
    alone = Observations.of(found.series[0].review)
    assert alone.unit == "thousands of fish"
    np.testing.assert_allclose(whole, alone.table["value"])
    np.testing.assert_allclose(east + west, whole)
    lengths = np.array(part(found, 5))[:, 6:]
    assert not np.allclose(lengths[3:6], lengths[6:])
    twice = [line.finding for card in found.cards for line in card.lines if line.topic == "Independence"]
    assert [text.split(" as ")[1].split(",")[0] for text in twice] == ["E and W", "All", "All"]


def test_jabba_never_gets_the_combined_index_beside_its_series():
    found = parts(Entry("A", rows=ROWS), Entry("B", rows=ROWS[1:]), first_year=2000, last_year=2004)
    series, combined = (
        pd.read_csv(io.BytesIO(found.jabba.files[f"{at}/cpue.csv"])) for at in ("jabba", "jabba_combined")
    )
    assert (list(series), list(combined)) == (["Year", "a", "b"], ["Year", "combined"])
    np.testing.assert_allclose(series["b"], [np.nan, np.nan, 1.5, 0.5, np.nan])
    np.testing.assert_allclose(combined["combined"][1:4], found.combination.combined["index"])


@pytest.mark.slow
def test_the_groups_words_stay_text_in_every_file():
    words = {"verdict": "=1+1", "reasons": "<script>x</script> {0}\n\ue0000\ue001 Second line"}
    found = parts(Entry("<b>A</b> $x$", rows=ROWS, **words), Entry("B", rows=ROWS[1:]), Entry("Bad", rows=ROWS[:1]))
    files = found.files()
    web = files["report.html"].decode()
    assert "<script>" not in web and "<b>A" not in web and "<td>&lt;script&gt;x&lt;/script&gt; {0}" in web
    card = docx.Document(io.BytesIO(files["report.docx"])).tables[1]
    assert [row.cells[2].text for row in card.rows[2:5]] == ["=1+1", "<script>x</script> {0}", "0 Second line"]
    assert "No index could be made for Bad" in web
    cells = openpyxl.load_workbook(io.BytesIO(files["stock.xlsx"]))["verdicts"][2]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    assert b"'=1+1" in files["verdicts.csv"]


@pytest.mark.parametrize("entry", [Entry("A", rows=ROWS, used=False), Entry("A", rows=ROWS[:1])])
def test_a_stock_with_nothing_in_use_still_has_its_report(entry):
    files = parts(entry).files()
    assert b"uses none" in files["report.html"] and "index.ss" not in files

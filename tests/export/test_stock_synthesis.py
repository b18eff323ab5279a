"""Compositions for Stock Synthesis, as blocks and in the user's own data file."""

import codecs
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from aged_survey import aged_survey
from synthesis_files import data_file

from cpue_core import load_survey, read_recipe, standardize
from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.compositions.compose import compose
from cpue_core.export.observations import Observations
from cpue_core.export.stock_synthesis.blocks import write_blocks
from cpue_core.export.stock_synthesis.data_file import read_data_file
from cpue_core.export.stock_synthesis.fleet import Fleet, Observation
from cpue_core.export.stock_synthesis.hand_over import Assessment, hand_over, index_fleet
from cpue_core.export.stock_synthesis.into import write_into
from cpue_core.recipe import CompositionRules, Report
from cpue_core.review.review import Review


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aged")
    aged_survey(folder)
    return next(folder.glob("*.toml"))


@pytest.fixture(scope="module")
def review(path):
    recipe = replace(read_recipe(path), report=Report(fleet=2, month=6.5))
    return Review(standardize(load_survey(recipe), recipe))


def filled(review, content=None, recipe=None, **choices):
    model = Assessment(read_data_file(content or data_file(), "data.ss"), **choices)
    written = hand_over(review, recipe or review.result.recipe, model)
    return written.content, {note.code: note.text for note in written.notes}


def new_rows(content, width):
    rows = [line.partition(b"#")[0].split() for line in content.splitlines() if re.match(rb"\d+ 6.5 ", line)]
    return np.array([row for row in rows if len(row) == width], float)


def test_the_blocks_hold_the_compositions_and_count_each_age_once(review):
    content, found = hand_over(review, review.result.recipe).content, review.result.compositions
    lengths, ages = new_rows(content, 6 + 10), new_rows(content, 9 + 8)
    assert lengths[:, :6].tolist() == [[year, 6.5, 2, 3, 0, 57] for year in (2001, 2002, 2003)]
    np.testing.assert_allclose(lengths[:, 6:].ravel(), found.lengths["proportion"], rtol=1e-9)
    assert ages[:3, 2:9].tolist() == [[-2, 3, 0, 1, -1, -1, 57]] * 3
    np.testing.assert_allclose(ages[:3, 9:].ravel(), found.ages["proportion"], rtol=1e-9)
    males = found.age_at_length.query("year == 2002 and sex == 'male' and length_bin == 30")
    counts = males.set_index("age_bin")["count"].reindex([1, 2, 3, 4], fill_value=0)
    assert [2002, 6.5, 2, 2, 0, 1, 30, 30, counts.sum(), 0, 0, 0, 0, *counts] in ages.tolist()
    assert ages[3:, 8].sum() == 72 * 4
    assert [len(line.split()) for line in content.splitlines() if line.startswith(b"-9999")] == [5, 16, 17]
    marginal = hand_over(review, review.result.recipe, Assessment(sexes=1, marginal_ages=True)).content
    assert new_rows(marginal, 9 + 4)[:, 2:4].tolist() == [[2, 0]] * 3


@pytest.mark.parametrize("ending", [b"\r\n", b"\n", b"\r"])
def test_all_else_stays_byte_for_byte_and_a_second_filling_changes_nothing(review, ending):
    old = codecs.BOM_UTF8 + data_file().replace(b"\r\n", ending)
    new, _ = filled(review, old)
    ours = [line for line in new.splitlines(keepends=True) if re.match(rb"\d+ 6.5 ", line)]
    assert {line[len(line.rstrip()) :] for line in ours} == {ending}
    kept = [line for line in old.splitlines(keepends=True) if b"#old" not in line]
    assert [line for line in new.splitlines(keepends=True) if line not in ours] == kept
    assert filled(review, new)[0] == new


@pytest.mark.parametrize(("sexes", "rule"), [(1, "combined"), (2, "apart")])
def test_the_file_decides_the_bins_and_sexes(review, sexes, rule):
    new, notes = filled(review, data_file(sexes))
    rules = CompositionRules((20, 35, 50), (1, 2, 3), sexes=rule)
    found = compose(review.result.sample.pool, replace(review.result.recipe, compositions=rules))
    np.testing.assert_allclose(new_rows(new, 6 + 3 * sexes)[:, 6:].ravel(), found.lengths["proportion"], rtol=1e-9)
    ages = new_rows(new, 9 + 3 * sexes)
    np.testing.assert_allclose(ages[:3, 9:].ravel(), found.ages["proportion"], rtol=1e-9)
    assert set(ages[:, 5]) == {2}
    assert "3 length bins from 20 to 50 cm" in notes["ss3-composed-again"]


def test_millimetres_become_centimetres(review, tmp_path):
    aged_survey(tmp_path, "[compositions]\n", lambda fish: fish.assign(length=10 * fish["length"]))
    recipe = read_recipe(next(tmp_path.glob("*.toml")))
    recipe = replace(recipe, lengths=replace(recipe.lengths, unit="mm"), report=review.result.recipe.report)
    in_mm = Review(standardize(load_survey(recipe), recipe))
    np.testing.assert_array_equal(new_rows(filled(in_mm)[0], 12), new_rows(filled(review)[0], 12))
    assert "ss3-end-bins" in filled(in_mm, recipe=replace(recipe, lengths=replace(recipe.lengths, unit="cm")))[1]
    new, notes = filled(in_mm, recipe=replace(recipe, lengths=replace(recipe.lengths, unit="")))
    assert (len(new_rows(new, 12)), "State their unit" in notes["ss3-no-compositions"]) == (0, True)


@pytest.mark.parametrize(
    ("method", "population", "spans"),
    [
        (1, "2 5 10 70", {(1, 5), (6, 8), (9, 13)}),
        (3, "2 5 10 70", {(10, 30), (35, 45), (50, 70)}),
        (2, "1", {(1, 1), (2, 2), (3, 3)}),
        (3, "3 4 20 35 40 50", {(20, 20), (35, 40), (50, 50)}),
        (2, "2 5 10 70", set()),
        (1, "2 2 10 70", set()),
    ],
)
def test_age_at_length_names_the_population_bins_that_it_covers(review, method, population, spans):
    new, notes = filled(review, data_file(method=method, population=population))
    ages = new_rows(new, 15)
    assert set(map(tuple, ages[3:, 6:8])) == spans
    assert (ages[0, 2], "ss3-lbin-method" in notes) == ((-2, False) if spans else (2, True))


@pytest.mark.parametrize(
    ("changes", "code", "counts"),
    [
        ({"sections": 0}, "ss3-no-lengths", [3, 0]),
        ({"sections": 1}, "ss3-no-ages", [3, 3]),
        ({"years": "2002 2010"}, "ss3-years", [2, 2]),
    ],
)
def test_what_the_file_cannot_take_is_named(review, changes, code, counts):
    new, notes = filled(review, data_file(**changes))
    assert code in notes
    assert [len(new_rows(new, width)) for width in (5, 12)] == counts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"year,catch\n2001,5\n", "line 1 does not hold the first year"),
        (b"1971 2001 1 12 1 1 2 1\nNETS%TRAWL%ACOUSTIC\n", "3.24"),
        (data_file()[:200], "it ends before"),
        (data_file().replace(b"2001 7 1 5 0.2", b"2001 7 1 5"), "line 12 does not hold a row of the indices"),
        ("2000".encode("utf-16"), "UTF-16"),
        (data_file(years="1980 1990"), "runs from 1980 to 1990"),
        (data_file(seasons="1 3"), "lasts 3 months"),
    ],
    ids=range(7),
)
def test_a_file_that_is_refused(review, content, cause):
    with pytest.raises(InputError, match=cause):
        filled(review, content)


def test_quarters_need_timing_1_or_four_seasons():
    fleets = [Fleet(2, 0, [Observation(2001, month, 1, 0.2) for month in (2.5, 5.5, 8.5, 11.5)])]
    for content in (data_file(), data_file(timing=-1, seasons="4 3 3 3 3")):
        assert b"\n2001 11.5 2 1 0.2\r" in write_into(read_data_file(content, ""), fleets).content
    for seasons in ("1 12", "2 6 6"):
        with pytest.raises(InputError, match="has timing -1"):
            write_into(read_data_file(data_file(timing=-1, seasons=seasons), ""), fleets)
    assert b"timing 1" in write_blocks(fleets).content


def test_several_fleets_of_plain_series():
    series = Observations.from_table("Nets", pd.DataFrame({"year": [2002], "index": [4.0], "cv": [0.2]}), 6.5)
    fleets = [index_fleet(series, 2), index_fleet(series, 1)]
    file = read_data_file(data_file().replace(b"2\t0  0 1", b"2\t30  -1 1"), "")
    new = write_into(file, fleets).content
    assert b"\n2\t1  0 1 # survey" in new
    for content in (new, write_blocks(fleets).content):
        assert new_rows(content, 5)[:, 2:4].tolist() == [[1, 4], [2, 4]]
    with pytest.raises(InputError, match="Two series are given as fleet 2"):
        write_into(file, fleets[:1] * 2)


def test_the_command(path, review, tmp_path, capsys):
    old, new = tmp_path / "data.ss", tmp_path / "new.ss"
    old.write_bytes(data_file())
    command = ["export", str(path), "--to", "ss3", "--month", "6.5", "--into", str(old), "--out"]
    assert main([*command, str(new), "--fleet", "2", "--ageing-error", "1"]) == 0
    assert new.read_bytes() == filled(review, ageing_error=1)[0] != filled(review)[0]
    assert main([*command, str(new), "--fleet", "3"]) == 2
    assert "no fleet 3, only 1 (Nets) and 2 (Survey)" in capsys.readouterr().err
    assert (main([*command, str(old)]), old.read_bytes()) == (2, data_file())

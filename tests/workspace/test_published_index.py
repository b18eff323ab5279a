"""A published index, from its upload to the bundle, `cpue run` and the paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_core.base.errors import InputError
from cpue_core.commands.cli import main
from cpue_core.intake.files import DataFile
from cpue_core.recipe import parse_recipe, recipe_to_toml
from cpue_core.recipe.published import Published
from cpue_core.review.what_if.continuity import Continuity, is_comparable
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.bundle import pack
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.uploads.asking import open_questions
from cpue_core.workspace.uploads.published import take_published
from cpue_core.workspace.workspace import Workspace

TABLE = DataFile("old.csv", b"Year,Index,CV\n1994,9,0.3\n1995,2,0.2\n1996,,\n1997,4,\n1998,6,0.4\n")
VALUES = (("1994", 9), ("1995", 2), ("1997", 4), ("1998", 6))


@pytest.fixture
def space():
    return Workspace.of_example(EXAMPLES[1].path)


def test_it_is_rescaled_over_the_shared_years_alone(space):
    space.add([TABLE])
    index = pd.DataFrame({"year": range(1995, 2000), "scaled": [1, 0.2, 1, 1, 1.8], "cv": [0.1, 9, 9, 0.3, 9]})
    found = Continuity.of(index.assign(index=index["scaled"], lcl=0, ucl=9), space.recipe)
    np.testing.assert_allclose(found.table["published"], [2.25, 0.5, np.nan, 1, 1.5, np.nan])
    np.testing.assert_allclose(found.table["ratio"], [np.nan, 2, np.nan, 1, 2 / 3, np.nan])
    assert found.table["published_ucl"][1] == pytest.approx(0.5 * np.exp(2 * np.sqrt(np.log(1.04))))
    assert np.isnan(found.table["published_ucl"][3])
    assert "most in 1995 (+100.0%)" in found.shift.sentence()
    assert "mean CV from 0.300 to 0.200" in found.shift.sentence()
    with pytest.raises(InputError, match=r"shares fewer than two years with this one \(1998 and 1999\)"):
        Continuity.of(index.assign(lcl=0, ucl=9).tail(2), space.recipe)


def test_without_cvs_nothing_is_said_of_them(space):
    space.add([DataFile("old.csv", b"year;value\n1995;1,5\n1996;2,5\n")])
    open_questions(space)[0].answers["A published index"]()
    found = Continuity.of(space.result().index, space.recipe)
    assert space.recipe.published.values == (("1995", 1.5), ("1996", 2.5))
    assert "CV" not in found.shift.sentence()
    assert "no limits" in found.scaling()


def test_an_upload_changes_no_role_fit_or_pin(space):
    space.pin("Base")
    before, result, files = space.recipe, space.result(), space.all_files
    assert space.add([TABLE]) == []
    assert space.recipe.published.values == VALUES
    assert (replace(space.recipe, published=None), space.all_files, space.confirmed) == (before, files, True)
    assert space.result() is result
    assert space.is_current(space.pins[0])
    space.restore(space.pins[0])
    assert parse_recipe(recipe_to_toml(space.recipe)).published.values == VALUES
    assert not is_comparable(edits.change(space.recipe, "target", species=["Blacktip shark"]))


def test_it_may_come_with_the_survey_but_not_before(space):
    plain, together = Workspace(), Workspace()
    assert "Upload the survey first" in together.add([TABLE])[0]
    plain.add(space.all_files)
    assert together.add([TABLE, *space.all_files]) == []
    assert together.recipe.published.values == VALUES
    assert replace(together.recipe, published=None) == plain.recipe


@pytest.mark.parametrize(
    "content", [b"year,sst\n1995,1\n1996,2", b"year,index\n1995,-1\n1996,2", b"year,cpue\n1995,1\n1995,2"]
)
def test_a_yearly_covariate_or_a_station_table_is_not_taken_for_one(space, content):
    space.is_example = False
    space.add([DataFile("other.csv", content)])
    assert space.recipe.published is None
    assert space.files.get("other.csv").content == content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("season,value\n1995,1\n1996,2", 'no column of years.*Name one "year"'),
        ("year,north,south\n1995,1,2\n1996,2,3", 'Name that column "value"'),
        ("year,value\n1995,1\n1996,high\n1997,2", '"high", which is not a number: row 3'),
        ("year,value\n95,1\n96,2", "is not a year.*four digits"),
        ("year,value\n1995,1\n,2\n1997,3", "A value has no year: row 3"),
        ("year,value\n1995,1\n1995,2\n1996,1", "several values for 1995"),
        ("year,value\n1995,1\n1996,-9\n1997,2", "value for 1996 is -9"),
        ("year,value\n1995,1\n1996,0", "fewer than two years"),
        ("year,value,cv\n1995,1,25\n1996,2,31", "looks like a percentage"),
        ("year,value,cv\n1995,1,-1\n1996,2,0.3", "CV for 1995 is -1"),
    ],
)
def test_a_bad_table_gets_its_cause_and_cure(space, content, message):
    with pytest.raises(InputError, match=message):
        take_published(space, DataFile("old.csv", content.encode()))
    assert space.recipe.published is None


def test_a_cv_in_percent_is_read_as_one(space):
    take_published(space, DataFile("old.csv", b"year,sharks,CV (%)\n1995,1,25\n1996,2,50"))
    assert space.recipe.published.cvs == (("1995", 0.25), ("1996", 0.5))


@pytest.mark.slow
def test_it_reaches_the_commands_through_a_bundle(space, tmp_path, capsys):
    own = space.result().index.head(6)
    values = tuple((str(year), 7 * value) for year, value in zip(own["year"], own["index"], strict=True))
    space.set_recipe(replace(space.recipe, published=Published(label="Last <review>", values=values)))
    bundle = tmp_path / "bundle.zip"
    bundle.write_bytes(pack(space.bundle()))
    main(["run", str(bundle), "--out", str(tmp_path / "out"), "--no-figures"])
    assert "The scaled index is the same in the 6 shared years." in capsys.readouterr().out
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out" / "published.csv")["published"][:6], own["scaled"])
    main(["report", str(bundle), "--out", str(tmp_path / "paper.html")])
    paper = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert "measured from a published one (Last &lt;review&gt;)" in paper
    assert "The scaled index is the same in the 6 shared years." in paper

"""Real files, as their owners saved them, read as an upload would read them."""

import numpy as np
import pytest

from cpue_core.base.errors import InputError
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Effort, parse_recipe, recipe_to_toml
from cpue_core.recipe.source import SourceTable
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace

pytestmark = pytest.mark.reference


@pytest.fixture
def upload(reference_dir):
    def upload(*names):
        workspace, folder = Workspace(), reference_dir / "data" / "as_saved"
        assert workspace.add([DataFile(name, (folder / name).read_bytes()) for name in names]) == []
        assert parse_recipe(recipe_to_toml(workspace.saved_recipe())) == workspace.saved_recipe()
        return workspace

    return upload


def totals(workspace, species=None):
    if species:
        workspace.set_recipe(edits.change(workspace.recipe, "target", species=[species]))
    catch = workspace.sample().data.catch
    return len(catch), pytest.approx(catch.sum()), int((catch > 0).sum())


def test_semicolons_and_decimal_commas(upload):
    workspace = upload("medits.csv")
    assert totals(workspace) == (2161, 94158.129, 2161)
    assert workspace.result().index["index"].count() == 25
    assert workspace.recipe.target.measure == "weight"


def test_a_workbook_with_title_rows(upload):
    table = upload("LANCES_1994-2019.xlsx").tables()[SourceTable("LANCES_1994-2019.xlsx", "1994")]
    assert (len(table), table.guessed["header_row"]) == (52, 4)


def test_a_long_table_in_latin_1(upload):
    workspace = upload("trawlsurv_zincl_l_TURBOT.csv")
    table = workspace.table("stations")
    assert len(table) == 3812
    assert any("Y18 (W RÖNNE)" in column.texts.to_pylist() for column in table.columns)
    with pytest.raises(InputError, match="Does a blank mean no catch"):
        workspace.sample()
    workspace.set_recipe(edits.change(workspace.recipe, "target", blank_is_zero=True))
    assert totals(workspace) == (2642, 4289.5, 664)
    assert np.isclose(workspace.survey().latitude, 55.21).any()
    workspace.set_recipe(edits.change(workspace.recipe, "stations", id=["Index"]))
    with pytest.raises(InputError, match=r"disagree on Lat at \d+ of 2,560 stations"):
        workspace.sample()


def test_named_months_and_thousands_marks(upload):
    workspace = upload("set-and-halibut-data-2021.csv", "non-halibut-data-2021.csv")
    assert totals(workspace, "Spiny Dogfish") == (232, 1931, 180)
    assert workspace.table("stations")["Date_month"].numbers()[0] == 5
    with pytest.raises(InputError, match="one year"):
        workspace.result()


def test_a_column_for_each_species(upload):
    workspace = upload("PublicLLSharkNum.csv")
    workspace.set_recipe(edits.change(workspace.recipe, "effort", **vars(Effort())))
    assert totals(workspace, "BSHn") == (22163, 1004245, 8766)


def test_sas(upload):
    workspace = upload("tqm_cn_c.sas7bdat")
    assert totals(workspace, "number") == (3323, 332, 209)
    table = workspace.table("stations")
    assert table["starttime"].numbers()[0] == 1017
    assert table["bveg"].missing()[0]


def test_datras(upload):
    workspace = upload("Exchange3.zip")
    assert {part.sheet: len(table) for part, table in workspace.tables().items()} == {
        "HH": 290,
        "HL": 35036,
        "CA": 17754,
    }
    assert (workspace.recipe.catch.sheet, workspace.recipe.catch.amount) == ("HL", "NumberRaised")
    assert not any((column.values == -9).any() for column in workspace.table("stations").columns)
    assert totals(workspace)[0] == 284  # Six hauls are invalid.

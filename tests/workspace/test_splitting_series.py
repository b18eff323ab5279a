"""A split gives the stock one series for each gear."""

import pytest
from changed_gear import RECIPE, files, tows

from cpue_core.base.errors import InputError
from cpue_core.stock.stock import Entry
from cpue_core.workspace.splitting import split_at_year, split_by_column
from cpue_core.workspace.workspace import Workspace


@pytest.fixture
def space(tmp_path):
    (tmp_path / "tows.csv").write_bytes(files(tows()).get("tows.csv").content)
    (tmp_path / "analysis.toml").write_text(RECIPE + '[model]\nfactors = ["gear"]\n')
    return Workspace.of_example(tmp_path / "analysis.toml")


def spans(space):
    return [(one.table["year"].min(), one.table["year"].max()) for one in space.stock_series()]


@pytest.mark.parametrize(("split", "at"), [(split_by_column, "gear"), (split_at_year, 2007)])
def test_each_gear_is_a_series_and_one_undo_takes_both(space, split, at):
    split(space, at)
    assert spans(space) == [(2001, 2006), (2007, 2012)]
    assert not any(one.review.result.warnings for one in space.stock_series())
    space.undo()
    assert not space.stock.entries


def test_a_table_gives_way_to_its_parts(space):
    space.add_series([Entry("Pasted", rows=tuple((year, 1.0, 0.2) for year in range(2000, 2008)))])
    with pytest.raises(InputError, match="under two years"):
        split_at_year(space, 2001, "Pasted")
    split_at_year(space, 2003, "Pasted")
    assert space.stock.names == ["Pasted, 2000-2002", "Pasted, 2003-2007"]
    assert spans(space) == [(2000, 2002), (2003, 2007)]

"""The rule of three can count only the vessels that caught the target."""

import re

import pandas as pd
import pytest
from surveys import note
from trips import analyse, everything, trips

from cpue_core.base.errors import InputError
from cpue_core.export.outputs import OF_SINGLE_RECORDS

FISHED = '[confidential]\nvessel = "vessel"'
CAUGHT = f"{FISHED}\npositive = true"


def logbook():
    """All fish in every year, but two vessels have all the catch of 2002, and three have that of 2004."""
    table = trips(1500)
    year, names = table["date"].str[:4].astype(int), sorted(set(table["vessel"]))
    table.loc[(year == 2002) & ~table["vessel"].isin(names[:2]), "snapper"] = 0
    table.loc[(year == 2004) & ~table["vessel"].isin(names[:3]), "snapper"] = 0
    return table.assign(snapper=table["snapper"].mask(year == 2005, 0)), year


def test_a_year_needs_three_vessels_with_catch_and_one_with_no_catch_is_hidden_too(tmp_path):
    table, year = logbook()
    catchers = table["vessel"].where(table["snapper"] > 0).groupby(year).nunique()
    assert catchers[[2002, 2004, 2005]].tolist() == [2, 3, 0]
    result = analyse(tmp_path, table, more=CAUGHT)
    index = result.index.set_index("year")
    assert index["hidden"].astype(bool).tolist() == (catchers < 3).tolist()
    assert pd.isna(index.loc[[2002, 2005], "index"]).all()
    assert "when fewer than three vessels caught the target" in note(result, "hidden-years")


def test_no_table_tells_a_year_with_no_catch_from_one_with_two_vessels_catch(tmp_path):
    tables, _ = everything(analyse(tmp_path, logbook()[0], more=CAUGHT))
    for name in set(tables) - set(OF_SINGLE_RECORDS):
        assert len(re.findall(r"\b2002\b(?!\.\d)", tables[name])) == len(
            re.findall(r"\b2005\b(?!\.\d)", tables[name])
        ), name


def test_by_default_the_vessels_that_fished_count(tmp_path):
    assert not analyse(tmp_path, logbook()[0], more=FISHED).sample.data.hidden_years.any()


def test_an_index_of_two_vessels_catch_is_refused_with_the_reason(tmp_path):
    table = trips(1500)
    table.loc[~table["vessel"].isin(sorted(set(table["vessel"]))[:2]), "snapper"] = 0
    with pytest.raises(InputError, match="by vessel that caught the target"):
        analyse(tmp_path, table, more=CAUGHT)

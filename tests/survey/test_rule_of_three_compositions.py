"""The planted vessel of the rule of three has the only animals of 900 mm and of age 20."""

import numpy as np
import pandas as pd
import pytest
from surveys import note
from test_rule_of_three import RULE, SECRETS, logbook
from trips import recipe_file

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.compositions.compose import compose
from cpue_core.survey.pool import station_pool

TABLES = ("lengths", "ages", "age_at_length", "sample_sizes", "raised_and_raw", "mean_lengths", "mean_ages")
TABLES += ("sex_ratio", "key", "sampled")
BINS = "length_bins = [300, 400, 450, 800]\nage_bins = [1, 2, 3, 15]\n"


def composed(folder, more, region=None):
    """Lonely's animals are females, but for a few in 2001 that are the only unsexed ones."""
    table = logbook()
    path = recipe_file(folder, table, more=more)
    fish = table.loc[table["snapper"] > 0, ["trip", "length", "date"]].assign(age=lambda own: 1 + own["trip"] % 3)
    fish["sex"], lonely = np.where(fish["trip"] // 2 % 2, "F", "M"), fish["length"] == 900
    fish.loc[lonely, "age"], fish.loc[lonely, "sex"] = 20, "F"
    fish.loc[lonely & fish["date"].str.startswith("2001") & (fish["trip"] % 2 == 0), "sex"] = "U"
    fish.to_csv(folder / "lengths.csv", index=False)
    path.write_text(path.read_text().replace('length = "length"', 'length = "length"\nsex = "sex"\nage = "age"'))
    recipe = cpue_core.read_recipe(path)
    return compose(station_pool(cpue_core.load_survey(recipe), recipe), recipe, region)


def leaks(found):
    """The tables with the hidden year, the unsexed, or a number in a bin of Lonely's."""
    telling = set()
    for name in TABLES:
        table = getattr(found, name)
        keys = table.reindex(columns=["year", "sex", "sexes", "bin", "length_bin", "age_bin"])
        theirs = keys.isin([2003, "unsexed", 800, 15]).any(axis=1)
        if (table.drop(columns=list(keys), errors="ignore").select_dtypes("number")[theirs] > 0).any(axis=None):
            telling.add(name)
    return telling


@pytest.mark.parametrize("ages", ["raised", "key"])
def test_no_table_of_compositions_gives_a_vessel_away(tmp_path, ages):
    rules = f'[compositions]\nages = "{ages}"\n{BINS}'
    plain, hidden = composed(tmp_path, rules), composed(tmp_path, rules + RULE)
    assert (leaks(plain), leaks(hidden)) == (set(TABLES), set())
    said = " ".join(own.text for own in hidden.notes)
    assert "2003" not in said
    assert not SECRETS.search(said)
    assert "are blank" in note(hidden, "compositions-hidden")
    for name in ("lengths", "ages"):
        shown = getattr(hidden, name).dropna()
        assert (shown["proportion"] > 0).sum() >= 20
        assert len(shown.merge(getattr(plain, name))) == len(shown)
        # One blank in a year would be 1 less the rest.
        assert (getattr(hidden, name)["proportion"].isna().groupby(getattr(hidden, name)["year"]).sum() >= 2).all()
    assert pd.isna(hidden.sampled["measured"][0])  # Less the sexed, it would be Lonely's unsexed.


def test_suggested_bins_do_not_reach_to_one_vessel_s_animals(tmp_path):
    plain, hidden = composed(tmp_path, "[compositions]\n"), composed(tmp_path, "[compositions]\n" + RULE)
    assert (plain.length_bins[-1], plain.age_bins[-1]) == (900, 20)
    assert hidden.length_bins[-1] < 500
    assert hidden.age_bins[-1] == 3


def test_there_are_none_by_region(tmp_path):
    more = f'[regions]\nby = "size"\ncuts = [200]\n[compositions]\n{BINS}'
    regions = composed(tmp_path, more).regions
    assert len(regions) == 2
    assert composed(tmp_path, more + RULE).regions == ()
    with pytest.raises(InputError, match="no compositions for a region"):
        composed(tmp_path, more + RULE, regions[0])

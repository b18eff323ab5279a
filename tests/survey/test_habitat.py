"""The Stephens-MacCall subset on logbooks that can be worked by hand, and its regression against other fits."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import surveys
from logbooks import COD, table, wide
from scipy.optimize import minimize
from scipy.special import expit
from surveys import note

from cpue_core.base.errors import InputError
from cpue_core.survey.logbook import presence
from cpue_core.survey.logbook.habitat import nearest_threshold

# Cod is at 3 of the 4 stations with ling, and at 1 of the 6 without.
LING = (3, "2001,2,1"), (1, "2002,0,5"), (1, "2002,1,0"), (5, "2001,0,0")


def test_one_species_gives_the_log_odds_ratio_and_as_many_stations_as_caught_the_target(tmp_path):
    sample = wide(tmp_path, "year,cod,ling", *LING)
    subset, se = sample.pool.evidence.subset, np.sqrt(1 / 3 + 1 + 1 + 1 / 5)
    expected = [np.log(15), se, np.log(15) - 2 * se, np.log(15) + 2 * se, 0.4]
    np.testing.assert_allclose(subset.limits(2).set_index("species").loc["ling"], expected, rtol=1e-6)
    assert (sample.rows.tolist(), subset.firth, subset.threshold) == ([0, 1, 2, 3], False, pytest.approx(0.75))
    assert sample.entries == (("outside the habitat (Stephens-MacCall)", 6),)
    assert subset.by_year.to_numpy().tolist() == [[2001, 8, 3, 3, 3], [2002, 2, 1, 1, 0]]
    at = subset.by_threshold.set_index("threshold").loc[[0.1, 0.5, 0.8]]
    np.testing.assert_allclose(at, [[4, 10, 6, 0.4], [4, 4, 0, 0.8], [4, 0, 4, 0.6]])
    assert subset.summary() == "The subset is 4 of 10 stations, and holds 75.0% of those that caught the target."


def test_stations_that_tie_stay_together(tmp_path):
    assert wide(tmp_path, "year,cod,ling", *LING, (2, "2002,0,1")).rows.tolist() == [0, 1, 2, 3, 10, 11]


def test_a_large_tied_block_is_left_out_where_that_is_nearer(tmp_path):
    rows = (200, "2001,1,1"), (73, "2002,0,1"), (100, "2002,1,0"), (2380, "2001,0,0")
    sample = wide(tmp_path, "year,cod,ling", *rows)
    stations = pd.read_csv(io.StringIO(table("year,cod,ling", *rows)))
    chance = stations.groupby("ling")["cod"].transform("mean")
    keeps = pd.Series({value: (chance >= value).sum() for value in sorted(set(chance))})
    best = (keeps - stations["cod"].sum()).abs().idxmin()
    assert keeps.tolist() == [2753, 273]
    assert sample.rows.tolist() == stations.index[chance >= best].tolist()
    assert sample.pool.evidence.subset.threshold == pytest.approx(best)


@pytest.mark.parametrize(
    ("chance", "wanted", "threshold"),
    [
        ([0.9, 0.9, 0.5, 0.5, 0.1], 3, 0.5),  # 2 and 4 are as near.
        ([0.9, 0.9, 0.5, 0.5, 0.5, 0.1], 3, 0.9),
        ([0.9, 0.5 + 5e-10, 0.5, 0.1], 2, 0.5),
        ([0.9, 0.5 + 5e-9, 0.5, 0.1], 2, 0.5 + 5e-9),
        ([0.3, 0.3, 0.3], 1, 0.3),
    ],
)
def test_the_nearest_threshold(chance, wanted, threshold):
    assert nearest_threshold(np.array(chance), wanted) == threshold


def test_stations_without_effort_or_a_known_catch_play_no_part(tmp_path):
    rows = [*((times, f"{row},1") for times, row in LING), (4, "2001,0,1,0"), (1, "2001,,1,1")]
    sample = wide(tmp_path, "year,cod,ling,days", *rows, more='[effort]\ncolumns = ["days"]\n[habitat]\n')
    assert sample.pool.evidence.subset.coefficients["coefficient"].tolist() == pytest.approx([np.log(15)])


def test_the_least_share_is_inclusive(tmp_path):
    assert len(wide(tmp_path, "year,cod,ling", *LING, more="[habitat]\nmin_share = 0.4\n").data) == 4
    with pytest.raises(InputError, match=r"41% of the stations or more, but the commonest, ling, is at 40.0%\. Lower"):
        wide(tmp_path, "year,cod,ling", *LING, more="[habitat]\nmin_share = 0.41\n")


def test_in_a_catch_table_a_row_of_zero_is_an_absence(tmp_path):
    trips = table("trip,year", *((1, f"{at},2001") for at in range(10)))
    rows = [f"{at},cod,1" for at in (0, 1, 2, 4)] + [f"{at},ling,{int(at < 4)}" for at in (0, *range(10))]
    toml = f'id = "trip"\n[catch]\nfile = "catch.csv"\nspecies = "species"\namount = "n"\n{COD}[habitat]\n'
    sample = surveys.sample(tmp_path, toml, stations=trips, catch="\n".join(["trip,species,n", *rows]))
    assert sample.pool.evidence.subset.coefficients["coefficient"].tolist() == pytest.approx([np.log(15)])


def test_the_targets_own_weight_is_not_another_species(tmp_path):
    rows = ((times, f"{row},{row.split(',')[1]}") for times, row in LING)
    subset = wide(tmp_path, "year,cod,ling,Cod (kg)", *rows).pool.evidence.subset
    assert subset.coefficients["species"].tolist() == ["ling"]


def test_of_two_species_that_go_together_the_first_stays(tmp_path):
    sample = wide(tmp_path, "year,cod,tusk,ling", *((times, f"{row},{row[-1]}") for times, row in LING))
    assert sample.pool.evidence.subset.coefficients["species"].tolist() == ["ling"]
    assert "add nothing to the others: tusk" in note(sample, "habitat-aliased")


def test_separation_by_one_species_adds_a_half_to_each_cell(tmp_path):
    sample = wide(tmp_path, "year,cod,ling", (4, "2001,2,1"), (1, "2001,1,0"), (5, "2001,0,0"))
    found = sample.pool.evidence.subset.coefficients["coefficient"]
    assert found.tolist() == pytest.approx([np.log(4.5 * 5.5 / (0.5 * 1.5))])
    assert "Firth" in note(sample, "habitat-firth")


def test_separation_by_several_species_together_gives_the_top_of_firths_likelihood():
    present = np.random.default_rng(1).random((3, 80)) < 0.5
    target, design = present.sum(axis=0) >= 2, sm.add_constant(present.T.astype(float))

    def depth(beta):
        p = expit(design @ beta)
        information = design.T @ (design * (p * (1 - p))[:, None])
        return -np.log(np.where(target, p, 1 - p)).sum() - np.linalg.slogdet(information)[1] / 2

    fit = presence.regress(present, target)
    assert fit.firth
    np.testing.assert_allclose(fit.coefficients, minimize(depth, np.zeros(4), jac="3-point", tol=1e-9).x, atol=1e-4)


def test_the_regression_in_blocks_equals_statsmodels(monkeypatch):
    monkeypatch.setattr(presence, "BLOCK", 64)
    random = np.random.default_rng(2)
    present = random.random((6, 500)) < 0.3
    target = random.random(500) < expit(np.linspace(-2, 2, 6) @ present)
    fit, other = presence.regress(present, target), sm.Logit(target, sm.add_constant(present.T * 1.0)).fit(disp=0)
    np.testing.assert_allclose([fit.coefficients, fit.errors], [other.params, other.bse], atol=1e-6)
    np.testing.assert_allclose(fit.chance, other.predict(), atol=1e-7)


def test_a_year_that_the_subset_empties_is_named(tmp_path):
    sample = wide(tmp_path, "year,cod,ling", *LING, (2, "2003,0,0"))
    assert "leaves no station in 2003" in note(sample, "subset-empties")
    assert "Check that they record the other species" in note(sample, "subset-empties")
    assert list(sample.years) == [2001, 2002, 2003]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("year,cod", ("2001,1", "2001,0"), "the tables hold no other. Give the catch of all species"),
        ("year,cod,ling", ("2001,1,1", "2001,0,1"), r"\(ling\) are at every station.* Lower the least share"),
        ("year,cod,ling", ("2001,1,1", "2001,1,0"), "caught at every station.* Turn the Stephens-MacCall subset off"),
        ("year,cod,ling", ("2001,0,1", "2001,0,0"), "caught at no station.* choose another species"),
    ],
)
def test_refusals(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        wide(tmp_path, header, *((3, row) for row in rows))

"""Which vessels are core, on fleets that can be counted by hand."""

import numpy as np
import pytest
from logbooks import wide
from surveys import note

from cpue_core.base.errors import InputError
from cpue_core.drafting.columns import best

# A meets 2 stations in 2 years exactly, and has a thin third year. B has the stations, and C the years.
FLEET = (
    *((2, "2002,A,1"), (2, "2003,A,2"), (1, "2004,A,4")),
    (6, "2001,B,1"),
    *((1, "2001,C,0"), (1, "2002,C,0"), (1, "2003,C,0")),
    *((3, "2001,D,0"), (2, "2002,D,2")),
)


def core(folder, *more_rows, stations=2, years=2, vessel="boat", more=""):
    rule = f'[core]\nvessel = "{vessel}"\nmin_stations = {stations}\nmin_years = {years}\n{more}'
    return wide(folder, "year,boat,cod", *FLEET, *more_rows, more=rule)


def test_thresholds_are_inclusive_and_a_core_vessel_keeps_its_thin_years(tmp_path):
    sample = core(tmp_path)
    assert sample.rows.tolist() == [0, 1, 2, 3, 4, 14, 15, 16, 17, 18]
    assert sample.entries == (("not a core vessel (at least 2 stations in each of 2 years or more)", 9),)


def test_the_evidence(tmp_path):
    evidence = core(tmp_path).pool.evidence
    shares = evidence.fleet.thresholds.set_index(["min_stations", "min_years"])
    np.testing.assert_allclose(shares.loc[2, 2], [2, 2 / 4, 10 / 19, 14 / 20])
    np.testing.assert_allclose(shares.loc[1, 3], [2, 2 / 4, 8 / 19, 10 / 20])
    np.testing.assert_allclose(shares.loc[5, 1], [1, 1 / 4, 6 / 19, 6 / 20])
    assert evidence.core_summary() == "The core is 2 of 4 vessels, with 52.6% of the stations and 70.0% of the catch."
    by_year = [[2001, 3, 1, 10, 3], [2002, 3, 2, 5, 4], [2003, 2, 1, 3, 2], [2004, 1, 1, 1, 1]]
    assert evidence.fleet.by_year().to_numpy().tolist() == by_year
    activity = [[1, "D", 2001, 3], [1, "D", 2002, 2], [2, "A", 2002, 2], [2, "A", 2003, 2], [2, "A", 2004, 1]]
    assert evidence.fleet.activity().to_numpy().tolist() == activity


def test_stations_are_counted_after_the_filters(tmp_path):
    sample = core(tmp_path, more="[filters]\nyear = { min = 2002 }\n")
    assert sample.rows.tolist() == [0, 1, 2, 3, 4]


def test_stations_with_no_vessel_are_not_one_vessel(tmp_path):
    sample = core(tmp_path, (2, "2001,,1"), (2, "2002,,1"))
    assert (len(sample.data), sample.entries[0]) == (10, ("boat is missing", 4))
    assert "4 stations where boat is missing" in note(sample, "no-vessel")
    assert "Fill in the vessel" in note(sample, "no-vessel")


def test_a_year_with_no_core_vessel_is_named(tmp_path):
    said = note(core(tmp_path, (3, "2005,E,1")), "subset-empties")
    assert "core vessels leaves no station in 2005" in said
    assert "Lower the thresholds" in said


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"years": 3}, "No boat has 2 stations or more in each of 3 years: the most such years is 2. Lower the"),
        ({"vessel": "boats"}, 'the column "boats", which stations.csv does not have.*Did you mean "boat"'),
        ({"stations": 0}, "at least 1 station in at least 1 year. Give whole numbers"),
    ],
)
def test_refusals(tmp_path, rule, message):
    with pytest.raises(InputError, match=message):
        core(tmp_path, **rule)


def test_an_empty_vessel_column(tmp_path):
    with pytest.raises(InputError, match=r"boat is missing at every station\. Choose another column"):
        wide(tmp_path, "year,boat,cod", (2, "2001,,1"), (2, "2002,,0"), more='[core]\nvessel = "boat"\n')


@pytest.mark.parametrize(
    ("names", "guess"),
    [
        ("vessel_length,skipper,VesselID", "VesselID"),
        ("boat_hp,permit_no,CFR", "CFR"),
        ("vessel_type,shipping,captain", "captain"),
        ("port,gear,vessel_tonnage", None),
    ],
)
def test_the_guess_of_the_vessel_column(tmp_path, names, guess):
    assert best(wide(tmp_path, f"year,cod,{names}", (2, "2001,1,1,2,3"), more="").pool.table, "vessel") == guess

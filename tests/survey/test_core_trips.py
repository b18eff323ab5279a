"""Core vessels by distinct trips, and by those that caught the target, against pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import surveys
from chart_words import words_of
from logbooks import COD, reef
from surveys import note

import cpue_core
from cpue_core.base.errors import InputError
from cpue_core.figures.charts.logbook import evidence_figures
from cpue_core.recipe import Confidential, Core, Derived
from cpue_core.report import paper
from cpue_core.report.typeset.web import to_html
from cpue_core.review.review import Review
from cpue_core.review.what_if.changes import recipe_changes
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.workspace.changes import edits

TRIP, POSITIVE = 'trip = "trip"\n', "positive = true\n"


def sets():
    """Each vessel numbers its trips from 1 in each year. Some sets have no trip, and some no known catch."""
    rng, size = np.random.default_rng(3), 1500
    boat = rng.choice(30, size, p=np.arange(1, 31) / 465)
    trip = pd.Series(rng.integers(1, 4 + boat % 7), dtype="Int64").mask(rng.random(size) < 0.03)
    cod = pd.Series(rng.poisson(0.1 + boat % 4 / 3), dtype="Int64").mask(rng.random(size) < 0.02)
    return pd.DataFrame({"year": rng.integers(2001, 2006, size), "boat": boat + 100, "trip": trip, "cod": cod})


def sample(folder, more, table=None):
    table = sets() if table is None else table
    return surveys.sample(folder, f'{COD}[core]\nvessel = "boat"\n{more}', stations=table.to_csv(index=False))


def counts(more):
    table = sets().query("cod > 0") if POSITIVE in more else sets()
    groups = table.groupby(["boat", "year"])
    return groups["trip"].nunique() if TRIP in more else groups.size()


def core(more, least=5, years=3):
    enough = (counts(more) >= least).groupby("boat").sum()
    return frozenset(enough.index[enough >= years])


def test_the_four_ways_of_counting_give_four_cores():
    assert len({core(more) for more in ("", TRIP, POSITIVE, TRIP + POSITIVE)}) == 4


@pytest.mark.parametrize(
    ("more", "units"), [(TRIP, "trips"), (POSITIVE, "stations with catch"), (TRIP + POSITIVE, "trips with catch")]
)
def test_the_core_keeps_all_its_stations_and_the_evidence_follows(tmp_path, more, units):
    found, table, column = sample(tmp_path, more), sets(), units.replace(" ", "_")
    inside = table["boat"].isin(core(more))
    assert found.rows.tolist() == table.index[inside & table["cod"].notna()].tolist()
    assert found.entries[0] == (f"not a core vessel (at least 5 {units} in each of 3 years or more)", (~inside).sum())
    fleet, own = found.pool.evidence.fleet, counts(more).loc[sorted(core(more))]
    for row in fleet.thresholds.itertuples():
        kept = table[table["boat"].isin(core(more, row.min_stations, row.min_years))]
        expected = kept["boat"].nunique(), len(kept) / len(table), kept["cod"].sum() / table["cod"].sum()
        assert (row.vessels, row.station_share, row.catch_share) == pytest.approx(expected)
    assert fleet.by_year()[column].tolist() == counts(more).groupby("year").sum().tolist()
    assert fleet.by_year()[f"core_{column}"].tolist() == own.groupby("year").sum().tolist()
    assert fleet.by_year()["core_stations"].tolist() == table[inside].groupby("year").size().tolist()
    figures = evidence_figures(found.pool.evidence, 2)
    assert sorted(figures["core_vessels"].layers[0].size) == sorted(own[own > 0])
    assert all(units in " ".join(words_of(figure)).lower() for figure in figures.values())


def test_stations_with_no_trip_get_a_warning(tmp_path):
    assert f"trip is missing at {sets()['trip'].isna().sum()} stations" in note(sample(tmp_path, TRIP), "no-trip")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('trip = "trips"', 'the column "trips", which stations.csv does not have.*Did you mean "trip"'),
        ('trip = "Boat"', "boat cannot name both the vessel and the trip"),
        ('trip = " "', "trip's column is blank"),
        ('trip = "empty"', "empty is missing at every station. Choose another column for the trip"),
        (f"{TRIP}{POSITIVE}min_stations = 20", "No boat has 20 trips with catch or more in each of 3 years"),
    ],
)
def test_refusals(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        sample(tmp_path, more, sets().assign(empty=None))


@pytest.mark.parametrize(("positive", "hidden"), [("", False), (POSITIVE, True)])
def test_the_rule_of_three_counts_the_vessels_outside_the_core_that_caught(tmp_path, positive, hidden):
    table = sets()
    others = sorted(set(table["boat"]) - core(""))
    table.loc[table["boat"].isin(others[2:]), "cod"] = 0
    evidence = sample(tmp_path, f'[confidential]\nvessel = "boat"\n{positive}', table).pool.evidence
    assert len(others) > 3
    assert evidence.fleet.by_year()["stations"].isna().all() == hidden
    assert ("of the catch" not in evidence.core_summary()) == hidden


def test_a_pins_name_and_what_changed():
    rows, trips = reef(), reef(core=Core("vessel", trip="trip_id", positive=True))
    assert scenario_label(rows, trips) == "core of 5 trips with catch in 3 years"
    needs, told = recipe_changes(rows, trips)
    assert needs.startswith("A core vessel needs at least 5 trips with catch in each of 3 years or more, in place of")
    assert told == "Trips are told apart by trip_id."
    other = edits.change(trips, "core", trip="crew")
    assert (scenario_label(trips, other), recipe_changes(trips, other)) == (
        "trips by crew",
        ["Trips are told apart by crew."],
    )
    (said,) = recipe_changes(*(reef(confidential=Confidential("vessel", only)) for only in (False, True)))
    assert "counts only the vessels that caught the target" in said


def test_the_core_goes_with_the_factor_that_named_its_trips():
    recipe = reef(derived=(Derived("long", "days", breaks=(2,)),), core=Core("vessel", trip="Long"))
    assert edits.remove(recipe, "derived", "long").core is None


def test_the_paper_says_what_was_counted(monkeypatch):
    monkeypatch.setattr(paper, "draw", lambda figure: b"")
    recipe = reef(core=Core("vessel", trip="trip_id", positive=True), habitat=None)
    recipe = replace(recipe, confidential=Confidential("vessel", positive=True))
    result = cpue_core.standardize(cpue_core.load_survey(recipe), recipe)
    text = to_html(paper.write_paper(recipe, [Review(result)])).decode()
    for words in (
        "at least 5 trips with catch in each of 3 years",
        "A trip counted only if it caught the target.",
        "Core trips with catch",
        "fewer than three vessels that caught the target",
    ):
        assert words in text

"""What a report card says, and that its flags do not cry wolf."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trips import analyse, trips

from cpue_core import load_survey, standardize
from cpue_core.review.review import Review
from cpue_core.stock.card_checks import conflicts, correlations_with, count_twice, jumps
from cpue_core.stock.cards import report_cards, verdicts_table
from cpue_core.stock.combined import combine
from cpue_core.stock.series import series_of
from cpue_core.stock.stock import Entry


def pasted(name, index, cv=0.1, years=None, **more):
    table = pd.DataFrame({"year": years or range(2000, 2000 + len(index)), "index": index, "cv": cv})
    return series_of(Entry.of_table(name, table, **more), None)


def findings(card):
    return {line.topic: line.finding for line in card.lines}


def test_a_pasted_series_says_what_is_not_known_and_where_its_gaps_are():
    own = pasted("Trawl", [1, 2, 2, 3, 2], years=[2001, 2003, 2005, 2009, 2011], verdict="Keep", reasons="Long.")
    (card,) = cards = report_cards([own], combine([own]))
    said = findings(card)
    assert said["Years"] == "5 years from 2001 to 2011, every 2 years, with no index in 2007."
    assert "are not known" in said["Sampling"] and said["Diagnostics"].startswith("Not known")
    assert said["Process error"] == "Not estimated: it takes two series or more."
    assert card.flags == []
    assert verdicts_table(cards).iloc[0][["use", "verdict", "reasons"]].tolist() == ["Used", "Keep", "Long."]


@pytest.mark.parametrize(
    ("index", "cv", "years", "flagged"),
    [
        ([1, 1, 5, 5], 0.1, None, [[2001, 2002, 5]]),
        ([5, 5, 1, 1], 0.1, None, [[2001, 2002, 0.2]]),
        ([1, 1, 5, 5], 0.5, None, []),
        ([1, 1, 1.9, 1], 0.001, None, []),
        ([1, 1, 5, 5], 0.1, [2000, 2001, 2004, 2005], []),
    ],
)
def test_a_jump_must_pass_both_what_a_stock_can_do_and_the_cvs(index, cv, years, flagged):
    assert jumps(pasted("A", index, cv, years).table).round(9).to_numpy().tolist() == flagged


@pytest.mark.slow
def test_sound_series_are_seldom_flagged():
    rng, alarms = np.random.default_rng(1), []
    for _ in range(100):
        own, *others = (pasted(name, rng.lognormal(0, 0.47, 30), 0.5) for name in "ABCD")
        alarms.append((len(jumps(own.table)) > 0, len(conflicts(correlations_with(own, others))) > 0))
    assert (np.mean(alarms, axis=0) <= 0.08).all()


def test_a_rejected_series_keeps_its_conflict_and_gives_the_others_none():
    fall = np.linspace(2, 1, 10) + 0.05 * np.cos(np.arange(10) * 2)
    series = [pasted("A", fall), pasted("B", fall**1.2), pasted("Up", fall[::-1], used=False), pasted("Bad", [1])]
    cards = report_cards(series, combine(series[:2]))
    assert [card.flags for card in cards] == [[], [], ["Conflict"], ["No index"]]
    assert [card.use for card in cards] == ["Used", "Used", "Not used", "Failed"]
    assert findings(cards[2])["Conflict"].startswith("It runs against A (r = -0.9")
    assert cards[0].process_sd > 0 and np.isnan(cards[2].process_sd)


def test_the_rule_of_three_keeps_a_hidden_years_stations_and_the_positions_off_the_card(tmp_path):
    table = trips(600)
    alone = table["date"].str.startswith("2003")
    table.loc[alone, "vessel"] = "Lonely"
    said = {}
    for rule in ("", '[confidential]\nvessel = "vessel"'):
        result = analyse(tmp_path, table, more=rule)
        own = series_of(Entry("Logbook", result.recipe), lambda *_, result=result: Review(result))
        said[bool(rule)] = findings(report_cards([own], None)[0])
    assert said[False]["Stations"].startswith("600 in all")
    assert said[False]["Share positive"].startswith(f"{(table['snapper'] > 0).mean():.1%} of the stations")
    assert said[False]["Coverage"].startswith(f"{table['lat'].min():.1f}°N to {table['lat'].max():.1f}°N")
    assert said[True]["Stations"].startswith(f"{(~alone).sum()} in all")
    assert "no index in 2003" in said[True]["Years"]
    assert "°" not in said[True]["Coverage"]


@pytest.mark.reference
def test_of_23_published_indices_four_of_blue_marlin_jump(reference_dir):
    files = [*(reference_dir / "data/iccat_indices").glob("*.csv"), reference_dir / "published/index_tables.csv"]
    groups = pd.concat(map(pd.read_csv, files)).groupby("series")
    series = [series_of(Entry.of_table(name, table), None) for name, table in groups]
    assert len(series) == 23
    assert [own.name for own in series if len(jumps(own.table))] == ["BRA.LL", "GHA.GIL", "TAI.1st", "VEN.GIL"]


def test_one_survey_by_year_and_by_quarter_counts_twice(tmp_path):
    yearly = analyse(tmp_path, trips(600)).recipe
    quarterly = replace(yearly, stations=replace(yearly.stations, step="quarter"))
    one, other = (
        series_of(Entry("Logbook", recipe), lambda _, own: Review(standardize(load_survey(own), own)))
        for recipe in (yearly, quarterly)
    )
    assert count_twice(one, other)

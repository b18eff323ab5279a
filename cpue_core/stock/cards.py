"""A report card for each series: what is known of it, beside the group's own verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.base.errors import for_page
from cpue_core.base.steps import step_name, step_noun, year_listing
from cpue_core.base.text import count, listing
from cpue_core.export.display import COLUMNS, Shown, fixed, shown
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.stock.assessment import entry_of
from cpue_core.stock.card_checks import FASTEST_CHANGE, conflicts, correlations_with, count_twice, jumps
from cpue_core.stock.combined import Combination
from cpue_core.stock.series import Series
from cpue_core.survey import summaries
from cpue_core.survey.places import area_columns
from cpue_core.survey.sample import Sample

_MOST_JUMPS = 4


@dataclass(frozen=True)
class CardLine:
    topic: str
    finding: str
    flagged: bool = False


@dataclass(frozen=True)
class Card:
    series: Series
    lines: tuple[CardLine, ...]
    process_sd: float = np.nan

    @property
    def use(self) -> str:
        return "Failed" if self.series.error else "Used" if self.series.used else "Not used"

    @property
    def flags(self) -> list[str]:
        return list(dict.fromkeys(line.topic for line in self.lines if line.flagged))

    @property
    def cells(self) -> Shown:
        rows = [(line.topic, "Flag" if line.flagged else "", line.finding) for line in self.lines]
        return Shown(("Topic", "Flag", "Finding"), tuple(rows), (False, False, False))


def report_cards(series: Sequence[Series], combination: Combination | None) -> list[Card]:
    return [report_card(own, series, combination) for own in series]


def report_card(own: Series, series: Sequence[Series], combination: Combination | None) -> Card:
    if own.error:
        return Card(own, (CardLine("No index", for_page(own.error), True),))
    errors = {} if combination is None else combination.series.set_index("name")["process_sd"].to_dict()
    process_sd = errors.get(own.name, np.nan)
    others = [other for other in series if other.used and other is not own]
    lines = [
        *_source(own),
        _years(own.table["year"]),
        *_sampling(own),
        _precision(own.table),
        _jumps(own),
        _agreement(own, others),
        *_independence(own, others),
        *_fit(own, process_sd, combination),
        *_warnings(own),
    ]
    return Card(own, tuple(lines), process_sd)


def _source(own: Series) -> list[CardLine]:
    if own.review is None:
        text = "An index made elsewhere, and given as a table."
    else:
        region = f", for the region {own.region}" if own.region else ""
        text = f"Analysed here: a {own.review.result.estimate.kind} index{region}."
        joined = (note.finding for note in own.review.result.notes if note.code in ("calibration", "calibration-error"))
        text = " ".join([text, *joined])
    return [CardLine("Source", " ".join([text, *(note.finding for note in own.notes if not note.warning)]))]


def _years(years: pd.Series) -> CardLine:
    first, last, step = years.min(), years.max(), int(np.gcd.reduce(np.diff(years)))
    step = step if len(years) > 3 else 1
    gaps = sorted(set(range(first, last, step)) - set(years))
    text = f"{count(len(years), 'year')} from {first} to {last}" + (f", every {step} years" if step > 1 else "")
    return CardLine("Years", f"{text}, with {f'no index in {year_listing(gaps)}' if gaps else 'no gaps'}.")


def _sampling(own: Series) -> list[CardLine]:
    """From the index table, whose years the rule of three has already blanked."""
    if own.review is None:
        return [CardLine("Sampling", "Coverage, stations and share positive are not known: only the index was given.")]
    result = own.review.result
    sampled = result.series[result.series["n"] > 0]
    n, share, noun = sampled["n"], sampled["frequency"], step_noun(sampled["year"])
    whole = "Of the whole survey, not of this region alone: " if own.region else ""
    stations = f"{whole}{n.sum():,.0f} in all, and {_span(n, ',.0f')} a {noun}."
    if result.sample.data.hidden_years.any():
        stations += f" The {noun}s that the rule of three hides are not counted."
    positive = (
        f"{whole}{sampled['positives'].sum() / n.sum():.1%} of the stations, and {_span(share, '.1%')} by {noun}."
    )
    return [
        CardLine("Coverage", whole + _coverage(result.sample)),
        CardLine("Stations", stations),
        CardLine("Share positive", positive),
    ]


def _span(values: pd.Series, style: str) -> str:
    return " to ".join(dict.fromkeys([format(values.min(), style), format(values.max(), style)]))


def _coverage(sample: Sample) -> str:
    if not sample.data.gate.shows_records:
        return "Withheld under the rule of three, since the outermost stations are single records."
    survey, said = sample.pool.survey, []
    if survey.latitude is not None and survey.longitude is not None:
        north, east = survey.latitude[sample.rows], survey.longitude[sample.rows]
        if (placed := np.isfinite(north + east)).any():
            # The widest gap between longitudes is the way round that the survey does not go.
            turn = np.sort(east[placed] % 360)
            gap = int(np.diff(turn, append=turn[0] + 360).argmax())
            ends = [_degrees((turn[at % len(turn)] + 180) % 360 - 180, "EW") for at in (gap + 1, gap)]
            south_north = f"{_degrees(north[placed].min(), 'NS')} to {_degrees(north[placed].max(), 'NS')}"
            said.append(f"{south_north} and {ends[0]} to {ends[1]}")
    area = summaries.area_factor(sample)
    if sample.data.strata is not None:
        said.append(count(len(sample.data.strata.labels), "stratum", "strata"))
    elif area and area in area_columns(sample.pool, sample.recipe):
        levels = sample.pool.table[area].level_count(sample.rows)
        said.append(f"{count(levels, 'area')} by {sample.recipe.shown.label(area)}")
    return f"{', in '.join(said)}." if said else "Not known: the stations have no latitude and longitude."


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.1f}°{sides[int(value < 0)]}"


def _precision(table: pd.DataFrame) -> CardLine:
    cv = table["cv"]
    style = ".2f" if cv.min() >= 0.05 else ".3f"
    if cv.min() == cv.max():
        return CardLine("CV", f"{cv.min():{style}} in every year.")
    return CardLine("CV", f"Median {cv.median():{style}}, from {_span(cv, style)}.")


def _jumps(own: Series) -> CardLine:
    found = jumps(own.table)
    beyond = f"a factor of {FASTEST_CHANGE:g} a year by more than the CVs allow"
    if found.empty:
        return CardLine("Jumps", f"None: no change exceeds {beyond}.")
    said = [
        f"{'up' if ratio > 1 else 'down'} {max(ratio, 1 / ratio):.1f}-fold from {step_name(start)} to {step_name(end)}"
        for start, end, ratio in found.itertuples(index=False)
    ]
    text = f"It goes {listing(said, _MOST_JUMPS)}, which exceeds {beyond}."
    return CardLine(
        "Jumps", f"{text} Unless it follows recruits, its catchability changed or its CVs are too low.", True
    )


def _agreement(own: Series, others: Sequence[Series]) -> CardLine:
    pairs = correlations_with(own, others)
    if pairs.empty:
        why = "no other series that is used shares five years with it" if others else "no other series is used"
        return CardLine("Conflict", f"Not judged: {why}.")
    said = [f"{name} (r = {r:z.2f}, {years} years)" for name, years, r in conflicts(pairs).itertuples(index=False)]
    whom = pairs["name"].iloc[0] if len(pairs) == 1 else f"the {len(pairs)} used series that overlap it"
    text = f"Its correlation with {whom} is {_span(pairs['correlation'], 'z.2f')}."
    if said:
        return CardLine(
            "Conflict", f"It runs against {'; '.join(said)}." + (f" {text}" if len(pairs) > 1 else ""), True
        )
    return CardLine("Conflict", f"None beyond chance. {text}")


def _independence(own: Series, others: Sequence[Series]) -> list[CardLine]:
    twins = listing([other.name for other in others if count_twice(own, other)], 20)
    text = f"It rests on the same stations as {twins}, so to use them together counts the same evidence twice."
    return [CardLine("Independence", text, own.used)] if twins else []


def _fit(own: Series, process_sd: float, combination: Combination | None) -> list[CardLine]:
    """Neither is a flag: every series has process error, and one good series in twenty fails a runs test."""
    if combination is None or np.isnan(process_sd):
        why = "it takes two series or more" if own.used else "the series is not in the combined index"
        return [CardLine("Process error", f"Not estimated: {why}.")]
    weight = combination.series.set_index("name")["weight"][own.name]
    runs = combination.runs.set_index("name").loc[own.name].to_dict()
    if runs["passed"] is None:
        test = "There are too few for a runs test."
    else:
        test = f"They {'pass' if runs['passed'] else 'fail'} the runs test (p {_p(runs['p_value'])})."
    return [
        CardLine("Process error", f"SD {process_sd:.2f} on the log scale. It has {weight:.0%} of the combined weight."),
        CardLine("Residuals", f"Root mean square {runs['rmse']:.2f}. {test}"),
    ]


def _p(value: float) -> str:
    return "≤ 0.001" if value <= 0.001 else f"= {value:.3f}"


def _warnings(own: Series) -> list[CardLine]:
    lines = [CardLine("Data", note.finding, True) for note in own.notes if note.warning]
    if own.review is None:
        return [*lines, CardLine("Diagnostics", "Not known: the model was fitted elsewhere.")]
    names = (entry_of(own).recipe or own.review.result.recipe).shown
    grave = [CardLine("Diagnostics", names.sentence(note.finding), True) for note in gravest(own.review)]
    return [*lines, *(grave or [CardLine("Diagnostics", "No grave warning.")])]


def cards_table(cards: Sequence[Card]) -> pd.DataFrame:
    rows = [(card.series.name, line.topic, line.flagged, line.finding) for card in cards for line in card.lines]
    return pd.DataFrame(rows, columns=["name", "topic", "flagged", "finding"])


def verdicts_table(cards: Sequence[Card]) -> pd.DataFrame:
    """A row for each series."""
    rows = []
    for card in cards:
        table, entry = card.series.table, entry_of(card.series)
        years = {"first_year": table["year"].min(), "last_year": table["year"].max(), "years": len(table)}
        errors = {"median_cv": table["cv"].median(), "process_sd": card.process_sd}
        words = {"flags": ", ".join(card.flags), "verdict": entry.verdict, "reasons": entry.reasons}
        rows.append({"name": entry.name, "use": card.use, **years, **errors, **words})
    return pd.DataFrame(rows).astype({"first_year": "Int64", "last_year": "Int64"})


def verdict_cells(cards: Sequence[Card]) -> Shown:
    styles = COLUMNS | {
        "name": ("Series", None),
        "first_year": ("From", step_name),
        "last_year": ("To", step_name),
        "median_cv": ("Median CV", fixed(3)),
        "process_sd": ("Process SD", fixed(2)),
    }
    table = verdicts_table(cards).drop(columns="reasons").astype({"first_year": float, "last_year": float})
    return shown(table, styles=styles)

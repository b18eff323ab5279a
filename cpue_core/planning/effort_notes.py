"""What a reader must know of an effort curve. The limits of the warnings come from benchmarks/planning.py."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.steps import steps_of, year_listing, year_of
from cpue_core.base.text import count, listing
from cpue_core.estimators.one_station import reliance_of
from cpue_core.planning.recent_surveys import TODAY_YEARS, in_last_years
from cpue_core.planning.thinning import SamplingCells
from cpue_core.review.bootstrap import MANY_FAILED

MORE_KEPT = 0.02
MANY_LOST = 0.02
ROUGH = 0.05
ONE_STATION = 0.5
"""Where the largest catch makes more of a year's variance than this, simulated CVs were over 10% too low."""
SLIGHT = 0.05
SHIFTED = 0.9
SHRINKING = 0.75
"""If less of the variance than this shrinks with more stations, the CV for twice as many is over 10% too low."""


@dataclass(frozen=True, eq=False)
class Thinned:
    """The refits at one share."""

    share: float
    ratios: Floats
    """The thinned index over the full one, by replicate and year."""
    failed: int
    commonest: str


def effort_notes(
    result: Result, used: Mask, cells: SamplingCells, table: pd.DataFrame, thinned: list[Thinned]
) -> list[Note]:
    step, rows = result.recipe.stations.step, table.set_index("share")
    return [
        *_of_the_data(result, used),
        *_recent(result, used),
        *_skewed(result, used),
        *_more_kept(cells, table, step),
        *_failed(thinned),
        *_lost(thinned, step),
        *_rough(thinned, rows["cv"]),
        *_shifted(thinned, rows["cv"], step),
        *_floor(result, table),
        *_extrapolated(table),
    ]


def _shares(shares: list[float]) -> str:
    return listing(f"{share:.0%}" for share in shares)


def _of_the_data(result: Result, used: Mask) -> Iterator[Note]:
    estimate, recipe = result.estimate, result.recipe
    data, step = estimate.indexed_data, recipe.stations.step
    if data.hidden_years.any():
        yield Note("plan-hidden", f"The {step}s that the rule of three hides play no part in the plan's figures.")
    if left := data.years_to_tell(~used & (data.year.counts() > 0)):
        text = f"The plan leaves out {year_listing(left)}, with no catch or no CV, so it speaks for the better {step}s."
        yield Note("plan-years-left", text, warning=len(left) > 0.1 * used.sum())
    if estimate.shared_error.variance.any():
        text = (
            "The plan's CVs are of sampling alone. The calibration's error does not shrink with more stations, and "
            "does not move a trend within one gear's years; cv_with_calibration includes it."
        )
        yield Note("plan-calibration", text)
    if recipe.walks:
        text = (
            f"A random walk lets each {step} borrow from its neighbours, so the index is smoother than the stock and "
            "its errors are not independent. The power is too high."
        )
        yield Note("plan-walk", text, "For the power, plan with independent yearly fields.", warning=True)
    if recipe.core or recipe.habitat or not data.gate.shows_records:
        text = (
            "In a logbook a station is a record, and records are dropped one by one. Losing whole trips or vessels "
            "would cost more precision than this."
        )
        yield Note("plan-logbook", text)


def _recent(result: Result, used: Mask) -> Iterator[Note]:
    """One large catch moves the CV of a few years, so only a change in their stations is a warning."""
    estimate, step = result.estimate, result.recipe.stations.step
    steps = np.array(steps_of(estimate.years))[used]
    years, recent = year_of(steps), in_last_years(steps, TODAY_YEARS)
    stations, squares = estimate.indexed_data.year.counts()[used], estimate.cv[used] ** 2
    more, cv = stations[recent].mean() / stations.mean(), np.sqrt(squares[recent].mean())
    if abs(more - 1) > 0.1 or abs(cv - np.sqrt(squares.mean())) > 0.2 * cv:
        text = (
            f"Today's survey is taken as the average of {years[0]} to {years[-1]}. Since {years[recent][0]} there "
            f"have been {count(stations[recent].mean(), 'station')} a {step}, with a CV of {cv:.2f}."
        )
        cure = "Go by the number of stations and not by the share, or filter to the years of the present design."
        yield Note("plan-recent", text, cure, warning=bool(abs(more - 1) > 0.25))


def _skewed(result: Result, used: Mask) -> Iterator[Note]:
    """Thinning cannot show a catch larger than any that was made, and a year that missed one has too low a CV."""
    moves = np.nan_to_num(1 - reliance_of(result.estimate).ratio[used]).clip(0)
    if (moves**2).mean() > max(ONE_STATION * (result.estimate.cv[used] ** 2).mean(), SLIGHT**2):
        text = (
            f"Catches are so skewed that one station makes over half of a {result.recipe.stations.step}'s variance. "
            "In simulations like that, the plan's CVs were 10% to 70% too low, and so the stations needed too few. "
            "The power held better with an estimated process SD than with a given one."
        )
        yield Note("plan-skewed", text, "Take the CVs as the best case.", warning=True)


def _more_kept(cells: SamplingCells, table: pd.DataFrame, step: str) -> Iterator[Note]:
    more = table[table["kept_share"] > table["share"] + MORE_KEPT]
    if len(more):
        group = f"{step} and {cells.within}" if cells.within else step
        text = (
            f"Each {group} keeps at least one station, so a cut to {_shares(list(more['share']))} really keeps "
            f"{_shares(list(more['kept_share']))}. The CV and the power are those of the stations really kept."
        )
        cure = "To cut further, merge strata." if cells.within else ""
        yield Note("plan-more-kept", text, cure, warning=bool((more["kept_share"] > 1.2 * more["share"]).any()))


def _failed(thinned: list[Thinned]) -> Iterator[Note]:
    for own in thinned:
        if own.failed:
            refits = own.failed + len(own.ratios)
            text = f"With {own.share:.0%} of the stations, {own.failed:,} of {count(refits, 'refit')} failed."
            if many := own.failed > MANY_FAILED * refits:
                text += " The CV is of the others, and is likely too low."
            yield Note("plan-failed", text + own.commonest, warning=many)


def _lost(thinned: list[Thinned], step: str) -> Iterator[Note]:
    lost = {own.share: float((own.ratios == 0).mean()) for own in thinned}
    if many := [share for share, part in lost.items() if part > MANY_LOST]:
        text = (
            f"With {many[-1]:.0%} of the stations, {lost[many[-1]]:.0%} of the {step}s would have no catch at all. "
            "They count as 0 in the CV. A line through the logs cannot take them, so the power there is too high."
        )
        yield Note("plan-no-catch", text, "Do not plan on so few stations for this species.", warning=True)


def _rough(thinned: list[Thinned], cv: "pd.Series[float]") -> Iterator[Note]:
    errors = {}
    for own in thinned:
        squares = ((own.ratios - 1) ** 2).mean(axis=1)
        if cv[own.share] > 0:
            errors[own.share] = squares.std(ddof=1) / np.sqrt(len(squares)) / (2 * cv[own.share] ** 2)
    if rough := [share for share, error in errors.items() if error > ROUGH]:
        text = (
            f"With {_shares(rough)} of the stations the refits differ so much that another seed could move the CV by "
            f"{2 * max(errors.values()):.0%} of itself."
        )
        yield Note("plan-rough", text, "Ask for more replicates, or simplify the model.", warning=True)


def _shifted(thinned: list[Thinned], cv: "pd.Series[float]", step: str) -> Iterator[Note]:
    """A GLM's means are over the levels that have catch, so a lost level moves every year alike."""
    for own in reversed(thinned):
        levels, years = own.ratios.mean(axis=1), own.ratios.shape[1]
        if years < 2 or not levels.any():
            continue
        apart = (own.ratios[levels > 0] / levels[levels > 0, None]).var(axis=1, ddof=1).mean()
        if (without := np.sqrt(cv[1.0] ** 2 + apart)) < SHIFTED * cv[own.share]:
            text = (
                f"With {own.share:.0%} of the stations, refits move all the {step}s up or down together, as when a "
                f"factor loses levels. A trend does not feel that, and without it the CV would be {without:.2f}, not "
                f"{cv[own.share]:.2f}. So the power of so few stations is understated."
            )
            yield Note("plan-shifted", text, "Pool the thin levels, or thin within that factor.", warning=True)
            return


def _floor(result: Result, table: pd.DataFrame) -> Iterator[Note]:
    """Random effects and fields bring a variance that thinning leaves alone, and so would more stations."""
    cut, today = table[table["kept_share"] < 1], float(table["cv"][table["share"] == 1].iloc[0])
    if cut.empty or not (result.recipe.model.traits.has_fields or any(own.random for own in result.submodels.values())):
        return
    shrinking = (((cut["cv"] / today) ** 2 - 1) / (1 / cut["kept_share"] - 1)).max()
    if shrinking < SHRINKING:
        text = (
            f"Only about {shrinking:.0%} of this model's variance depends on the number of stations; the rest is "
            "of its random effects. So more stations would give less than is extrapolated, and no CV much under "
            f"{today * np.sqrt(1 - shrinking):.2f}."
        )
        yield Note("plan-floor", text, "Do not rely on the answers above today's stations.", warning=True)


def _extrapolated(table: pd.DataFrame) -> Iterator[Note]:
    if table["extrapolated"].any():
        text = "Above today's stations the CV is extrapolated, as today's over the square root of the share."
        yield Note("plan-extrapolated", text)

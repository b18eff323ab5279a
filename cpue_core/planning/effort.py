"""The CV against the share of today's stations, from refits on thinned surveys. docs/plan.md gives the method."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import FitError, InputError, Note
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.parallel import HERE, Progress, Workers
from cpue_core.base.steps import in_years, steps_of
from cpue_core.base.text import count
from cpue_core.estimators.estimate import Estimate
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.effort import effort_chart, stray_chart
from cpue_core.planning.effort_notes import Thinned, effort_notes
from cpue_core.planning.thinning import SamplingCells, cells_of
from cpue_core.review.bootstrap import replicates as refitted

SHARES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
REPLICATES, SLOW_REPLICATES = 200, 20
STRAYS = ("typical_stray", "stray_95", "trend_sd")


@dataclass(frozen=True, eq=False)
class EffortCurve:
    table: pd.DataFrame
    """effort.csv, by rising share. `cv` is of sampling, and is the root mean square over the years.

    `stations` is what a year really keeps, and `kept_share` that over today's. `typical_stray` and `stray_95` are the
    median and the 95th percentile of |I_f / I − 1|, and `trend_sd` is the SD of the thinned indices' yearly trend.
    """
    series: pd.DataFrame
    """`year, index, cv, n, positives` of the steps that the curve rests on."""
    within: str
    """What divided a year for thinning: "stratum", a column's name, or nothing."""
    step: str
    replicates: int
    seed: int
    notes: tuple[Note, ...]

    def at(self, share: float) -> "pd.Series[float]":
        """The row of the table whose share is nearest."""
        return self.table.iloc[int(np.argmin(np.abs(self.table["share"] - share)))]

    def effort_words(self, share: float) -> str:
        """ "today's 210 stations a year", or "50% of them (105)", with the share that is really kept."""
        row = self.at(share)
        if row["share"] == 1:
            return f"today's {count(row['stations'], 'station')} a {self.step}"
        return f"{row['kept_share']:.0%} of them ({row['stations']:,.0f}{', extrapolated' if row['share'] > 1 else ''})"

    @property
    def other_share(self) -> float | None:
        """The one that a sentence sets beside today's: a half, or else the nearest to it that changes anything."""
        others = self.table["share"][~np.isclose(self.table["kept_share"], 1)]
        return float(others[(others - 0.5).abs().idxmin()]) if len(others) else None

    @property
    def sentence(self) -> str:
        text = f"The CV is {self.at(1)['cv']:.2f} with {self.effort_words(1)}"
        if (share := self.other_share) is None:
            return f"{text}, assuming that catches stay as variable as they have been."
        row = self.at(share)
        text += f", and would be {row['cv']:.2f} with {self.effort_words(share)}"
        if share > 1:
            return f"{text}, assuming that its square falls in proportion to the stations."
        within = f" and {self.within}" if self.within else ""
        return (
            f"{text}, when a {self.step}'s index would typically be {row['typical_stray']:.0%} from today's, "
            f"assuming that stations are dropped at random within each {self.step}{within}."
        )

    @property
    def methods(self) -> str:
        within = f" and {self.within}" if self.within else ""
        return (
            f"For each share of the stations, {self.replicates:,} smaller surveys were drawn at random within each "
            f"{self.step}{within}, keeping at least one station in each (seed {self.seed}), and the final model was "
            f"refitted. A {self.step}'s squared CV was the full survey's, plus the mean squared relative distance of "
            "the thinned indices from the full one. Above today's stations it was the full survey's, divided by the "
            f"share. The CV that is reported is the root mean square over the {self.step}s."
        )

    def chart(self) -> Chart:
        return effort_chart(self.table)

    def stray_chart(self) -> Chart:
        return stray_chart(self.table)


def effort_curve(
    result: Result,
    shares: Iterable[float] = SHARES,
    replicates: int | None = None,
    seed: int = 1,
    *,
    within: str | None = None,
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> EffortCurve:
    """Thin the stations to each share, and refit the final model. Any number of workers gives the same answer.

    Args:
        result: Of any estimator.
        shares: Of today's stations. 1 is always added, and those above it are extrapolated.
        replicates: Thinned surveys for each share below 1: by default 200, or 20 if fits are slow.
        seed: A share's answer depends on it alone, and not on the other shares.
        within: A column of the stations to thin within, if the recipe has no strata.
        workers: Where the refits run.
        progress: Told how many refits are done. It may raise, to stop.
    """
    estimate, asked = result.estimate, sorted({1.0, *map(float, shares)})
    if replicates is None:
        replicates = SLOW_REPLICATES if result.recipe.model.traits.is_slow else REPLICATES
    if replicates < 2:
        raise InputError(f"Thinning needs at least 2 replicates. Ask for {REPLICATES} or so.")
    if not all(0 < share < np.inf for share in asked):
        raise InputError("A share of the stations must be above 0. Give fractions, such as 0.5 for half.")
    used, cells = _used_years(estimate), cells_of(result.sample, within)
    fewer, thinned = [share for share in asked if share < 1], []
    refitter, total = estimate.refitter(), replicates * len(fewer)
    for at, share in enumerate(fewer):
        told = partial(_tell, progress, at * replicates, total)
        found = refitted(estimate, refitter, cells.thinning(share), replicates, seed, workers, told)
        if len(found.indices) < 2:
            raise FitError(
                f"With {share:.0%} of the stations, {found.failed:,} of {count(replicates, 'refit')} failed."
                f"{found.commonest} Leave that share out, or simplify the model."
            )
        ratios = found.indices[:, used] / estimate.index[used]
        thinned.append(Thinned(share, ratios, found.failed, found.commonest))
    data = estimate.indexed_data
    series = pd.DataFrame({"year": steps_of(estimate.years), "index": estimate.index, "cv": estimate.cv})
    series = series.assign(n=data.year.counts(), positives=data.year.counts(data.present))[used]
    table = _table(estimate, used, cells, asked, thinned)
    notes = (*cells.notes, *effort_notes(result, used, cells, table, thinned))
    return EffortCurve(table, series, cells.within, result.recipe.stations.step, replicates, seed, notes)


def _tell(progress: Progress | None, before: int, total: int, done: int, _: int) -> None:
    if progress:
        progress(before + done, total)


def _used_years(estimate: Estimate) -> Mask:
    """Those with stations, an index and a CV, which may be shown."""
    data, step = estimate.indexed_data, estimate.recipe.stations.step
    used = (data.year.counts() > 1) & (estimate.index > 0) & np.isfinite(estimate.cv) & ~data.hidden_years
    if not used.any():
        raise InputError(
            f"No {step} has both an index and a CV, which take two stations and some catch, so there is nothing to "
            "plan from. Loosen the filters, or choose a commoner species."
        )
    return np.asarray(used)


def _table(
    estimate: Estimate, used: Mask, cells: SamplingCells, shares: list[float], thinned: list[Thinned]
) -> pd.DataFrame:
    cv, times = estimate.cv[used], in_years(np.array(steps_of(estimate.years))[used])
    sampled = used[estimate.indexed_data.year.counts() > 0]
    today, by_share, rows = cells.kept(1)[sampled].mean(), {own.share: own for own in thinned}, []
    shared = estimate.shared_error
    for share in shares:
        own = by_share.get(share)
        variance = cv**2 + ((own.ratios - 1) ** 2).mean(axis=0) if own else cv**2 / share
        stations = cells.kept(share)[sampled].mean()
        row = {"share": share, "cv": np.sqrt(variance.mean()), "stations": stations, "kept_share": stations / today}
        row |= _strays(own.ratios, times) if own else dict.fromkeys(STRAYS, 0.0 if share == 1 else np.nan)
        row |= {"extrapolated": share > 1, "refits": len(own.ratios) if own else 0, "failed": own.failed if own else 0}
        if shared.variance.any():
            every = np.zeros(len(used))
            every[used] = np.sqrt(variance)
            row["cv_with_calibration"] = np.sqrt((shared.added_to(every)[used] ** 2).mean())
        rows.append(row)
    return pd.DataFrame(rows)


def _strays(ratios: Floats, times: Floats) -> dict[str, float]:
    """The trend is a line through I_f / I over its mean: a line through the logs, to first order, that allows a 0."""
    typical, far = np.quantile(np.abs(ratios - 1), [0.5, 0.95])
    centred, levels = times - times.mean(), ratios.mean(axis=1)
    trend_sd = np.nan
    if len(times) > 1 and (levels > 0).any():
        slopes = (ratios @ centred)[levels > 0] / levels[levels > 0] / (centred @ centred)
        trend_sd = np.sqrt((slopes**2).mean())
    return dict(zip(STRAYS, map(float, (typical, far, trend_sd)), strict=True))

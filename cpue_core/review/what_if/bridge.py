"""A bridge: last year's index, and each step on the way from it to this year's."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.steps import on_one_step, year_listing
from cpue_core.base.text import count, listing
from cpue_core.figures.chart import Chart
from cpue_core.figures.charts.review import CURRENT_COLOUR, pin_colour, scenario_chart
from cpue_core.review.what_if.scenarios import Shift
from cpue_core.survey.sample import Sample

COLUMNS = ("step", "stations", "mean_change", "largest_change", "in_year", "mean_cv")
SCALING = "Each series is scaled to a mean of 1 over the years that all share."
MEASURE = "Each step is measured from the last one with an index, over the years that the two share."


@dataclass(frozen=True, eq=False)
class BridgeRun:
    name: str
    words: str
    """What changes."""
    index: pd.DataFrame | None = None
    stations: int | None = None
    error: str = ""


@dataclass(frozen=True, eq=False)
class Bridge:
    steps: tuple[BridgeRun, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        rows, earlier = [], None
        for step in self.steps:
            row = dict.fromkeys(COLUMNS, np.nan) | {"step": step.name, "stations": step.stations}
            remark = f"It has no index. {step.error}" if step.error else ""
            if step.index is not None:
                try:
                    shift = Shift.between(step.index if earlier is None else earlier, step.index)
                    row |= {"mean_cv": shift.mean_cvs[1]} if earlier is None else shift.figures()
                except InputError as error:
                    remark = str(error)
                earlier = step.index
            rows.append(row | {"what": f"{step.words} {remark}".strip()})
        return pd.DataFrame(rows)[[*COLUMNS, "what"]].astype({"stations": "Int64"})

    @cached_property
    def indices(self) -> pd.DataFrame:
        """A column for each step with an index, by `SCALING`. Empty if they share under two years."""
        fitted = {step.name: step.index for step in self.steps if step.index is not None}
        series = zip(fitted, on_one_step(list(fitted.values())), strict=True) if fitted else ()
        indices = pd.DataFrame({name: own.set_index("year")["index"] for name, own in series}).sort_index()
        shared = (indices > 0).all(axis=1)
        if shared.sum() < 2:
            return pd.DataFrame()
        years = pd.RangeIndex(indices.index.min(), indices.index.max() + 1, name="year")
        return (indices / indices[shared].mean()).reindex(years).reset_index()

    def chart(self) -> Chart | None:
        if self.indices.empty:
            return None
        names = list(self.indices.columns[1:])
        colours = {name: pin_colour(at) for at, name in enumerate(names)} | {names[-1]: CURRENT_COLOUR}
        # A later step has more years, and would hide the earlier ones if drawn over them.
        return scenario_chart(self.indices[["year", *reversed(names)]], colours, {})

    def summary(self) -> str:
        first, last, said = self.steps[0].index, self.steps[-1].index, []
        if first is None or last is None:
            return f"{'Last' if first is None else 'This'} year's analysis has no index, so the bridge is not whole."
        with suppress(InputError):
            said.append(Shift.between(first, last).movement())
        moves = self.table.set_index("step")["mean_change"].dropna()
        if len(moves) > 1 and round(moves.max(), 3):
            said.append(f'The largest step is "{moves.idxmax()}" ({moves.max():.1%} on average).')
        before, after = (set(own["year"][own["index"].notna()]) for own in on_one_step([first, last]))
        if after - before:
            said.append(f"The index gains {year_listing(after - before)}.")
        if before - after:
            said.append(f"It loses {year_listing(before - after)}.")
        return " ".join(said)


def revisions(old: Sample, new: Sample) -> str:
    """How the stations that are used differ, in what the analysis reads of them."""
    before, after = _values(old), _values(new)
    columns = [name for name in before if name in after]
    if not old.recipe.stations.id:
        times = [own[columns].astype(str).value_counts(dropna=False) for own in (before, after)]
        more = times[1].sub(times[0], fill_value=0)
        came, went = int(more[more > 0].sum()), int(-more[more < 0].sum())
        if not came + went:
            return "No station that is used was revised."
        return f"{count(came, 'station')} added and {went:,} removed. With no station id, a changed one counts as both."
    shared = before.index.intersection(after.index)
    ours, theirs = before.loc[shared, columns], after.loc[shared, columns]
    differs = (ours != theirs) & ~(ours.isna() & theirs.isna())
    kinds = {"added": after.index.difference(shared), "removed": before.index.difference(shared)}
    kinds["changed"] = shared[differs.any(axis=1)]
    said = []
    for kind, ids in kinds.items():
        if len(ids):
            named = f" ({listing(ids, 3)})" if new.data.gate.shows_records else ""
            said.append(f"{count(len(ids), 'station')} {kind}{named}")
    if not said:
        return "No station that is used was revised."
    where = [f"{name} ({count(number, 'station')})" for name, number in differs.sum().items() if number]
    return f"{'; '.join(said)}." + (f" The changes are to {listing(where)}." if where else "")


def _values(sample: Sample) -> pd.DataFrame:
    table = sample.stations.drop(columns=["cpue", *map(sample.column_name, sample.recipe.stations.id)], errors="ignore")
    # Another file format may change a number's last digits, which is no revision.
    columns = {
        name: own.astype(np.float32) if pd.api.types.is_numeric_dtype(own) else own.astype(str).str.lower()
        for name, own in table.items()
    }
    values = pd.DataFrame(columns).set_axis(sample.ids(np.arange(len(table))))
    return values[~values.index.duplicated()]

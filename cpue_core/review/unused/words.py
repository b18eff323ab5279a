"""The warning about an unused column, with what a click needs to answer it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Levels, Mask
from cpue_core.base.text import listing, shorten
from cpue_core.recipe import Filter
from cpue_core.review.unused.baseline import Baseline, ColumnFit
from cpue_core.review.unused.columns import UnusedColumn
from cpue_core.review.unused.moves import MATERIAL, Jump, Move
from cpue_core.survey.eras import REMEDIES, calendar_year

CODE = "unused-column"


@dataclass(frozen=True)
class UnusedNote(Note):
    form: str = field(default="", kw_only=True)
    """In which the column can be added to the model, if it can."""
    rule: Filter | None = field(default=None, kw_only=True)
    """The filter that would answer it, if there is one."""
    year: int | None = field(default=None, kw_only=True)
    """In which the index jumps, if that is what is wrong."""


def _hidden(baseline: Baseline, column: UnusedColumn) -> Mask:
    """The levels that may not be named."""
    gate, known = baseline.data.gate, column.recorded
    if gate.hides_names_in(column.name):
        return np.ones(len(column.levels.labels), bool)
    levels = Levels(column.levels.codes[known], column.levels.labels)
    return gate.take(known).hidden_levels(levels)


def _opening(column: UnusedColumn, twins: Sequence[str]) -> str:
    same = f" ({listing(twins)} {'says' if len(twins) == 1 else 'say'} much the same)" if twins else ""
    return f"The column {column.name} is not in the model{same}"


def _percent(log_ratio: float) -> str:
    return f"{np.expm1(log_ratio):+.0%}".replace("-", "−")


def _size(move: Move) -> str:
    low, high = move.logs.argmin(), move.logs.argmax()
    ends = " and ".join(f"{_percent(move.logs[at])} in {move.years[at]}" for at in sorted((low, high)))
    trend = f", and its trend over the series by {_percent(move.trend)}" if abs(move.trend) >= MATERIAL else ""
    return f"the scaled index by {ends}{trend}"


def moved_note(baseline: Baseline, trial: ColumnFit, twins: Sequence[str]) -> UnusedNote:
    assert trial.move is not None
    column = trial.column
    finding = f"{_opening(column, twins)}, but bears on the catch and differs among years. "
    rule, failed = _filter(baseline, trial) if column.values is None else (None, False)
    if rule is not None and rule.drop and failed:
        finding += f"Nothing was caught where it is {listing(shorten(str(level), 40) for level in rule.drop)}. "
    how = "Allowing" if baseline.result.submodels else "In a quick GLM, allowing"
    finding += f"{how} for it moves {_size(trial.move)}"
    if not trial.stations.all():
        finding += f", at the {min(trial.stations.mean(), 0.99):.0%} of stations where it can be tried"
    form = "" if column.blank_is_level or failed else trial.form
    ways = (["add it to the model"] if form else []) + (["filter by it"] if rule or not form else [])
    cure = f"Unless it is a result of the catch or of the stock's size, {' or '.join(ways)}."
    return UnusedNote(CODE, f"{finding}.", cure, warning=True, about=column.name, form=form, rule=rule)


def _filter(baseline: Baseline, trial: ColumnFit) -> tuple[Filter | None, bool]:
    """Drop the levels that fail to catch, if the move is their doing; else keep the usual level, if there is one."""
    column, hidden = trial.column, _hidden(baseline, trial.column)
    levels, blank = column.levels, np.array(column.levels.labels) == ""
    stations, expected = levels.counts(), levels.counts(baseline.quick.mean)
    empty = (levels.counts(baseline.data.catch) == 0) & (expected > 0.01 * expected.sum()) & ~blank
    theirs = np.append(empty, False)[levels.codes]
    if empty.any() and not (hidden & empty).any() and (trial.effects[theirs] ** 2).sum() > (trial.effects**2).sum() / 2:
        return Filter(column.name, drop=tuple(levels.named(empty))), True
    usual = int(stations.argmax())
    if column.blank_is_level:
        marks = tuple(levels.named(~blank))
        rule = Filter(column.name, drop=marks) if blank[usual] else Filter(column.name, keep=marks)
        return None if hidden.any() else rule, False
    if hidden[usual] or stations[usual] < stations.sum() / 3 or not levels.counts(baseline.data.catch)[usual]:
        return None, False
    return Filter(column.name, keep=(levels.labels[usual],)), False


def jump_note(baseline: Baseline, column: UnusedColumn, jump: Jump, twins: Sequence[str]) -> UnusedNote:
    hidden, labels = _hidden(baseline, column), column.levels.labels
    told = not hidden[[jump.before, jump.after]].any()
    old, new = (shorten(labels[at], 40) or "blank" for at in (jump.before, jump.after))
    finding = (
        f"{_opening(column, twins)}. It changes{f' from {old} to {new}' if told else ''} in {jump.year}, just where "
        f"the index jumps by {_percent(np.log(jump.ratio))}, far more than it does between other years. Too few "
        "stations overlap for a model to tell that change from one in the stock."
    )
    rule = Filter(column.name, keep=(labels[jump.after],)) if told and labels[jump.after] else None
    return UnusedNote(
        CODE, finding, REMEDIES, warning=True, about=column.name, rule=rule, year=calendar_year(jump.year)
    )

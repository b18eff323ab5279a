"""Screen every unused column, refit the few that pass, and say which move the index. docs/review.md has the rules."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.review.unused.baseline import Baseline, ColumnFit
from cpue_core.review.unused.catch_like import Catches
from cpue_core.review.unused.columns import UnusedColumn, candidates
from cpue_core.review.unused.moves import Jump, jumps
from cpue_core.review.unused.words import UnusedNote, jump_note, moved_note
from cpue_core.survey.eras import is_joined

ALPHA = 0.02
"""The chance that any idle column passes the screen, shared out among the columns (Bonferroni)."""
UNEVEN = 0.01
JUMP_ALPHA = 0.01
MOST_TRIALS = 12
MOST_SUGGESTED = 4


@dataclass(frozen=True)
class Screening:
    warnings: tuple[UnusedNote, ...] = ()
    suggested: tuple[tuple[str, str], ...] = ()
    """The columns that bear on the catch but move the index less, each with its form; the strongest first."""


def try_unused(result: Result, progress: Progress = lambda done, total: None) -> Screening:
    data = result.sample.data
    if (data.year.counts(data.present) > 0).sum() < 2:
        return Screening()
    try:
        with one_blas_thread(), np.errstate(all="ignore"):
            return _try_unused(result, progress)
    except (InputError, np.linalg.LinAlgError):
        text = "The unused columns could not be tried, because a quick GLM could not be fitted to these stations."
        return Screening((UnusedNote("unused-untried", text, "Turn on any that may bear on the catch.", warning=True),))


def _try_unused(result: Result, progress: Progress) -> Screening:
    baseline = Baseline.of(result)
    catches, columns = Catches(baseline.data), list(candidates(result.sample, baseline.stations, baseline.data))
    level, passed, trials = ALPHA / max(len(columns), 1), [], []
    for at, column in enumerate(columns):
        progress(at, len(columns))
        if (p := baseline.p_value(column)) < level and not catches.explain(column):
            passed.append((p, column))
    for _, column in sorted(passed, key=lambda pair: pair[0])[:MOST_TRIALS]:
        progress(len(columns), len(columns))
        if (trial := baseline.trial(column)) is not None and not baseline.belongs_to_place(trial):
            trials.append(trial)
    groups = _movers(baseline, trials, level, lambda: progress(len(columns), len(columns)))
    warnings = [moved_note(baseline, lead, twins) for lead, twins in groups]
    named = {name for lead, twins in groups for name in (lead.column.name, *twins)}
    warnings += _jump_notes(baseline, [c for c in columns if c.values is None and c.name not in named], catches)
    lesser = [trial for trial in trials if trial.column.name not in named and not trial.column.blank_is_level]
    distinct = [trial for at, trial in enumerate(lesser) if all(_likeness(trial, one) < 0.9 for one in lesser[:at])]
    return Screening(tuple(warnings), tuple((trial.column.name, trial.form) for trial in distinct[:MOST_SUGGESTED]))


def _moves(trial: ColumnFit | None, least: float) -> bool:
    """A column that varies among years only by chance moves the index within its CV, which allows for that."""
    return trial is not None and trial.uneven < UNEVEN and trial.move is not None and trial.move.size >= least


def _likeness(one: ColumnFit, other: ColumnFit) -> float:
    return float(np.nan_to_num(np.corrcoef(one.effects, other.effects)[0, 1]))


def _movers(
    baseline: Baseline, trials: list[ColumnFit], level: float, go_on: Callable[[], object]
) -> list[tuple[ColumnFit, list[str]]]:
    """Each column that moves the index, with those that move it no more once that one is allowed for."""
    groups: list[tuple[ColumnFit, list[str]]] = []
    beside = baseline
    for trial in trials:
        go_on()
        if not _moves(trial, 0.5) or not _moves(trial := baseline.refitted(trial), 1):
            continue
        if groups and not (beside.p_value(trial.column) < level and _moves(beside.trial(trial.column), 1)):
            lead, twins = max(groups, key=lambda group: _likeness(group[0], trial))
            if _likeness(lead, trial) > 0.5:
                twins.append(trial.column.name)
            continue
        groups.append((trial, []))
        beside = beside.allowing_for(trial.column)
    return groups


def _jump_notes(baseline: Baseline, factors: list[UnusedColumn], catches: Catches) -> list[UnusedNote]:
    """Of columns that the years confound. Those that change in the same year make one test, and one warning."""
    by_year: dict[str, list[tuple[UnusedColumn, Jump]]] = {}
    for column in factors:
        for jump in jumps(baseline.data.year, column.levels, baseline.index, baseline.cv):
            at = baseline.data.year.labels.index(jump.year)
            if not is_joined(baseline.data, at - 1, at):
                by_year.setdefault(jump.year, []).append((column, jump))
    notes = []
    for pairs in by_year.values():
        if found := [(c, jump) for c, jump in pairs if jump.p < JUMP_ALPHA / len(by_year) and not catches.explain(c)]:
            notes.append(jump_note(baseline, *found[0], [column.name for column, _ in found[1:]]))
    return notes

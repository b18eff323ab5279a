"""Where a gear or vessel changes between years, and the remedies for that."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import connected_components

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints, Levels
from cpue_core.base.steps import steps_of, year_of
from cpue_core.survey.data import ModelData

REMEDIES = (
    "If it changed what is caught, split the series there (in a recipe: a filter, in one recipe for each part), "
    "or join the parts with a known calibration factor (in a recipe: [calibration])."
)


@dataclass(frozen=True)
class BreakNote(Note):
    """Of a column that changes between years, so that no model can tell its effect from theirs."""

    year: int | None = field(default=None, kw_only=True)
    """The first year after its first change."""


def eras(year: Levels, column: Levels) -> Ints:
    """A number for each year. Years have the same one if a chain of shared levels links them."""
    met = (year.crossed(column) > 0).astype(float)
    return np.asarray(connected_components(met @ met.T, directed=False)[1], np.intp)


def is_joined(data: ModelData, one: int, other: int) -> bool:
    """Whether a calibration treats two of the years differently."""
    if data.calibrated is None:
        return False
    first, second = (data.calibrated[data.year.codes == at].mean(axis=0) for at in (one, other))
    return bool((first != second).any())


def calendar_year(label: str) -> int:
    return int(year_of(np.array(steps_of([label])))[0])


def with_remedies(notes: Iterable[Note], data: ModelData) -> list[Note]:
    """The warning of a factor that the years confound gains its remedies, or is no warning once it is calibrated."""
    found: list[Note] = []
    for note in notes:
        column = data.factors.get(note.about) if note.code == "confounded" else None
        changes = [] if column is None else np.flatnonzero(np.diff(eras(data.year, column))).tolist()
        if open_changes := [at for at in changes if not is_joined(data, at, at + 1)]:
            year = calendar_year(data.year.labels[open_changes[0] + 1])
            told = any(isinstance(other, BreakNote) and other.about == note.about for other in found)
            remedy = BreakNote(note.code, note.finding, REMEDIES, warning=True, about=note.about, year=year)
            found.append(note if told else remedy)
        elif changes:
            text = f"{note.about} is not in the model. It changes where the calibration does, which gives its effect."
            if (joined := Note("calibrated-column", text)) not in found:
                found.append(joined)
        else:
            found.append(note)
    return found

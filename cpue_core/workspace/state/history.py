"""The states that a user's work has been in, for Undo and Redo."""

from dataclasses import dataclass, field
from typing import Any

from cpue_core.base.errors import Note
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import SourceTable
from cpue_core.stock.stock import Stock
from cpue_core.workspace.state.pins import Pin, Pins

UNDO_STEPS = 50
UNDO_BYTES = 2**28
"""Of files that only the history holds. Beyond it the oldest steps go, though never the last."""


@dataclass(frozen=True)
class State:
    """All that an action can change. The fields are those of `Holdings`."""

    files: tuple[DataFile, ...] = ()
    current: Recipe | None = None
    pins: Pins = ()
    awaited: tuple[tuple[str, str], ...] = ()
    confirmed: bool = False
    is_example: bool = False
    unplaced: tuple[SourceTable, ...] = ()
    headers: tuple[tuple[str, tuple[str, ...]], ...] = ()
    stock: Stock = field(default_factory=Stock)
    opened: str = ""
    shelf: tuple["State", ...] = ()
    replaced: Pin | None = None
    drafted: tuple[Recipe | None, list[Note]] = field(default=(None, []), compare=False)
    # Not copies: the states of one analysis share them, so they go back only when the analysis was swapped.
    forms: dict[str, str] = field(default_factory=dict, compare=False)
    views: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def all_files(self) -> list[DataFile]:
        held = [own.files for own in self.pins] + [own.files for own in self.stock.entries]
        held += [tuple(state.all_files) for state in self.shelf] + [self.replaced.files if self.replaced else ()]
        return list(dict.fromkeys([*self.files, *(file for files in held for file in files)]))


@dataclass(frozen=True)
class Step:
    action: str
    """What the user did, in words that can follow "Undo: "."""
    state: State
    """Before it, among the steps to undo; after it, among those to redo."""


def files_of(steps: list[Step]) -> set[DataFile]:
    return {file for step in steps for file in step.state.all_files}


def within_limits(steps: list[Step], now: State) -> list[Step]:
    steps, in_use = steps[-UNDO_STEPS:], set(now.all_files)
    while steps[1:] and sum(len(file.content) for file in files_of(steps) - in_use) > UNDO_BYTES:
        steps = steps[1:]
    return steps

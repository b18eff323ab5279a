"""What a user holds: files, a recipe, pins and a stock, and the earlier states that Undo brings back."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self

from cpue_core.base.errors import InputError, Note
from cpue_core.drafting.units import following_columns
from cpue_core.intake.files import DataFile, Uploads, base_name
from cpue_core.recipe import Recipe, with_words_of
from cpue_core.recipe.answers import still_open
from cpue_core.recipe.source import SourceTable
from cpue_core.stock.stock import Stock
from cpue_core.survey.sources import file_names, with_file_names
from cpue_core.workspace.state.actions import describe, side_effects
from cpue_core.workspace.state.history import State, Step, files_of, within_limits
from cpue_core.workspace.state.pins import Pin, Pins
from cpue_core.workspace.state.pipeline import Pipeline
from cpue_core.workspace.stored.bundle import Bundle


class Holdings:
    def __init__(self) -> None:
        self.pipeline, self._in_step = Pipeline(), False
        self.clear()

    def clear(self) -> None:
        """For good, with the history."""
        self.files = Uploads([])
        self.current: Recipe | None = None
        self.pins: Pins = ()
        self.awaited: tuple[tuple[str, str], ...] = ()
        """The name and checksum of each file that a bundle left out."""
        self.stock = Stock()
        self.opened = ""
        """The name of the series that the open analysis came from."""
        self.shelf: tuple[State, ...] = ()
        """The analyses that were open when a series was opened in their place."""
        self.replaced: Pin | None = None
        """The analysis whose place an upload took, until the user says whether to keep it."""
        self.history: list[Step] = []
        self.undone: list[Step] = []
        self.confirmed = False
        """Whether the column roles are the user's own, and no longer a guess."""
        self.is_example = False
        self.unplaced: tuple[SourceTable, ...] = ()
        """The uploaded tables of which the user has yet to say what they are."""
        self.headers: dict[str, tuple[str, ...]] = {}
        """By file, the column names given to one that has no header row."""
        self.drafted: tuple[Recipe | None, list[Note]] = None, []
        """The last guess, and what was said of it."""
        self.forms: dict[str, str] = {}
        """The form last chosen for each covariate, which it takes again when turned back on."""
        self.views: dict[str, Any] = {}
        """How the pages are set to look, which no result depends on."""
        self.news: list[str] = []
        """What was done that the user has yet to be told of."""
        self.pipeline.jobs.discard()
        self.pipeline = Pipeline()

    def forget_results(self) -> None:
        """But for those that the user asked for, and waited for."""
        old, self.pipeline = self.pipeline, self.pipeline.with_requested_only()
        old.jobs.discard()

    def copy(self) -> Self:
        copies: dict[int, Any] = {}

        def own(state: State) -> State:
            return replace(state, forms=copy.deepcopy(state.forms, copies), views=copy.deepcopy(state.views, copies))

        twin = copy.copy(self)
        twin.news, twin.pipeline, twin._in_step = [], self.pipeline.with_requested_only(), False
        twin.history = [replace(step, state=own(step.state)) for step in self.history]
        twin.undone = [replace(step, state=own(step.state)) for step in self.undone]
        twin.become(own(self.state))
        return twin

    @property
    def state(self) -> State:
        held = {item.name: getattr(self, item.name) for item in fields(State)}
        held.update(files=tuple(self.files.files.values()), headers=tuple(self.headers.items()))
        return State(**held)

    def become(self, state: State) -> None:
        vars(self).update(vars(state), files=Uploads(state.files), headers=dict(state.headers))

    def take_up(self, state: State) -> None:
        """Another analysis in the place of the open one. The stock stays."""
        self.become(replace(state, stock=self.stock, shelf=self.shelf))

    @contextmanager
    def step(self, action: str = "") -> Iterator[None]:
        """Whatever changes inside is one step of the history, with any steps within it. No change is no step."""
        if self._in_step:
            yield
            return
        before, self._in_step = self.state, True
        try:
            yield
        finally:
            self._in_step = False
            if (after := self.state) != before:
                self.history = within_limits([*self.history, Step(action or describe(before, after), before)], after)
                self.undone = []
                self._release(before)

    def undo(self) -> str:
        """Returns the action that was taken back, if there was one."""
        return self._move(self.history, self.undone)

    def redo(self) -> str:
        return self._move(self.undone, self.history)

    def _move(self, source: list[Step], other: list[Step]) -> str:
        if not source:
            return ""
        step, left = source.pop(), self.state
        other.append(Step(step.action, left))
        self.become(step.state)
        self._release(left)
        return step.action

    def _release(self, left: State) -> None:
        if not set(left.all_files) <= set(self.all_files):
            self.tidy()

    def forget_history(self) -> None:
        self.history, self.undone = [], []
        self.tidy()

    @property
    def is_empty(self) -> bool:
        return self.current is None and not (self.files.files or self.stock.entries or self.shelf)

    @property
    def all_files(self) -> list[DataFile]:
        return self.state.all_files

    @property
    def size(self) -> int:
        return sum(len(file.content) for file in self._held_files)

    @property
    def _held_files(self) -> set[DataFile]:
        return {*self.all_files, *files_of([*self.history, *self.undone])}

    @property
    def recipe(self) -> Recipe:
        if self.current is None:
            raise InputError("There are no data yet. Upload a survey, or open an example, on the Data page.")
        return self.current

    def set_recipe(self, recipe: Recipe) -> None:
        """A change to a key that is in question answers that question, and a change of column outdates its unit."""
        if self.current is not None:
            recipe = following_columns(self.current, still_open(self.current, recipe))
            self.news += side_effects(self.current, recipe)
        self.start_from(recipe)

    def start_from(self, recipe: Recipe) -> None:
        """Take a recipe as it stands, with all its questions."""
        with self.step():
            changed = self.current is not None and recipe.confidential != self.current.confidential
            self.current = recipe
            if changed:
                self._share_the_rule()

    def _share_the_rule(self) -> None:
        """A pin must not show what the current analysis hides."""
        rule = self.recipe.confidential
        self.pins = tuple(replace(pin, recipe=replace(pin.recipe, confidential=rule)) for pin in self.pins)

    def set_pins(self, new: Pins) -> None:
        with self.step():
            self.pins = new

    def confirm(self) -> None:
        with self.step("confirming the roles"):
            self.confirmed = True

    def stop_awaiting(self) -> None:
        with self.step("using the settings with other files"):
            self.awaited = ()

    def start_again(self) -> None:
        with self.step("starting again"):
            self.take_up(State())

    def set_aside(self, part: SourceTable) -> None:
        self.unplaced = tuple(other for other in self.unplaced if other != part)

    def restore(self, pin: Pin) -> None:
        """Go back to a pin's settings and files. The title and the report's text stay."""
        with self.step(f'going back to the pin "{pin.name}"'):
            self.files = Uploads([*self.files.files.values(), *pin.files])
            self.current = with_words_of(pin.recipe, self.recipe)
            self.awaited = pin.awaited

    def adopt(self, recipe: Recipe) -> None:
        """Take a recipe from outside. Its paths shrink to file names, which can only mean uploaded files."""
        names = {base_name(name).lower(): name for name in file_names(recipe)}
        if len(names) < len(file_names(recipe)):
            raise InputError(
                "The recipe uses two files of one name in different folders. Rename one, here and on disk."
            )
        with self.step():
            self.start_from(replace(with_file_names(recipe, base_name), folder=Path()))
            self.confirmed, self.awaited, self.opened = True, (), ""

    def open(self, bundle: Bundle) -> None:
        """Take a bundle's analysis and pins in the place of these, which Undo brings back."""
        bundle = bundle.given(self.all_files)
        if (own := bundle.current) is None:
            return
        with self.step("opening a bundle"):
            self.take_up(State(own.files, own.recipe, bundle.pins, own.awaited, confirmed=True))
            if own.recipe.confidential:
                self._share_the_rule()

    def remove_file(self, name: str) -> None:
        """The file alone. `removal.of_file` also takes it out of the recipe."""
        with self.step(f"removing {name}"):
            self.files = Uploads(file for file in self.files.files.values() if file.name != name)
            self.headers.pop(name, None)

    def tidy(self) -> None:
        self.pipeline.keep_only(self.all_files, self._held_files)

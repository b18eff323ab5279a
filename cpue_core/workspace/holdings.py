"""What a user holds: files, a recipe and pins, and the earlier states that undo brings back."""

import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from cpue_core.base.errors import InputError, Note
from cpue_core.drafting.units import following_columns
from cpue_core.intake.files import DataFile, Uploads, base_name
from cpue_core.recipe import Recipe, with_words_of
from cpue_core.recipe.answers import still_open
from cpue_core.recipe.source import Part
from cpue_core.survey.sources import file_names, with_file_names
from cpue_core.workspace.bundle import Bundle
from cpue_core.workspace.pins import Pin, Pins
from cpue_core.workspace.pipeline import Pipeline

UNDO_STEPS = 50


@dataclass(frozen=True)
class Earlier:
    """What undo goes back to. Files are here only where the change swapped them."""

    recipe: Recipe
    pins: Pins
    awaited: tuple[tuple[str, str], ...]
    files: tuple[DataFile, ...]
    unplaced: tuple[Part, ...]
    confirmed: bool


class Holdings:
    def __init__(self) -> None:
        self.pipeline = Pipeline()
        self.clear()

    def clear(self) -> None:
        self.files = Uploads([])
        self.current: Recipe | None = None
        self.pins: Pins = ()
        self.awaited: tuple[tuple[str, str], ...] = ()
        """The name and checksum of each file that a bundle left out."""
        self.history: list[Earlier] = []
        self.confirmed = False
        """Whether the column roles are the user's own, and no longer a guess."""
        self.is_example = False
        self.unplaced: tuple[Part, ...] = ()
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
        self.forget_results()

    def forget_results(self) -> None:
        self.pipeline.jobs.discard()
        self.pipeline = Pipeline()

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.history, twin.forms, twin.views = list(self.history), dict(self.forms), copy.deepcopy(self.views)
        twin.headers, twin.news, twin.pipeline = dict(self.headers), [], Pipeline()
        return twin

    @property
    def is_empty(self) -> bool:
        return self.current is None and not self.files.files

    @property
    def all_files(self) -> list[DataFile]:
        return list(dict.fromkeys([*self.files.files.values(), *(file for pin in self.pins for file in pin.files)]))

    @property
    def size(self) -> int:
        return sum(
            len(file.content) for file in {*self.all_files, *(file for step in self.history for file in step.files)}
        )

    @property
    def recipe(self) -> Recipe:
        if self.current is None:
            raise InputError("There are no data yet. Upload a survey, or open an example, on the Data page.")
        return self.current

    def remember(self, files: tuple[DataFile, ...] = ()) -> None:
        if self.current is not None:
            now = Earlier(self.current, self.pins, self.awaited, files, self.unplaced, self.confirmed)
            self.history = [*self.history[1 - UNDO_STEPS :], now]

    def set_recipe(self, recipe: Recipe) -> None:
        """A change to a key that is in question answers that question, and a change of column outdates its unit."""
        if self.current is not None:
            recipe = following_columns(self.current, still_open(self.current, recipe))
        self.start_from(recipe)

    def start_from(self, recipe: Recipe) -> None:
        """Take a recipe as it stands, with all its questions."""
        if recipe != self.current:
            self.remember()
        if self.current is not None and recipe.confidential != self.current.confidential:
            # A pin must not show what the current analysis hides.
            rule = recipe.confidential
            self.pins = tuple(replace(pin, recipe=replace(pin.recipe, confidential=rule)) for pin in self.pins)
        self.current = recipe

    def set_pins(self, new: Pins) -> None:
        if new != self.pins:
            self.remember()
        self.pins = new

    def undo(self) -> None:
        if self.history:
            earlier = self.history.pop()
            self.current, self.pins, self.awaited = earlier.recipe, earlier.pins, earlier.awaited
            self.files = Uploads([*self.files.files.values(), *earlier.files])
            self.unplaced = tuple(dict.fromkeys([*earlier.unplaced, *self.unplaced]))
            self.confirmed |= earlier.confirmed

    def set_aside(self, part: Part) -> None:
        self.unplaced = tuple(other for other in self.unplaced if other != part)

    def restore(self, pin: Pin) -> None:
        """Go back to a pin's settings and files. The title and the report's text stay."""
        self.remember(
            tuple(old for file in pin.files if (old := self.files.files.get(file.name.lower(), file)) is not file)
        )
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
        self.start_from(replace(with_file_names(recipe, base_name), folder=Path()))
        self.confirmed, self.awaited = True, ()

    def open(self, bundle: Bundle) -> None:
        """Take a bundle's analysis and pins in the place of these, which undo brings back."""
        bundle = bundle.given(self.all_files)
        self.remember(tuple(self.files.files.values()))
        self.current, self.pins, self.awaited = bundle.current.recipe, bundle.pins, bundle.current.awaited
        self.files, self.confirmed, self.is_example = bundle.current.uploads, True, False
        self.forms, self.views = {}, {}

    def remove_file(self, name: str) -> None:
        self.files = Uploads(file for file in self.files.files.values() if file.name != name)
        self.headers.pop(name, None)
        self.tidy()

    def tidy(self) -> None:
        self.pipeline.keep_only(self.all_files)

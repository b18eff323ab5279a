"""What the pages ask of a user's work: uploads, results and scenarios."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError
from cpue_core.base.parallel import Progress
from cpue_core.base.text import free_name, listing
from cpue_core.compositions.compose import Compositions
from cpue_core.drafting.offers import species_on_offer
from cpue_core.intake.files import DataFile, Folder, Uploads
from cpue_core.recipe import Recipe, as_compared, read_recipe, with_index_of
from cpue_core.review.review import Review
from cpue_core.review.what_if.labels import scenario_label
from cpue_core.review.what_if.scenarios import Outline
from cpue_core.stock.stock import Entry
from cpue_core.survey.marks import Marks, station_marks
from cpue_core.survey.pool import Pool
from cpue_core.survey.sample import Sample
from cpue_core.survey.sources import file_names
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state import pins
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.state.stocking import Stocking
from cpue_core.workspace.stored.bundle import Bundle, portable
from cpue_core.workspace.stored.examples import Example
from cpue_core.workspace.stored.stock_file import is_stock_file
from cpue_core.workspace.uploads.headers import file_tables
from cpue_core.workspace.uploads.series_files import add_files
from cpue_core.workspace.uploads.uploading import place, take_in

T = TypeVar("T")


class Workspace(Stocking):
    @classmethod
    def of_example(cls, path: Path) -> "Workspace":
        workspace, recipe = cls(), read_recipe(path)
        workspace.files = Uploads(map(Folder(recipe.folder).get, file_names(recipe)))
        workspace.adopt(recipe)
        workspace.is_example = True
        workspace.forget_history()
        return workspace

    def open_example(self, example: Example) -> None:
        with self.step(f"opening the example {example.label}"):
            self.take_up(self.of_example(example.path).state)

    def add(self, uploads: Sequence[DataFile]) -> list[str]:
        """Take in tables, recipes and bundles. Returns a message for each that could not be used."""
        if any(map(is_stock_file, uploads)):
            return add_files(self, uploads).problems
        with self.step(f"uploading {listing((file.name for file in uploads), 3)}"):
            return take_in(self, uploads)

    def name_columns(self, name: str, header: tuple[str, ...]) -> None:
        file_tables(self.pipeline.reader, self.files.get(name), header)
        with self.step(f"naming the columns of {name}"):
            self.headers[name] = header
            place(self, [name])

    def species(self) -> list[str]:
        """The survey's species; none while it cannot be loaded."""
        with suppress(InputError):
            recipe = edits.tables_only(self.recipe)
            return self.cached("species", lambda: species_on_offer(self.survey(), recipe), recipe)
        return []

    def pool(self) -> Pool:
        return self.pipeline.pool(self.files, self.recipe)

    def sample(self) -> Sample:
        return self.pipeline.sample(self.files, self.recipe)

    def all_sizes(self) -> Sample:
        return self.pipeline.all_sizes(self.files, self.recipe)

    def compositions(self, recipe: Recipe | None = None, region: str | None = None) -> Compositions:
        """They need no index, and fit none. A recipe with no [compositions] gets the default rules."""
        return self.pipeline.compositions(self.files, recipe or self.recipe, region)

    def pinned_compositions(self, pin: Pin, like: Compositions) -> Compositions:
        """A pin's, raised in its own way but with the bins, the sexes and the region of `like`."""
        theirs, ours = pin.recipe.lengths, self.recipe.lengths
        if theirs is None or ours is None or (theirs.unit and ours.unit and theirs.unit != ours.unit):
            raise InputError(f'The pin "{pin.name}" has no lengths in the current unit. Choose another pin.')
        shared = {key: getattr(like.rules, key) for key in ("length_bins", "age_bins", "sexes")}
        rules = replace(pin.recipe.compositions or like.rules, **shared)
        return self.pipeline.compositions(pin.uploads, replace(pin.recipe, compositions=rules), like.region)

    def result(self, recipe: Recipe | None = None) -> Result:
        """Raises PendingError while a slow model is being fitted."""
        return self.pipeline.result(self.files, recipe) if recipe else self.review().result

    def review(self) -> Review:
        self.supersede()
        return self.pipeline.review(self.files, self.recipe)

    def supersede(self) -> None:
        """Stop what is still being worked out for an earlier analysis."""
        with suppress(InputError):
            series = (Pin.of_entry(own) for own in self.stock.entries if own.recipe)
            self.pipeline.supersede(self.files, self.recipe, (*self.pins, *series))

    def outline(self, pin: Pin | None = None) -> Outline:
        """Of a pin, or of the current analysis."""
        self.supersede()
        return self.pipeline.outline(*((pin.uploads, pin.recipe) if pin else (self.files, self.recipe)))

    def marks(self, pin: Pin) -> Marks:
        """Of all its stations, whatever its filters."""
        files, pipeline = pin.uploads, self.pipeline
        return pipeline.extra(files, pin.recipe, "marks", lambda: station_marks(pipeline.survey(files, pin.recipe)))

    def cached(self, name: Hashable, make: Callable[[], T], recipe: Recipe) -> T:
        """Something that follows from the files, `name` and the recipe that it was made with, not the current one."""
        return self.pipeline.extra(self.files, recipe, name, make)

    def is_requested(self, name: Hashable, recipe: Recipe) -> bool:
        return self.pipeline.is_requested(self.files, recipe, name)

    def request(self, name: tuple[Any, ...], work: Callable[[Progress], T], recipe: Recipe) -> T:
        """Raises PendingError until `work` is done. That runs on another thread, so it must not use the workspace."""
        self.supersede()
        return self.pipeline.request(self.files, recipe, name, work)

    def next_pin_name(self) -> str:
        """For what differs from the base."""
        name = "Base"
        if self.pins:
            base = self.pins[0]
            name = scenario_label(base.recipe, self.recipe) or (
                "as the base" if self._has_files(base) else "other data"
            )
        return free_name(name, (pin.name for pin in self.pins))

    def pin(self, name: str) -> None:
        with suppress(PendingError):
            self.outline()  # An analysis that is known to give no index cannot be pinned.
        self.set_pins(pins.added(self.pins, Pin.of(name, self.recipe, self.files)))

    def is_current(self, pin: Pin) -> bool:
        return self._has_files(pin) and as_compared(pin.recipe) == as_compared(self.recipe)

    def _has_files(self, pin: Pin) -> bool:
        return all(self.files.files.get(file.name.lower()) is file for file in pin.files)

    def try_scenario(self, recipe: Recipe) -> None:
        """Change to this recipe's index. If there is no base yet, the analysis as it stands is pinned as one."""
        with self.step():
            if not self.pins:
                self.pin(self.next_pin_name())
            self.set_recipe(with_index_of(self.recipe, recipe))

    def stock_bundle(self) -> Bundle:
        """With the open analysis and its pins, if they can be read. A failed series is packed as it stands."""

        def settled(entry: Entry) -> Entry:
            review = reviews[entry.name]
            if review is None or entry.recipe is None:
                return entry
            pin = portable(entry.name, entry.recipe, review.result.sample.pool.survey)
            return replace(entry, recipe=pin.recipe, files=pin.files)

        reviews = {series.name: series.review for series in self.stock_series()}
        opened = Bundle(None)
        with suppress(InputError):
            opened = self.bundle()
        return replace(opened, stock=replace(self.stock, entries=tuple(map(settled, self.stock.entries))))

    def bundle(self) -> Bundle:
        def settled(pin: Pin) -> Pin:
            return pin if pin.awaited else portable(pin.name, pin.recipe, self.pipeline.survey(pin.uploads, pin.recipe))

        return Bundle(
            settled(Pin.of("", self.recipe, self.files)),
            self.cached(("bundled", self.pins), lambda: tuple(map(settled, self.pins)), self.recipe),
        )

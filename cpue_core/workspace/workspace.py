"""A user's files, recipe and pins, with undo."""

import copy
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import unique_name
from cpue_core.intake.files import DataFile, Folder, Uploads, base_name
from cpue_core.intake.grid import NoHeaderError
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe, analysis_only, read_recipe
from cpue_core.recipe.source import Part, Source, part_keys
from cpue_core.review.review import Review
from cpue_core.review.what_if.scenarios import Outline
from cpue_core.survey.catch.species import known_species
from cpue_core.survey.load import Survey, file_names, read_source, sources, with_file_names
from cpue_core.survey.pool import Pool
from cpue_core.survey.sample import Sample
from cpue_core.workspace import edits, pins
from cpue_core.workspace.bundle import Bundle, portable
from cpue_core.workspace.headers import file_tables, with_headers
from cpue_core.workspace.pins import Pin, Pins
from cpue_core.workspace.pipeline import Pipeline
from cpue_core.workspace.uploading import place, take_in

T = TypeVar("T")
UNDO_STEPS = 50


@dataclass(frozen=True)
class Earlier:
    """What undo goes back to. Files are here only where the change swapped them."""

    recipe: Recipe
    pins: Pins
    awaited: tuple[tuple[str, str], ...]
    files: tuple[DataFile, ...] = ()


class Workspace:
    def __init__(self) -> None:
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
        self.headers: dict[str, tuple[str, ...]] = {}
        """By file, the column names given to one that has no header row."""
        self.drafted: tuple[Recipe | None, list[Note]] = None, []
        """The last guess, and what was said of it."""
        self.forms: dict[str, str] = {}
        """The form last chosen for each covariate, which it takes again when turned back on."""
        self.views: dict[str, Any] = {}
        """How the pages are set to look, which no result depends on."""
        self.forget_results()

    def forget_results(self) -> None:
        self.pipeline = Pipeline()

    def copy(self) -> "Workspace":
        twin = copy.copy(self)
        twin.history, twin.forms, twin.views = list(self.history), dict(self.forms), copy.deepcopy(self.views)
        twin.headers = dict(self.headers)
        twin.forget_results()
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

    @classmethod
    def of_example(cls, path: Path) -> "Workspace":
        workspace, recipe = cls(), read_recipe(path)
        workspace.files = Uploads(map(Folder(recipe.folder).get, file_names(recipe)))
        workspace.adopt(recipe)
        workspace.is_example = True
        return workspace

    @property
    def recipe(self) -> Recipe:
        if self.current is None:
            raise InputError("There are no data yet. Upload a survey, or open an example, on the Data page.")
        return self.current

    def _remember(self, files: tuple[DataFile, ...] = ()) -> None:
        if self.current is not None:
            self.history = [*self.history[1 - UNDO_STEPS :], Earlier(self.current, self.pins, self.awaited, files)]

    def set_recipe(self, recipe: Recipe) -> None:
        if recipe != self.current:
            self._remember()
        self.current = recipe

    def set_pins(self, new: Pins) -> None:
        if new != self.pins:
            self._remember()
        self.pins = new

    def undo(self) -> None:
        if self.history:
            earlier = self.history.pop()
            self.current, self.pins, self.awaited = earlier.recipe, earlier.pins, earlier.awaited
            self.files = Uploads([*self.files.files.values(), *earlier.files])

    def next_pin_name(self) -> str:
        return unique_name("Scenario" if self.pins else "Base", [pin.name for pin in self.pins])

    def pin(self, name: str) -> None:
        self.outline()  # Only an analysis that gives an index can be pinned.
        self.set_pins(pins.added(self.pins, Pin.of(name, self.recipe, self.files)))

    def is_current(self, pin: Pin) -> bool:
        same_files = all(self.files.files.get(file.name.lower()) is file for file in pin.files)
        return same_files and analysis_only(pin.recipe) == analysis_only(self.recipe)

    def restore(self, pin: Pin) -> None:
        """Go back to a pin's settings and files. The title and the report's text stay."""
        self._remember(
            tuple(old for file in pin.files if (old := self.files.files.get(file.name.lower(), file)) is not file)
        )
        self.files = Uploads([*self.files.files.values(), *pin.files])
        self.current = replace(pin.recipe, title=self.recipe.title, report=self.recipe.report)
        self.awaited = pin.awaited

    def try_scenario(self, recipe: Recipe) -> None:
        """Change to this recipe. If there is no base yet, the analysis as it stands is pinned as one."""
        if not self.pins:
            self.pin(self.next_pin_name())
        self.set_recipe(replace(recipe, title=self.recipe.title, report=self.recipe.report))

    def adopt(self, recipe: Recipe) -> None:
        """Take a recipe from outside. Its paths shrink to file names, which can only mean uploaded files."""
        names = {base_name(name).lower(): name for name in file_names(recipe)}
        if len(names) < len(file_names(recipe)):
            raise InputError(
                "The recipe uses two files of one name in different folders. Rename one, here and on disk."
            )
        self.set_recipe(replace(with_file_names(recipe, base_name), folder=Path()))
        self.confirmed, self.awaited = True, ()

    def open(self, bundle: Bundle) -> None:
        """Take a bundle's analysis and pins in the place of these, which undo brings back."""
        bundle = bundle.given(self.all_files)
        self._remember(tuple(self.files.files.values()))
        self.current, self.pins, self.awaited = bundle.current.recipe, bundle.pins, bundle.current.awaited
        self.files, self.confirmed, self.is_example = bundle.current.uploads, True, False
        self.forms, self.views = {}, {}

    def bundle(self) -> Bundle:
        def settled(pin: Pin) -> Pin:
            return pin if pin.awaited else portable(pin.name, pin.recipe, self.pipeline.survey(pin.uploads, pin.recipe))

        return Bundle(
            settled(Pin.of("", self.recipe, self.files)),
            self.cached(("bundled", self.pins), lambda: tuple(map(settled, self.pins)), self.recipe),
        )

    def add(self, uploads: Sequence[DataFile]) -> list[str]:
        """Take in tables, recipes and bundles. Returns a message for each that could not be used."""
        return take_in(self, uploads)

    def with_table(self, role: str, parts: list[Part]) -> Recipe:
        """The recipe with these files or sheets, stacked, in a role."""
        table = stations = None
        if parts:
            where: dict[str, Any] = part_keys(parts)
            table = self.pipeline.reader.source(self.files, Source(**where, header=self.headers.get(parts[0].file, ())))
        with suppress(InputError):
            stations = self.table("stations")
        recipe = edits.set_table(self.recipe, role, parts, table, stations)
        if parts and sources(recipe)[role].header and parts[0].file not in self.headers:
            recipe = edits.change(recipe, role, header=())
        return with_headers(recipe, self.headers)

    def unused(self) -> list[Part]:
        """The uploaded tables that have no role."""
        used = {(part.file.lower(), part.sheet) for source in sources(self.recipe).values() for part in source.parts}
        return [part for part in self.tables() if not used & {(part.file.lower(), part.sheet), (part.file.lower(), "")}]

    def saved_recipe(self) -> Recipe:
        """The recipe to hand to the user, with what was guessed about the files written in."""
        with suppress(InputError):
            return self.survey().settle(self.recipe)
        return self.recipe

    def choose_a_species(self) -> None:
        """Start with the commonest, if none is chosen."""
        with suppress(InputError):
            if not self.recipe.target.species:
                self.current = edits.change(
                    self.recipe, "target", species=known_species(self.survey(), self.recipe)[:1]
                )

    def remove_file(self, name: str) -> None:
        self.files = Uploads(file for file in self.files.files.values() if file.name != name)
        self.headers.pop(name, None)
        self.tidy()

    def tidy(self) -> None:
        self.pipeline.keep_only(self.all_files)

    def tables(self) -> dict[Part, Table]:
        """Every uploaded table that can be read without help."""
        tables: dict[Part, Table] = {}
        for file in self.files.files.values():
            with suppress(InputError):
                tables |= file_tables(self.pipeline.reader, file, self._header(file.name))
        return tables

    def _header(self, name: str) -> tuple[str, ...]:
        for source in sources(self.current).values() if self.current else ():
            if source.header and name.lower() in (part.file.lower() for part in source.parts):
                self.headers[name] = source.header
        return self.headers.get(name, ())

    def headerless(self) -> dict[str, int]:
        """The files that wait for column names, and how many each needs."""
        found = {}
        for file in self.files.files.values():
            try:
                file_tables(self.pipeline.reader, file, self._header(file.name))
            except NoHeaderError as error:
                found[file.name] = error.columns
            except InputError:
                continue
        return found

    def name_columns(self, name: str, header: tuple[str, ...]) -> None:
        file_tables(self.pipeline.reader, self.files.get(name), header)
        self.headers[name] = header
        place(self, [name])

    def table(self, role: str) -> Table:
        """A role's table as read."""
        return read_source(self.recipe, role, self.files, self.pipeline.reader)

    def prepared_table(self, role: str) -> Table:
        """With its computed columns, or as read while the survey cannot be loaded."""
        with suppress(InputError):
            if records := getattr(self.survey(), role):
                table: Table = records if role == "stations" else records.table
                return table
        return self.table(role)

    def station_table(self) -> Table:
        """With joined covariates and decimal positions, or as read while the survey cannot be loaded."""
        return self.prepared_table("stations")

    def survey(self) -> Survey:
        return self.pipeline.survey(self.files, self.recipe)

    def pool(self) -> Pool:
        return self.pipeline.pool(self.files, self.recipe)

    def sample(self) -> Sample:
        return self.pipeline.sample(self.files, self.recipe)

    def all_sizes(self) -> Sample:
        return self.pipeline.all_sizes(self.files, self.recipe)

    def result(self, recipe: Recipe | None = None) -> Result:
        return self.pipeline.result(self.files, recipe or self.recipe)

    def review(self) -> Review:
        return self.pipeline.review(self.files, self.recipe)

    def outline(self, pin: Pin | None = None) -> Outline:
        """Of a pin, or of the current analysis."""
        return self.pipeline.outline(*((pin.uploads, pin.recipe) if pin else (self.files, self.recipe)))

    def has_cached(self, name: Hashable, recipe: Recipe) -> bool:
        return self.pipeline.has_extra(self.files, recipe, name)

    def cached(self, name: Hashable, make: Callable[[], T], recipe: Recipe) -> T:
        """Something that follows from the files, `name` and the recipe that it was made with, not the current one."""
        return self.pipeline.extra(self.files, recipe, name, make)

"""A user's files and recipe, and what happens to them when more are uploaded."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from cpue_core.analysis import Result
from cpue_core.errors import InputError
from cpue_core.intake.files import DataFile, Folder, Uploads, base_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe, parse_recipe, read_recipe
from cpue_core.survey.draft import draft_recipe
from cpue_core.survey.load import Survey, sources
from cpue_core.survey.pool import Pool
from cpue_core.survey.sample import Sample
from cpue_core.survey.species import known_species
from cpue_core.workspace import edits
from cpue_core.workspace.pipeline import Pipeline

T = TypeVar("T")
UNDO_STEPS = 50


class Workspace:
    def __init__(self) -> None:
        self.files = Uploads([])
        self.current: Recipe | None = None
        self.history: list[Recipe] = []
        self.confirmed = False
        """Whether the column roles are the user's own, and no longer a guess."""
        self.is_example = False
        self.forms: dict[str, str] = {}
        """The form last chosen for each covariate, which it takes again when turned back on."""
        self.pipeline = Pipeline()

    @classmethod
    def of_example(cls, path: Path) -> "Workspace":
        workspace, recipe = cls(), read_recipe(path)
        workspace.files = Uploads(Folder(recipe.folder).get(source.file) for source in sources(recipe).values())
        workspace.adopt(recipe)
        workspace.is_example = True
        return workspace

    @property
    def recipe(self) -> Recipe:
        if self.current is None:
            raise InputError("There are no data yet. Upload a survey, or open an example, on the Data page.")
        return self.current

    def set_recipe(self, recipe: Recipe) -> None:
        if self.current is not None and recipe != self.current:
            self.history = [*self.history[1 - UNDO_STEPS :], self.current]
        self.current = recipe

    def undo(self) -> None:
        if self.history:
            self.current = self.history.pop()

    def adopt(self, recipe: Recipe) -> None:
        """Take a recipe from outside. Its paths shrink to file names, which can only mean uploaded files."""
        for role, source in sources(recipe).items():
            recipe = edits.change(recipe, role, file=base_name(source.file))
        self.set_recipe(replace(recipe, folder=Path()))
        self.confirmed = True

    def add(self, uploads: Sequence[DataFile]) -> list[str]:
        """Take in tables and recipes. Returns a message for each that could not be used; the rest still are."""
        problems, recipes, added = [], [], []
        for file in uploads:
            try:
                if file.name.lower().endswith((".toml", ".toml.txt")):
                    recipes.append(parse_recipe(file.content, file.name))
                else:
                    self.pipeline.table(file)
                    added.append(file)
            except InputError as error:
                problems.append(str(error))
        if added and self.is_example:
            self.files, self.current, self.history, self.is_example = Uploads([]), None, [], False
        self.files = Uploads([*self.files.files.values(), *added])
        if len(recipes) > 1:
            problems.append("Several recipes were uploaded, and the last is in use. Upload one at a time.")
        if recipes:
            self.adopt(recipes[-1])
        elif added:
            self._place([file.name for file in added])
        return problems

    def _place(self, names: list[str]) -> None:
        """Guess roles for new tables, keeping every choice that the user has made."""
        used = [source.file.lower() for source in sources(self.current).values()] if self.current else []
        if all(name.lower() in used for name in names):
            return
        tables = self.tables()
        guess = draft_recipe(tables)
        if self.current is None or (not self.confirmed and guess.stations.file != self.current.stations.file):
            self.set_recipe(guess)
            self.confirmed = False
        elif guess.stations.file == self.current.stations.file:
            for role, source in sources(guess).items():
                if source.file in names and (getattr(self.current, role) is None or not self.confirmed):
                    self.set_recipe(edits.set_table(self.recipe, role, source.file, tables))
                    self.confirmed = False
        self.choose_a_species()

    def choose_a_species(self) -> None:
        """Start with the commonest, if none is chosen."""
        with suppress(InputError):
            if not self.recipe.target.species:
                self.current = edits.change(
                    self.recipe, "target", species=known_species(self.survey(), self.recipe)[:1]
                )

    def remove_file(self, name: str) -> None:
        self.files = Uploads(file for file in self.files.files.values() if file.name != name)

    def tables(self) -> dict[str, Table]:
        return {file.name: self.pipeline.table(file) for file in self.files.files.values()}

    def table(self, role: str) -> Table:
        return self.pipeline.table(self.files.get(sources(self.recipe)[role].file))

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

    def has_cached(self, name: Hashable) -> bool:
        return self.pipeline.has_extra(self.files, self.recipe, name)

    def cached(self, name: Hashable, make: Callable[[], T], recipe: Recipe | None = None) -> T:
        """Something that follows from the files, the recipe and `name`."""
        return self.pipeline.extra(self.files, recipe or self.recipe, name, make)

"""The tables in a user's files: their column names, their roles, and the survey that they make."""

from contextlib import suppress
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.drafting.offers import species_on_offer
from cpue_core.intake.grid import NoHeaderError
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import Source, SourceTable, part_keys
from cpue_core.survey.load import Survey, read_source
from cpue_core.survey.sources import sources
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state.holdings import Holdings
from cpue_core.workspace.uploads.headers import file_tables, with_headers


class Tables(Holdings):
    def tables(self) -> dict[SourceTable, Table]:
        """Every uploaded table that can be read without help."""
        tables: dict[SourceTable, Table] = {}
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

    def unused(self) -> list[SourceTable]:
        """The uploaded tables that have no role."""
        used = {(part.file.lower(), part.sheet) for source in sources(self.recipe).values() for part in source.parts}
        return [part for part in self.tables() if not used & {(part.file.lower(), part.sheet), (part.file.lower(), "")}]

    def with_table(self, role: str, parts: list[SourceTable]) -> Recipe:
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
                    self.recipe, "target", species=species_on_offer(self.survey(), self.recipe)[:1]
                )

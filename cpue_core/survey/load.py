"""A survey: the station table, and the catch and length tables joined to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.errors import InputError, Note
from cpue_core.intake import dates
from cpue_core.intake.files import DataFile, Files, Folder, base_name
from cpue_core.intake.read import read_table
from cpue_core.intake.table import Table
from cpue_core.levels import Floats, Ints
from cpue_core.recipe import Catch, Lengths, Recipe
from cpue_core.recipe.sections import Source
from cpue_core.survey.join import key_texts, match_rows, require_unique
from cpue_core.text import count, fold, listing


@dataclass(frozen=True, eq=False)
class Records:
    """A catch or length table, with each row's station (-1 for none) and the rows of each species."""

    table: Table
    station: Ints
    key: tuple[str, ...]
    species: dict[str, str]
    """From each species as it is matched to its name in the table."""
    by_species: dict[str, Ints] | None
    """None where the table has no species column."""

    def rows(self, species: str) -> Ints:
        """That species' rows, among those that match a station."""
        if self.by_species is None:
            return np.flatnonzero(self.station >= 0)
        return self.by_species.get(fold(species), np.zeros(0, np.intp))

    def unmatched(self) -> pd.DataFrame:
        """The rows that match no station."""
        rows = np.flatnonzero(self.station < 0)
        frame = self.table.frame(rows)
        frame.insert(0, "row in file", self.table.origin.lines[rows], allow_duplicates=True)
        return frame


@dataclass(frozen=True, eq=False)
class Survey:
    """What `load_survey` read. One survey serves every recipe that names the same files."""

    recipe: Recipe
    tables: dict[str, Table]
    """As read, by role."""
    files: tuple[DataFile, ...]
    stations: Table
    year: Floats
    latitude: Floats | None
    longitude: Floats | None
    catch: Records | None
    lengths: Records | None
    notes: tuple[Note, ...]

    def for_recipe(self, recipe: Recipe) -> "Survey":
        """This survey, joined again if the recipe gives its columns other roles."""
        if joining_key(recipe) == joining_key(self.recipe):
            return self
        loaded = sources(self.recipe)
        for role, source in sources(recipe).items():
            if role not in loaded or _reading_key(source) != _reading_key(loaded[role]):
                raise InputError(
                    f"This survey was loaded with another {role} table. Call load_survey with this recipe."
                )
        return join_survey(recipe, self.tables, self.files)


def sources(recipe: Recipe) -> dict[str, Source]:
    roles = {"stations": recipe.stations, "catch": recipe.catch, "lengths": recipe.lengths}
    return {role: source for role, source in roles.items() if source is not None}


def joining_key(recipe: Recipe) -> object:
    """All of a recipe that `load_survey` depends on."""
    catch, lengths = recipe.catch, recipe.lengths
    return replace(recipe.stations, species_columns=()), catch, lengths


def _reading_key(source: Source) -> object:
    return base_name(source.file)


def load_survey(recipe: Recipe, files: Files | None = None, read: Callable[[DataFile], Table] = read_table) -> Survey:
    """Read and join a recipe's tables, from its folder unless `files` is given."""
    files = files or Folder(recipe.folder)
    found = {name: files.get(name) for name in dict.fromkeys(source.file for source in sources(recipe).values())}
    tables = {name: read(file) for name, file in found.items()}
    return join_survey(recipe, {role: tables[s.file] for role, s in sources(recipe).items()}, tuple(found.values()))


def join_survey(recipe: Recipe, tables: dict[str, Table], files: tuple[DataFile, ...]) -> Survey:
    roles, stations = recipe.stations, tables["stations"]
    notes = list(dict.fromkeys(note for table in tables.values() for note in table.notes))
    if not len(stations):
        raise InputError(f"{stations.name} has no rows below its header. Check that it is the right file.")
    if roles.id:
        require_unique(stations, roles.id, "station id", "Add a column to the id, or remove the repeats.")
    if (roles.latitude is None) != (roles.longitude is None):
        raise InputError("A position needs both latitude and longitude. Name both columns, or neither.")
    latitude = stations[roles.latitude].numbers() if roles.latitude else None
    longitude = stations[roles.longitude].numbers() if roles.longitude else None
    catch = _records(recipe.catch, tables["catch"], stations, roles.id, notes) if recipe.catch else None
    lengths = _records(recipe.lengths, tables["lengths"], stations, roles.id, notes) if recipe.lengths else None
    year = dates.years(stations[roles.year])
    return Survey(
        recipe, tables, files, stations, year, latitude, longitude, catch, lengths, tuple(dict.fromkeys(notes))
    )


def _records(
    source: Catch | Lengths, table: Table, stations: Table, key: tuple[str, ...], notes: list[Note]
) -> Records:
    used = (source.amount,) if isinstance(source, Catch) else (source.length, source.count, source.sex, source.kind)
    for name in filter(None, used):
        table[name]  # A misspelt column is reported now, not when some page first needs it.
    own_key = source.id or key
    if not key:
        raise InputError(f"{table.name} is joined to the stations by their id. Name the id column or columns.")
    if len(own_key) != len(key):
        raise InputError(f"The id of {table.name} must have as many columns as that of the stations, in their order.")
    station = match_rows([stations[name] for name in key], [table[name] for name in own_key])
    lost = np.flatnonzero(station < 0)
    if len(lost):
        examples = listing(dict.fromkeys(key_texts(table, own_key, lost[:200])), 3)
        if len(lost) == len(table):
            raise InputError(
                f"No row of {table.name} matches a station: its ids look like {examples}, and those of {stations.name} "
                f"like {key_texts(stations, key, slice(1))[0]}. Choose id columns that the two tables share."
            )
        text = f"{count(len(lost), 'row')} of the {len(table):,} in {table.name} matched no station and went unused"
        notes.append(Note("unmatched", f"{text} (ids {examples}).", warning=True))
    if source.species is None:
        return Records(table, station, own_key, {}, None)
    species = table[source.species].levels()
    if unnamed := int((species.codes < 0).sum()):
        notes.append(
            Note("no-species", f"{table.name} names no species in {count(unnamed, 'row')}: they count for none.")
        )
    codes = np.where(station >= 0, species.codes + 1, 0)
    # numpy sorts 16-bit codes by radix, in linear time.
    order = np.argsort(codes.astype(np.uint16) if len(species.labels) < 65535 else codes, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(codes, minlength=len(species.labels) + 1)))[1:-1]
    names = {fold(label): label for label in species.labels}
    return Records(
        table, station, own_key, names, {fold(label): rows for label, rows in zip(species.labels, parts, strict=True)}
    )

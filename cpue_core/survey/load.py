"""A survey: the station table, with the other tables joined to it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import fold_name
from cpue_core.intake.files import DataFile, Files, Folder, base_name
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Table
from cpue_core.intake.values.positions import decimal_positions, valid_positions
from cpue_core.recipe import Catch, Recipe, Stations
from cpue_core.recipe.source import Source
from cpue_core.survey.catch.estimated import doubt_notes
from cpue_core.survey.checks import flags
from cpue_core.survey.checks.duplicates import duplicate_rows, duplicates_note
from cpue_core.survey.declared import Kinds, declared_tables, kinds_by_role
from cpue_core.survey.joining.computed import add_computed
from cpue_core.survey.joining.covariate_tables import join_covariates, join_trips
from cpue_core.survey.joining.join import require_unique, with_ids
from cpue_core.survey.joining.records import Records, join_records
from cpue_core.survey.joining.repeats import one_row_each
from cpue_core.survey.joining.totals import Repeat, counted_once, find_repeat
from cpue_core.survey.joining.years import station_quarters, station_years
from cpue_core.survey.sources import file_names, joining_key, sources, with_source

Completion = Callable[[Recipe, dict[str, Table], list[Note]], Recipe]
"""Fills in keys that a recipe leaves unset, from its tables by role, and adds a note for each."""


def _as_it_is(recipe: Recipe, tables: dict[str, Table], notes: list[Note]) -> Recipe:
    return recipe


@dataclass(frozen=True, eq=False)
class Survey:
    """What `load_survey` read. One survey serves every recipe that reads the same files in the same way."""

    recipe: Recipe
    tables: dict[str, Table]
    """By role, with their columns taken as the recipe says."""
    files: dict[str, DataFile]
    """By their names in the recipe."""
    stations: Table
    year: Floats
    latitude: Floats | None
    longitude: Floats | None
    catch: Records | None
    lengths: Records | None
    notes: tuple[Note, ...]
    repeat: Repeat | None = None
    """A total that is repeated in the catch table, where the recipe does not say whether it is one."""
    quarters: Floats | None = None
    as_read: dict[str, Table] = field(default_factory=dict)
    kinds: dict[str, Kinds] = field(default_factory=dict)
    """What the roles in `recipe` say of its tables' columns."""
    completion: Completion = _as_it_is

    @property
    def step(self) -> Floats:
        """Each station's step of the series: see `base.steps`."""
        return self.year if self.quarters is None else self.quarters

    def for_recipe(self, recipe: Recipe) -> "Survey":
        """This survey, joined again if the recipe gives its columns other roles."""
        if joining_key(recipe) == joining_key(self.recipe) and kinds_by_role(recipe, self.as_read) == self.kinds:
            return self
        loaded = sources(self.recipe)
        for role, source in sources(recipe).items():
            if role not in loaded or _reading_key(source) != _reading_key(loaded[role]):
                raise InputError(
                    f"This survey was loaded with another {role} table. Call load_survey with this recipe."
                )
        return join_survey(recipe, self.as_read, self.files, self.completion)

    def completed(self, recipe: Recipe, notes: list[Note]) -> Recipe:
        """The recipe with the keys that an older one left to its columns' names."""
        return self.completion(recipe, self.as_read, notes)

    def settle(self, recipe: Recipe) -> Recipe:
        """The recipe with all that was guessed about its files written into it."""
        recipe = self.completed(recipe, [])
        for role, source in sources(recipe).items():
            guessed = (self.stations if role == "stations" else self.tables[role]).guessed
            unset = {key: value for key, value in guessed.items() if getattr(source, key) in (None, ())}
            recipe = with_source(recipe, role, **unset)
        return recipe


def _reading_key(source: Source) -> object:
    return [(base_name(part.file), part.sheet) for part in source.parts], source.reading, source.sources


def read_source(recipe: Recipe, role: str, files: Files, reader: Reader) -> Table:
    source = sources(recipe)[role]
    named = (getattr(source, key, None) for key in ("year", "latitude", "amount", "length", "count", "area"))
    computed = [name for name, _ in getattr(source, "computed", ())]
    needs = [
        *(source.id or (recipe.stations.id if role in ("stations", "catch", "lengths") else ())),
        *filter(None, named),
        *getattr(source, "species_key", ()),
        *(recipe.effort.columns if role == "stations" else ()),
    ]
    return reader.source(files, source, [name for name in needs if name not in ("source", *computed)])


def load_survey(
    recipe: Recipe, files: Files | None = None, reader: Reader | None = None, completion: Completion = _as_it_is
) -> Survey:
    """Read and join a recipe's tables, from its folder or bundle unless `files` is given."""
    files, reader = files or recipe.packed or Folder(recipe.folder), reader or Reader()
    found = {name: files.get(name) for name in file_names(recipe)}
    tables = {role: read_source(recipe, role, files, reader) for role in sources(recipe)}
    reader.release()
    return join_survey(recipe, tables, found, completion)


def join_survey(
    asked: Recipe, as_read: dict[str, Table], files: dict[str, DataFile], completion: Completion = _as_it_is
) -> Survey:
    notes = [note for role in sources(asked) for note in as_read[role].notes]
    recipe = completion(asked, as_read, notes)
    tables = as_read | declared_tables(recipe, as_read)
    roles, stations = recipe.stations, tables["stations"]
    if not len(stations):
        raise InputError(f"{stations.name} has no rows below its header. Check that it is the right file.")
    shared = [tables[role] for role in ("catch", "lengths") if role in sources(recipe)]
    early = _needed_first(roles)
    stations, to_join = join_trips(recipe, tables, stations, notes)
    stations = add_computed(stations, roles.computed[:early], notes)
    if roles.added or any(
        table.name == stations.name and np.array_equal(table.origin.lines, stations.origin.lines) for table in shared
    ):
        stations = one_row_each(stations, roles, notes)
    elif roles.id:
        cure = (
            "Add a column to the id, or remove the repeats. If the table has a row for each species or length, choose "
            "it as the catch or length table too."
        )
        stations = with_ids(stations, roles.id, notes)
        require_unique(stations, roles.id, "station id", cure)
    key_as_written = [stations[name] for name in roles.id]
    stations, latitude, longitude = _positions(stations, roles, notes)
    stations, year = station_years(stations, roles, notes)
    quarters = station_quarters(stations, roles, year, notes) if roles.step == "quarter" else None
    stations = join_covariates(to_join, tables, stations, year, list(roles.computed[early:]), notes)
    catch = lengths = repeat = None
    keyed = reduce(Table.with_column, key_as_written, stations)  # A position in the key may have been converted.
    if recipe.catch:
        catch = join_records(recipe.catch, tables["catch"], keyed, roles.id, notes)
        catch, repeat = _counted(catch, recipe.catch, year, notes)
    if recipe.lengths:
        lengths = join_records(recipe.lengths, tables["lengths"], keyed, roles.id, notes)
        notes += doubt_notes(lengths.table, recipe.lengths, np.flatnonzero(lengths.kept))
    told = tuple(dict.fromkeys(notes))
    survey = Survey(asked, tables, files, stations, year, latitude, longitude, catch, lengths, told, repeat, quarters)
    return replace(survey, as_read=as_read, kinds=kinds_by_role(asked, as_read), completion=completion)


def _needed_first(roles: Stations) -> int:
    """How many of the computed columns must exist before the id, year and position. The rest may use those."""
    first = *roles.id, roles.year, roles.month, roles.quarter, roles.latitude, roles.longitude
    needed = {fold_name(name or "") for name in first}
    return max((at for at, (name, _) in enumerate(roles.computed, 1) if fold_name(name) in needed), default=0)


def _counted(catch: Records, roles: Catch, year: Floats, notes: list[Note]) -> tuple[Records, Repeat | None]:
    """The catch with only the rows that count, and any repeated total that the recipe says nothing of."""
    if roles.repeated_within is not None:
        return replace(catch, kept=counted_once(catch, roles, year, notes)), None
    if roles.amount and catch.table.adds_up(roles.amount):
        return catch, None
    if roles.amount and roles.repeated is None and (repeat := find_repeat(catch, roles.amount, year)):
        return catch, repeat
    if roles.duplicates != "keep" and (copies := duplicate_rows(catch, roles.amount, year)).any():
        notes.append(duplicates_note(catch, copies, year, dropped=roles.duplicates == "once"))
        catch = replace(catch, kept=catch.kept & ~copies) if roles.duplicates == "once" else catch
    return catch, None


def _positions(stations: Table, roles: Stations, notes: list[Note]) -> tuple[Table, Floats | None, Floats | None]:
    if roles.latitude is None and roles.longitude is None:
        return stations, None, None
    if roles.latitude is None or roles.longitude is None:
        raise InputError("A position needs both latitude and longitude. Name both columns, or neither.")
    north, east, guessed = decimal_positions(stations[roles.latitude], stations[roles.longitude], roles, notes)
    stations = replace(stations.with_column(north).with_column(east), guessed=stations.guessed | guessed)
    notes += [*north.remarks, *east.remarks]
    latitude, longitude = north.spread(north.values, np.nan), east.spread(east.values, np.nan)
    valid = valid_positions(latitude, longitude)
    if (bad := ~valid & ~north.missing() & ~east.missing()).any():
        quoted = ", ".join(column.texts[column.codes[np.argmax(bad)]].as_py()[:30] for column in (north, east))
        what = f'The position is not valid, as in "{quoted}", at {{n}}'
        notes += flags.flag(
            "bad-position",
            what,
            stations.origin,
            bad,
            "Check the two columns.",
            remark="They are used, but not mapped.",
        )
    latitude = np.where(valid, latitude, np.nan)
    longitude = np.where(valid, longitude - 360 * (longitude > 180), np.nan)
    notes += flags.position_flags(latitude, longitude, stations.origin)
    return stations, latitude, longitude

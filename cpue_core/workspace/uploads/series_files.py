"""Files that are uploaded to the stock: bundles, recipes with their data, and tables of indices."""

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.intake.files import DataFile, Uploads, base_name
from cpue_core.intake.formats.unpack import Archive, is_zip
from cpue_core.recipe import parse_recipe
from cpue_core.stock.reading import read_indices
from cpue_core.stock.stock import Entry, Stock
from cpue_core.survey.sources import file_names, with_file_names
from cpue_core.workspace.state.pins import Pin
from cpue_core.workspace.state.stocking import Stocking
from cpue_core.workspace.stored.bundle import is_bundle, unpack, wrong_file
from cpue_core.workspace.stored.stock_file import is_stock_file, read_stock
from cpue_core.workspace.uploads.uploading import is_recipe, receive


@dataclass
class Arrival:
    """What became of an upload."""

    problems: list[str] = field(default_factory=list)
    tables: tuple[DataFile, ...] = ()
    """Those that were read as indices."""
    doubted: tuple[Entry, ...] = ()
    """Their series whose kind of error had to be assumed."""
    question: str = ""

    def in_doubt(self, stock: Stock) -> list[tuple[Entry, Entry]]:
        """Each as it was read, and as the stock has it now, perhaps by another name."""
        pairs = ((old, own) for old in self.doubted for own in stock.entries if own.doubt)
        return [(old, own) for old, own in pairs if (own.rows, own.source) == (old.rows, old.source)]


def add_files(space: Stocking, uploads: Sequence[DataFile], error: str = "") -> Arrival:
    """The open analysis stays as it is. `error` is the tables' kind of error, where the user has said it."""
    arrival, loose = Arrival(), []
    recipes = [file for file in uploads if is_recipe(file.name)]
    with space.step(f"adding {listing((file.name for file in uploads), 3)} to the stock"):
        read = _add_recipes(space, recipes, uploads, arrival)
        for file in (file for file in uploads if file not in (*recipes, *read)):
            try:
                if not _add_archive(space, file, arrival):
                    loose.append(file)
            except InputError as problem:
                arrival.problems.append(str(problem))
        try:
            if tables := _not_awaited(space, loose):
                reading = read_indices(tables, error)
                _refuse_records(tables, reading.entries)
                space.add_series(reading.entries)
                space.news += reading.passed_over
                arrival.tables, arrival.question = tables, reading.question
                arrival.doubted = tuple(entry for entry in reading.entries if entry.doubt)
        except InputError as problem:
            arrival.problems.append(str(problem))
    return arrival


def _not_awaited(space: Stocking, files: Sequence[DataFile]) -> tuple[DataFile, ...]:
    """Those that a bundle left out go to their series. Another version of one is no table of indices."""
    rest = tuple(file for file in files if not receive(space, file))
    wanted = {name.lower() for entry in space.stock.entries for name, _ in entry.awaited}
    if wrong := [file.name for file in rest if file.name.lower() in wanted]:
        raise InputError(" ".join(map(wrong_file, wrong)))
    return rest


def _refuse_records(tables: Sequence[DataFile], entries: Sequence[Entry]) -> None:
    """Each column of a survey's stations would become a series that fails."""
    years = [[row[0] for row in entry.rows] for entry in entries if entry.rows]
    if years and all(len(own) >= 2 * len(set(own)) for own in years):
        raise InputError(
            f"There are several rows for each year in {listing(file.name for file in tables)}, so nothing was added. "
            'Upload the tables of a survey on the Data page. A table of several indices needs a column "series".'
        )


def read_again(space: Stocking, arrival: Arrival, error: str) -> None:
    """With the kind of error that the user has now given. Names and verdicts that were set meanwhile stay."""
    right = {entry.name: entry for entry in read_indices(arrival.tables, error).entries}
    with space.step("saying what the errors are"):
        for old, own in arrival.in_doubt(space.stock):
            new = right[old.name]
            space.change_series(own.name, rows=new.rows, source=new.source, problem=new.problem, doubt=new.doubt)


def _add_archive(space: Stocking, file: DataFile, arrival: Arrival) -> bool:
    """Whether it is a bundle, or a zip of recipes with their tables."""
    if not is_zip(file.content):
        return False
    if is_bundle(file):
        bundle = unpack(file).given(space.all_files)
        space.take_stock(bundle.stock)
        if bundle.current and not bundle.stock.entries:
            space.add_analyses([replace(bundle.current, name="")])
        return True
    archive = Archive(file.name, file.content)
    if not any(map(is_recipe, archive.members)):
        return False
    members = [DataFile(name, archive.read(name)) for name in archive.members]
    _add_recipes(space, [member for member in members if is_recipe(member.name)], members, arrival)
    return True


def _add_recipes(
    space: Stocking, recipes: Sequence[DataFile], files: Sequence[DataFile], arrival: Arrival
) -> list[DataFile]:
    """Returns the files that they read. A stock's file speaks for all that came with it."""
    if stocks := [file for file in recipes if is_stock_file(file)]:
        for file in stocks:
            try:
                space.take_stock(read_stock(file, Uploads(own.named(base_name(own.name)) for own in files)))
            except InputError as problem:
                arrival.problems.append(str(problem))
        return list(files)
    read: list[DataFile] = []
    for file in recipes:
        try:
            recipe = parse_recipe(file.content, file.name)
            wanted = {base_name(path).lower() for path in file_names(recipe)}
            read += [own for own in files if base_name(own.name).lower() in wanted]
            if len(wanted) < len(file_names(recipe)):
                raise InputError(f"{file.name} uses two files of one name. Rename one, there and on disk.")
            own = tuple(_table_for(file, path, files) for path in file_names(recipe))
            space.add_analyses([Pin("", replace(with_file_names(recipe, base_name), folder=Path()), own)])
        except InputError as problem:
            arrival.problems.append(str(problem))
    return read


def _table_for(recipe: DataFile, path: str, files: Sequence[DataFile]) -> DataFile:
    """Only a file that came with the recipe will do: many surveys have a stations.csv."""
    name, place = base_name(path), posixpath.normpath(posixpath.join(posixpath.dirname(recipe.name), path))
    found = [file for file in files if file.name == place]
    found = found or [file for file in files if base_name(file.name).lower() == name.lower()]
    if not found:
        raise InputError(f"{recipe.name} was not added: it needs {name}. Upload it again together with its tables.")
    if len({file.sha256 for file in found}) > 1:
        raise InputError(f"{recipe.name} was not added: two files are named {name}. Upload one survey at a time.")
    return found[0].named(name)

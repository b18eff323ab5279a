"""The stock file: a .toml list of series, each a recipe or a table of indices. docs/stock.md describes it."""

import posixpath
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold, listing, suggest
from cpue_core.drafting.older import load_survey
from cpue_core.intake.files import DataFile, Files, base_name
from cpue_core.intake.formats.unpack import is_zip
from cpue_core.intake.read import Reader
from cpue_core.recipe import parse_recipe
from cpue_core.recipe.toml_io import parse_toml
from cpue_core.stock.reading import IndexTable, read_indices
from cpue_core.stock.settings import checked, setting_kinds
from cpue_core.stock.stock import Entry, Stock
from cpue_core.survey.sources import with_file_names
from cpue_core.workspace.stored.bundle import portable, unpack

_OF_RECIPE, _OF_FILE = ("recipe", "pin", "region"), ("file", "se_file", "sheet", "series", "error")
_WORKED_OUT = ("source", "doubt", "problem")


def is_stock_file(file: DataFile) -> bool:
    with suppress(InputError):
        return file.name.lower().endswith(".toml") and "series" in parse_toml(file.content, file.name)
    return False


def read_stock(file: DataFile, files: Files, reader: Reader | None = None) -> Stock:
    """A fault in the stock file is raised. One in a series' own files is that entry's `problem`."""
    table = parse_toml(file.content, file.name)
    listed = table.pop("series", None)
    if not isinstance(listed, list) or not listed or not all(isinstance(item, dict) for item in listed):
        raise InputError(f"{file.name} lists no series. Give each a [[series]] with a name, and a recipe or a file.")
    settings = checked(table, setting_kinds(Stock), file.name)
    sources = _Sources(files, reader or Reader())
    entries = tuple(sources.entry(item, f"Series {at} of {file.name}") for at, item in enumerate(listed, 1))
    if twins := next((paths for paths in sources.uploads.values() if len(paths) > 1), None):
        raise InputError(
            f"{file.name} needs {listing(sorted(twins))}, which cannot be told apart once uploaded. "
            "Rename one, or upload the bundle that cpue stock writes."
        )
    return Stock(entries=entries, **settings)


class _Sources:
    def __init__(self, files: Files, reader: Reader) -> None:
        self.files, self.reader = files, reader
        self.uploads: dict[DataFile, set[str]] = {}
        """The paths that led to each file in memory, where only a path's last part counts."""
        self.reading = cache(self._reading)

    def get(self, name: str) -> DataFile:
        file = self.files.get(name)
        if file.path is None:
            self.uploads.setdefault(file, set()).add(posixpath.normpath(name.replace("\\", "/")).lower())
        return file

    def entry(self, item: dict[str, Any], where: str) -> Entry:
        kinds = {key: kind for key, kind in setting_kinds(Entry).items() if key not in _WORKED_OUT}
        keys = checked(item, kinds | dict.fromkeys((*_OF_RECIPE, *_OF_FILE), str), where)
        if "name" not in keys:
            raise InputError(f'{where} lacks "name". Add it.')
        if ("recipe" in keys) == ("file" in keys):
            raise InputError(f'{where} must have either "recipe" or "file". Give one of them.')
        kind, others = ("recipe", _OF_FILE) if "recipe" in keys else ("file", _OF_RECIPE)
        if misplaced := [key for key in others if key in keys]:
            raise InputError(f'{where} has "{misplaced[0]}", which does not go with a {kind}. Take it away.')
        entry = Entry(**{key: value for key, value in keys.items() if key in kinds})
        try:
            return self._analysis(entry, keys) if kind == "recipe" else self._index(entry, keys)
        except InputError as error:
            return replace(entry, problem=str(error))

    def _analysis(self, entry: Entry, keys: dict[str, Any]) -> Entry:
        path = keys["recipe"].replace("\\", "/")
        file = self.get(path)
        if is_zip(file.content):
            bundle = unpack(file)
            for name, _ in bundle.awaited:
                with suppress(InputError):
                    bundle = bundle.given([self.get(posixpath.join(posixpath.dirname(path), name))])
            pins = {pin.name: pin for pin in bundle.pins}
            if (pin := pins.get(keys["pin"]) if "pin" in keys else bundle.current) is None:
                cure = suggest(keys.get("pin", ""), pins, "pins")
                raise InputError(f"{file.name} has no such analysis. Name one of its pins. {cure}")
        elif "pin" in keys:
            raise InputError(f'{file.name} is a recipe, and only a bundle has pins. Take "pin" away.')
        else:
            recipe = with_file_names(parse_recipe(file.content, base_name(path)), lambda name: _beside(path, name))
            pin = portable(entry.name, recipe, load_survey(recipe, self, self.reader))
        return replace(entry, recipe=pin.recipe, files=pin.files, awaited=pin.awaited)

    def _reading(self, names: tuple[str, ...], error: str, sheet: str) -> IndexTable:
        indices, *errors = map(self.get, names)
        # A table of errors is known by its name.
        return read_indices([indices, *(file.named(f"the SE file {file.name}") for file in errors)], error, sheet)

    def _index(self, entry: Entry, keys: dict[str, Any]) -> Entry:
        names = tuple(keys[key] for key in ("file", "se_file") if key in keys)
        reading = self.reading(names, keys.get("error", ""), keys.get("sheet", ""))
        wanted = keys.get("series", entry.name)
        found = [own for own in reading.entries if fold(own.name) == fold(wanted) or not reading.are_named]
        if not found:
            known = [own.name for own in reading.entries]
            raise InputError(f'{base_name(names[0])} has no series "{wanted}". {suggest(wanted, known, "series")}')
        return replace(entry, rows=found[0].rows, **{key: getattr(found[0], key) for key in _WORKED_OUT})


def _beside(path: str, name: str) -> str:
    return name if name[1:2] == ":" else posixpath.join(posixpath.dirname(path), name.replace("\\", "/"))

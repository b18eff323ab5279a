"""The bundle: one zip with a recipe, its tables, the pins, the stock and a manifest. See docs/export.md."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpue_core import __version__
from cpue_core.base.errors import InputError
from cpue_core.base.text import unique_name
from cpue_core.export.writing import zipped
from cpue_core.intake.files import DataFile, base_name
from cpue_core.intake.formats.unpack import Archive, is_zip
from cpue_core.intake.read import source_labels
from cpue_core.recipe import Recipe, parse_recipe, recipe_to_toml
from cpue_core.stock.settings import checked, setting_kinds, settings_of
from cpue_core.stock.stock import Entry, Stock
from cpue_core.survey.confidential import Gate
from cpue_core.survey.load import Survey
from cpue_core.survey.sources import file_names, sources, with_file_names, with_source
from cpue_core.workspace.state.pins import Pin, Pins

FORMAT = 1
MANIFEST, KIND = "manifest.json", "cpue-bundle"


@dataclass(frozen=True)
class Bundle:
    """The current analysis is held as a pin is: a recipe, with its files."""

    current: Pin | None
    """None in a stock's bundle that was made with no analysis open."""
    pins: Pins = ()
    stock: Stock = field(default_factory=Stock)

    @property
    def awaited(self) -> tuple[tuple[str, str], ...]:
        """The name and checksum of every file that was left out."""
        parts: list[Pin | Entry | None] = [self.current, *self.pins, *self.stock.entries]
        return tuple(dict.fromkeys(item for part in parts if part for item in part.awaited))

    @property
    def is_confidential(self) -> bool:
        """Whether the rule of three covers any of its analyses."""
        parts: list[Pin | Entry | None] = [self.current, *self.pins, *self.stock.entries]
        return any(not Gate.of(part.recipe).shows_records for part in parts if part)

    def given(self, files: Iterable[DataFile]) -> "Bundle":
        """With each of these files in the place of any awaited one that has its checksum."""
        current, pins, entries = self.current, self.pins, self.stock.entries
        for file in files:
            current, pins = current and current.given(file), tuple(pin.given(file) for pin in pins)
            entries = tuple(_given(entry, file) for entry in entries)
        return Bundle(current, pins, replace(self.stock, entries=entries))


def _given(entry: Entry, file: DataFile) -> Entry:
    if not entry.awaited:
        return entry
    pin = Pin.of_entry(entry).given(file)
    return replace(entry, files=pin.files, awaited=pin.awaited)


def portable(name: str, recipe: Recipe, survey: Survey) -> Pin:
    """The analysis with its guesses written in, and with plain, distinct names for its files."""
    recipe, names = survey.settle(recipe), dict[str, str]()
    for path in file_names(recipe):
        taken = [other.lower() for other in names.values()]
        number = unique_name(base_name(path).lower(), taken, "/").partition("/")[2]
        names[path] = (f"{number}_" if number else "") + base_name(path)
    for role, source in sources(recipe).items():
        if len(source.parts) > 1 and not source.sources:
            recipe = with_source(recipe, role, sources=source_labels(source.parts))
    files = [file.named(names[path]) for path, file in survey.files.items()]
    return Pin(name, replace(with_file_names(recipe, names.__getitem__), folder=Path(), packed=None), tuple(files))


def pack(bundle: Bundle, *, with_data: bool = True) -> bytes:
    writer = _Writer(with_data)
    manifest: dict[str, Any] = {"kind": KIND, "format": FORMAT, "made_by": __version__}
    manifest["analysis"] = bundle.current and writer.pin(bundle.current, "analysis.toml")
    manifest["pins"] = [writer.pin(pin, f"pin_{at}.toml") for at, pin in enumerate(bundle.pins, 1)]
    if bundle.stock != Stock():
        series = [writer.entry(entry, f"series_{at}.toml") for at, entry in enumerate(bundle.stock.entries, 1)]
        manifest["stock"] = {"settings": settings_of(bundle.stock), "series": series}
    return zipped({MANIFEST: json.dumps(manifest, indent=1).encode(), **writer.members})


class _Writer:
    """Each file is stored once, however many analyses read it."""

    def __init__(self, with_data: bool) -> None:
        self.with_data = with_data
        self.members: dict[str, bytes] = {}
        self._places: dict[str, str] = {}

    def pin(self, pin: Pin, path: str) -> dict[str, Any]:
        members, places = self.members, self._places
        for file in pin.files if self.with_data else ():
            if file.sha256 not in places:
                place = f"data/{file.name}"
                places[file.sha256] = place if place not in members else f"data/{file.sha256[:12]}/{file.name}"
                members[places[file.sha256]] = file.content
        members[path] = recipe_to_toml(with_file_names(pin.recipe, lambda name: f"data/{name}")).encode()
        files = [
            {"name": name, "sha256": checksum, "path": places.get(checksum)} for name, checksum in pin.checksums.items()
        ]
        return {"name": pin.name, "recipe": path, "files": files}

    def entry(self, entry: Entry, path: str) -> dict[str, Any]:
        analysis = self.pin(Pin.of_entry(entry), path) if entry.recipe else None
        return {"settings": settings_of(entry), "analysis": analysis, "rows": entry.rows}


def _folder(archive: Archive) -> str | None:
    """Where the manifest lies: a bundle that was unzipped and zipped again may have gained a folder."""
    found = (name.removesuffix(MANIFEST) for name in archive.members if base_name(name) == MANIFEST)
    marked = (
        folder
        for folder in found
        if f"{folder}analysis.toml" in archive.members or KIND.encode() in archive.read(folder + MANIFEST)
    )
    return next(marked, None)


def is_bundle(file: DataFile) -> bool:
    return is_zip(file.content) and _folder(Archive(file.name, file.content)) is not None


def unpack(file: DataFile) -> Bundle:
    archive = Archive(file.name, file.content)
    if (folder := _folder(archive)) is None:
        raise InputError(f"{file.name} is not a bundle: it has no {MANIFEST}. Give a bundle, or a .toml recipe.")
    reader = _Reader(archive, folder)
    try:
        manifest = json.loads(reader.member(MANIFEST))
        if manifest["kind"] != KIND or type(manifest["format"]) is not int or manifest["format"] < 1:
            raise TypeError
        if manifest["format"] > FORMAT:
            raise InputError(
                f"{file.name} has bundle format {manifest['format']}, and this "
                f"release reads up to {FORMAT}. Upgrade the program."
            )
        pins = tuple(map(reader.pin, manifest["pins"]))
        if len({pin.name for pin in pins}) < len(pins):
            raise TypeError
        if "stock" not in manifest:
            return Bundle(reader.pin(manifest["analysis"]), pins)
        current = None if manifest["analysis"] is None else reader.pin(manifest["analysis"])
        return Bundle(current, pins, reader.stock(manifest["stock"]))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise reader.damaged("its manifest cannot be read") from None


class _Reader:
    def __init__(self, archive: Archive, folder: str) -> None:
        self.archive, self.folder = archive, folder
        self._files: dict[str, DataFile] = {}

    def damaged(self, why: str) -> InputError:
        return InputError(f"{self.archive.name} is damaged: {why}. Get a fresh copy, or make the bundle again.")

    def member(self, path: str) -> bytes:
        if self.folder + path not in self.archive.members:
            raise self.damaged(f"it lacks {path}")
        return self.archive.read(self.folder + path)

    def pin(self, entry: dict[str, Any]) -> Pin:
        recipe = with_file_names(
            parse_recipe(self.member(entry["recipe"]), f"The recipe in {self.archive.name}"), base_name
        )
        files, awaited = [], []
        for name, checksum, path in (
            (base_name("" + item["name"]), "" + item["sha256"], item["path"]) for item in entry["files"]
        ):
            if path is None:
                awaited.append((name, checksum))
                continue
            if path not in self._files:
                self._files[path] = DataFile(name, self.member(path))
            file = self._files[path]
            if file.sha256 != checksum:
                raise self.damaged(f"{name} does not have the checksum that it had when it was packed")
            files.append(file.named(name))
        pin = Pin("" + entry["name"], recipe, tuple(files), tuple(awaited))
        if absent := {name.lower() for name in file_names(recipe)} - {name.lower() for name in pin.checksums}:
            raise self.damaged(f"its manifest does not list {min(absent)}")
        return pin

    def stock(self, table: dict[str, Any]) -> Stock:
        settings = checked({**table["settings"]}, setting_kinds(Stock), f"The stock in {self.archive.name}")
        return Stock(entries=tuple(map(self.entry, table["series"])), **settings)

    def entry(self, table: dict[str, Any]) -> Entry:
        settings = checked({**table["settings"]}, setting_kinds(Entry), f"A series in {self.archive.name}")
        rows = tuple((int(step), _number(index), _number(cv)) for step, index, cv in table["rows"])
        if table["analysis"] is None:
            return Entry(rows=rows, **settings)
        pin = self.pin(table["analysis"])
        return Entry(recipe=pin.recipe, files=pin.files, awaited=pin.awaited, rows=rows, **settings)


def _number(cell: Any) -> float | None:
    return None if cell is None else float(cell)


def wrong_file(name: str) -> str:
    return f"{name} is not the file that the bundle was made with: its checksum differs. Give the original, unchanged."

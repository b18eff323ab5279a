"""Scenarios that the user has pinned."""

from dataclasses import dataclass, replace

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name
from cpue_core.intake.files import DataFile, Files, Uploads, base_name
from cpue_core.recipe import Recipe
from cpue_core.stock.stock import Entry
from cpue_core.survey.sources import file_names

MAX_PINS = 20


@dataclass(frozen=True)
class Pin:
    """A recipe with its files as they were, so that a later upload under the same name cannot change it."""

    name: str
    recipe: Recipe
    files: tuple[DataFile, ...]
    awaited: tuple[tuple[str, str], ...] = ()
    """The name and checksum of each file that a bundle left out."""

    @classmethod
    def of(cls, name: str, recipe: Recipe, files: Files) -> "Pin":
        return cls(name, recipe, tuple(map(files.get, file_names(recipe))))

    @classmethod
    def of_entry(cls, entry: Entry) -> "Pin":
        """The analysis of one of the stock's series, which must have one."""
        assert entry.recipe is not None
        return cls(entry.name, entry.recipe, entry.files, entry.awaited)

    @property
    def uploads(self) -> Uploads:
        return Uploads(self.files)

    @property
    def packed_recipe(self) -> Recipe:
        """The recipe as `load_survey` can read it, with no folder."""
        return replace(self.recipe, packed=self.uploads)

    @property
    def checksums(self) -> dict[str, str]:
        return {base_name(file.name): file.sha256 for file in self.files} | dict(self.awaited)

    def given(self, file: DataFile) -> "Pin":
        """This pin with the file in its place, if it is one that was awaited."""
        names = [name for name, checksum in self.awaited if checksum == file.sha256]
        found = tuple(file.named(name) for name in names)
        return replace(
            self, files=self.files + found, awaited=tuple(item for item in self.awaited if item[0] not in names)
        )


Pins = tuple[Pin, ...]


def _free_name(pins: Pins, name: str) -> str:
    name = " ".join(name.split())
    if not name:
        raise InputError("A pin needs a name. Type one.")
    if fold_name(name) in (fold_name(pin.name) for pin in pins):
        raise InputError(f'There is already a pin named "{name}". Choose another name, or remove that pin.')
    return name


def added(pins: Pins, pin: Pin) -> Pins:
    if len(pins) >= MAX_PINS:
        raise InputError(f"There can be {MAX_PINS} pins at most. Remove one first.")
    return (*pins, replace(pin, name=_free_name(pins, pin.name)))


def removed(pins: Pins, name: str) -> Pins:
    return tuple(pin for pin in pins if pin.name != name)


def renamed(pins: Pins, name: str, new: str) -> Pins:
    new = _free_name(removed(pins, name), new)
    return tuple(replace(pin, name=new) if pin.name == name else pin for pin in pins)


def with_base(pins: Pins, name: str) -> Pins:
    """The base, which the current analysis is compared with, is the first pin."""
    return tuple(sorted(pins, key=lambda pin: pin.name != name))

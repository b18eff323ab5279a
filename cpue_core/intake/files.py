"""Where a recipe's file names lead: to a folder, or to files that were handed over with it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing, suggest
from cpue_core.intake import limits


@dataclass(frozen=True, eq=False)
class DataFile:
    name: str
    content: bytes
    path: Path | None = None
    """Where it was read from, if from disk."""

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def named(self, name: str) -> "DataFile":
        """This very file if it has that name, so that what was read from it is still found."""
        return self if name == self.name else DataFile(name, self.content)


class Files(Protocol):
    def get(self, name: str) -> DataFile: ...


def base_name(path: str) -> str:
    """The last part of a path written on any system."""
    return path.replace("\\", "/").rsplit("/", 1)[-1]


class Folder:
    """Files on disk, for the command line and for programs. Never use this with a recipe from a visitor."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[Path, DataFile] = {}

    def get(self, name: str) -> DataFile:
        path = self.folder / name.replace("\\", "/")
        if path not in self._read:
            self._read[path] = self._load(path, name)
        return self._read[path]

    @property
    def paths(self) -> list[Path]:
        """Of the files that have been read."""
        return list(self._read)

    def _load(self, path: Path, name: str) -> DataFile:
        try:
            if not path.is_file():
                near = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
                raise InputError(
                    f'There is no file "{name}". Paths start at the recipe\'s folder. '
                    + suggest(path.name, near, "files")
                )
            limits.check_file(path.name, path.stat().st_size)
            return DataFile(path.name, path.read_bytes(), path)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f'Cannot read "{name}": {error}. Check its name, and that you may open it.') from None


class Uploads:
    """Files in memory. Only the last part of a path counts, and the disk is never touched."""

    def __init__(self, files: Iterable[DataFile]) -> None:
        self.files = {base_name(file.name).lower(): file for file in files}

    def get(self, name: str) -> DataFile:
        if base_name(name).lower() not in self.files:
            have = listing(file.name for file in self.files.values()) or "none"
            raise InputError(f'The recipe needs the file "{base_name(name)}". Upload it too (uploaded so far: {have}).')
        return self.files[base_name(name).lower()]

"""A recipe or a bundle on disk, for the command line and for programs."""

import os
from pathlib import Path

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.intake.files import DataFile, Folder
from cpue_core.intake.formats.unpack import is_zip
from cpue_core.recipe import Recipe, toml_io
from cpue_core.workspace.stored.bundle import Bundle, unpack, wrong_file


def read_recipe(path: str | os.PathLike[str]) -> Recipe:
    """Read and check a .toml recipe, whose file names start at its own folder, or the recipe in a bundle.

    Args:
        path: The .toml file or the bundle.
    """
    return open_analysis(Path(path))[0]


def open_analysis(path: Path) -> tuple[Recipe, Bundle]:
    """The recipe, and the bundle whose open analysis it is. A .toml recipe comes with an empty one."""
    if (bundle := open_bundle(path)) is None:
        return toml_io.read_recipe(path), Bundle(None)
    if bundle.current is None:
        raise InputError(f"{path.name} holds a stock, with no analysis open. Give it to cpue stock, or give a recipe.")
    return bundle.current.packed_recipe, bundle


def open_bundle(path: Path) -> Bundle | None:
    """None if this is no zip. The open analysis must have all its tables."""
    bundle = read_bundle(path)
    missing = [name for name, _ in bundle.current.awaited] if bundle and bundle.current else []
    if wrong := [name for name in missing if os.path.isfile(path.parent / name)]:
        raise InputError(wrong_file(wrong[0]))
    if missing:
        raise InputError(
            f"{path.name} was made without its data. Put {listing(missing)} in the same folder as the bundle."
        )
    return bundle


def read_bundle(path: Path) -> Bundle | None:
    """None if this is no zip. Tables that the bundle left out are looked for beside it."""
    try:
        with path.open("rb") as file:
            if not is_zip(start := file.read(4)):
                return None
            bundle = unpack(DataFile(path.name, start + file.read()))
    except OSError:
        return None  # Reading it as a recipe gives the message.
    names = {name for name, _ in bundle.awaited if os.path.isfile(path.parent / name)}
    return bundle.given(map(Folder(path.parent).get, names))

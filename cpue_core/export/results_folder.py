"""A command's folder of results. A rerun removes what the earlier run wrote and this one does not.

A name proves nothing about who wrote a file, so the folder keeps a list of ours, each with its checksum.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from cpue_core.base.errors import Note
from cpue_core.base.text import listing
from cpue_core.export.writing import write_folder

MANIFEST = ".cpue-files.json"
_UNFINISHED = re.compile(r"\..+\.(csv|png|json)\.[0-9a-f]{8}\.part")
"""The temporary names of `write_files`, which stay behind if the process is killed outright."""

Checksums = dict[str, str]


def write_results(folder: Path, command: str, files: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> list[Note]:
    """The files of other commands stay. The notes tell of any earlier file that had to be left."""
    earlier = _read_manifest(folder)
    listed = {name.partition("/")[0] for written in earlier.values() for name in written if "/" in name}
    others = (_plain_files(folder) | _files_below(folder, listed)) - files.keys()
    manifest = {
        writer: {name: checksum for name, checksum in written.items() if name in others}
        for writer, written in earlier.items()
    }
    stale = manifest.get(command, {})
    # The stale files stay listed until the next run, so that one that cannot be removed now is tried again.
    manifest[command] = stale | {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    write_folder(folder, {**files, MANIFEST: json.dumps(manifest, indent=1).encode()}, inputs)
    for name in filter(_UNFINISHED.fullmatch, _plain_files(folder)):
        with suppress(OSError):
            (folder / name).unlink()
    left = [name for name, checksum in stale.items() if not _remove(folder / name, checksum, inputs)]
    if not left:
        return []
    finding = f"Not of this run, but left in {folder} because changed or in use: {listing(left)}."
    return [Note("stale-files", finding, "Move or delete what you no longer need.", warning=True)]


def _read_manifest(folder: Path) -> dict[str, Checksums]:
    """By command. With none, or a damaged one, no file is known to be ours."""
    try:
        return {command: dict(written) for command, written in json.loads((folder / MANIFEST).read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError, RecursionError):
        return {}


def _plain_files(folder: Path) -> set[str]:
    """Only a name among these is ever removed, whatever the manifest says."""
    try:
        return {path.name for path in folder.iterdir() if path.is_file() and not path.is_symlink()}
    except OSError:
        return set()


def _files_below(folder: Path, names: set[str]) -> set[str]:
    """The plain files of those subfolders that have one of these names and are no links."""
    try:
        below = [path for path in folder.iterdir() if path.name in names and not path.is_symlink()]
    except OSError:
        return set()
    return {f"{path.name}/{name}" for path in below for name in _plain_files(path)}


def _remove(path: Path, checksum: str, inputs: Sequence[Path]) -> bool:
    try:
        if any(map(path.samefile, inputs)) or hashlib.sha256(path.read_bytes()).hexdigest() != checksum:
            return False
        path.unlink()
    except OSError:
        return False
    return True

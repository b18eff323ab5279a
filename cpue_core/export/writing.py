"""Writing files whole or not at all."""

import io
import os
import secrets
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from cpue_core.base.errors import InputError


def write_files(files: Mapping[Path, bytes], inputs: Sequence[Path] = ()) -> None:
    """Write each file under a temporary name, and only when all are complete move them into place.

    None of `inputs` is ever replaced.
    """
    pending: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give the name of a file to write.")
            if path.exists() and any(map(path.samefile, inputs)):
                raise InputError(
                    f"{path} is an input of this analysis, and would be overwritten. Choose another place."
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            pending[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
            with pending[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in pending.items():
            os.replace(temporary, path)
    except OSError as error:
        cure = "Close it if another program has it open, or choose another place."
        raise InputError(f"Cannot write {path}: {error.strerror}. {cure}") from None
    finally:
        for temporary in pending.values():
            if temporary.exists():
                temporary.unlink()


def write_folder(folder: Path, files: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write to.")
    write_files({folder / name: content for name, content in files.items()}, inputs)


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()

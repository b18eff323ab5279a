"""Which tables a file holds. Its content decides how it is read, never its name."""

from collections.abc import Callable
from functools import partial

from cpue_core.base.errors import InputError
from cpue_core.intake import limits
from cpue_core.intake.datras import exchange
from cpue_core.intake.files import DataFile, base_name
from cpue_core.intake.formats import r_files, spreadsheet, typed_files
from cpue_core.intake.formats.delimited import read_delimited
from cpue_core.intake.formats.error_cells import with_errors_as_text
from cpue_core.intake.formats.unpack import Archive, decompressed, is_zip
from cpue_core.intake.grid import TextGrid
from cpue_core.recipe.source import Reading

Opener = Callable[[str, Reading], TextGrid]
"""Reads one table, given the name to call it by in messages."""
TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".gz", ".bz2", ".xz", ".xlsx", ".xlsm", ".xls", ".ods")
TABLE_ENDINGS += (".sas7bdat", ".rds", ".rda", ".rdata", ".parquet")  # type: ignore[assignment]
MAX_MEMBERS = 500


def tables_in(file: DataFile) -> dict[str, Opener]:
    """By sheet, member or object name. The one table of a plain file has the name ""."""
    limits.check_file(file.name, len(file.content))
    found = _open(file.name, file.content, [0], nested=False)
    if not found:
        raise InputError(f"{file.name} holds no table. Check that it is the right file.")
    return found


def _open(name: str, content: bytes, unpacked: list[int], *, nested: bool) -> dict[str, Opener]:
    content = decompressed(name, content)
    unpacked[0] += len(content)
    limits.check_unpacked(name, unpacked[0])
    if is_zip(content) or content.startswith(spreadsheet.OLD_EXCEL):
        archive = Archive(name, content) if is_zip(content) else None
        if archive is not None and not spreadsheet.is_workbook(archive):
            return {} if nested else _members(archive, unpacked)
        unworked, has_errors = spreadsheet.check_workbook(archive) if archive else (False, False)
        if archive:
            content = with_errors_as_text(archive, content, has_errors)
        return {sheet: partial(_sheet, content, sheet, unworked) for sheet in spreadsheet.sheet_names(name, content)}
    if content.startswith(typed_files.PARQUET):
        return {"": _named(lambda label, _: typed_files.read_parquet(label, content))}
    if content.startswith(typed_files.SAS):
        return {"": _named(lambda label, reading: typed_files.read_sas(label, content, reading.encoding))}
    if content.startswith(r_files.R_OBJECT + r_files.R_WORKSPACE):
        frames = r_files.r_frames(name, content)
        return {key: _named(partial(_frame, frame)) for key, frame in frames.items()}
    if sections := exchange.sections(name, content):
        return {kind: _named(partial(_section, *section)) for kind, section in sections.items()}
    return {"": lambda label, reading: read_delimited(label, content, reading)}


def _named(opener: Opener) -> Opener:
    """For a kind of file that always names its columns."""

    def checked(label: str, reading: Reading) -> TextGrid:
        if reading.header:
            raise InputError(
                f"{label} names its own columns, and header is only for a text file or sheet with no header row. "
                "Remove the names on the Data page, under Reading (in a recipe: header)."
            )
        return opener(label, reading)

    return checked


def _sheet(content: bytes, sheet: str, unworked: bool, label: str, reading: Reading) -> TextGrid:
    return spreadsheet.read_sheet(label, content, sheet, unworked, reading)


def _frame(frame: r_files.RDataFrame, label: str, _: Reading) -> TextGrid:
    return r_files.read_frame(label, frame)


def _section(lines: bytes, above: int, label: str, reading: Reading) -> TextGrid:
    return exchange.read_section(label, lines, above, reading)


def _members(archive: Archive, unpacked: list[int]) -> dict[str, Opener]:
    members = [name for name in archive.members if name.lower().endswith(TABLE_ENDINGS)]
    prose = ("readme", "disclaimer", "licen", "citation")
    members = [name for name in members if not base_name(name).lower().startswith(prose)]
    if len(members) > MAX_MEMBERS:
        raise limits.LimitError(f"{archive.name} holds more than {MAX_MEMBERS} files. Pack only the tables you need.")
    found: dict[str, Opener] = {}
    for member in members:
        for inner, opener in _open(f"{member} in {archive.name}", archive.read(member), unpacked, nested=True).items():
            found[inner if len(members) == 1 and inner else f"{member}/{inner}".rstrip("/")] = opener
    return found

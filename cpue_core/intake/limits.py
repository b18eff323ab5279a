"""How large an input may be. docs/files.md states these."""

from cpue_core.base.errors import InputError

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2000
MAX_SHEET_CELLS = 50_000_000


class LimitError(InputError):
    """An input past one of the limits."""


def check_file(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} is {size / 2**20:,.0f} MB, and the limit is 500 MB a file. Compress it with gzip or zip."
        )


def check_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"{name} unpacks to more than 2 GB, which is the limit. Keep only the rows and columns you need."
        )


def check_shape(name: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise LimitError(
            f"{name} has more than 10 million rows, which is the limit. Keep only the years or species you need."
        )
    if columns > MAX_COLUMNS:
        raise LimitError(f"{name} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Keep only those you need.")
    check_unpacked(name, rows * columns * 4)

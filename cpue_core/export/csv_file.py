"""Tables as CSV, at full precision, in a form that no spreadsheet runs as a formula."""

import re

import pandas as pd

from cpue_core.base.steps import with_quarters

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def defuse(cell: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe. Numbers stay as they are."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    table = with_quarters(table)
    safe = table.copy(deep=False)
    for at in range(table.shape[1]):
        column = table.iloc[:, at]
        if not pd.api.types.is_numeric_dtype(column):
            changes = {cell: defuse(cell) for cell in column.unique() if defuse(cell) is not cell}
            if changes:
                safe.isetitem(at, column.astype(object).map(lambda cell, changes=changes: changes.get(cell, cell)))
    # With CRLF as the line end, a cell that holds a bare carriage return is quoted too.
    text = safe.to_csv(index=False, header=[defuse(str(name)) for name in table.columns], lineterminator="\r\n")
    # Excel needs the byte-order mark to read anything beyond ASCII; other programs are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")

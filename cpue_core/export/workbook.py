"""All tables as one Excel workbook."""

import io
import math
from collections.abc import Mapping

import pandas as pd

from cpue_core.base.steps import with_quarters
from cpue_core.export.outputs import every_note, notes_table, result_tables
from cpue_core.export.review_outputs import review_tables
from cpue_core.review.review import Review
from cpue_core.survey import summaries

SHEET_ROWS = 1_048_575


def all_tables(review: Review) -> dict[str, pd.DataFrame]:
    sample, tables = review.result.sample, result_tables(review.result)
    tables["notes"] = notes_table(every_note(review))
    if area := summaries.area_factor(sample):
        tables["stations_by_year"] = summaries.stations_by_year(sample, area)
    return tables | review_tables(review)


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, or several if Excel has too few rows. Text is never a formula or a link."""
    import xlsxwriter

    buffer = io.BytesIO()
    # In memory, so that confidential rows never pass through a temporary file.
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in zip(tables, map(with_quarters, tables.values()), strict=True):
            for part, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name}_{part}")
                sheet.freeze_panes(1, 0)
                for at, heading in enumerate(table.columns):
                    values = table.iloc[start : start + SHEET_ROWS, at].tolist()
                    longest = max(len(text) for text in [str(heading), *values[:200]] if isinstance(text, str))
                    sheet.set_column(at, at, min(max(longest + 2, 11), 70))
                    sheet.write_string(0, at, str(heading), bold)
                    for row, value in enumerate(values, 1):
                        if isinstance(value, bool):
                            sheet.write_boolean(row, at, value)
                        elif isinstance(value, int | float) and math.isfinite(value):
                            sheet.write_number(row, at, value)
                        elif not pd.isna(value) and value != "":
                            sheet.write_string(row, at, str(value))
    return buffer.getvalue()

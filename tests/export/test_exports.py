"""The workbook, read back."""

import io

import numpy as np
import pandas as pd
import pytest
from agreement import run

from cpue_core.export import workbook
from cpue_core.review.review import Review
from cpue_core.workspace.stored.examples import EXAMPLES


@pytest.mark.slow
def test_the_workbook_has_every_table_and_splits_long_ones(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 200)
    result = run(EXAMPLES[0].path)
    tables = workbook.all_tables(Review(result))
    sheets = pd.read_excel(io.BytesIO(workbook.workbook(tables)), None, engine="openpyxl")
    assert set(tables) <= set(sheets)
    np.testing.assert_allclose(sheets["index"], result.index, rtol=1e-14)
    assert len(sheets["stations"]) + len(sheets["stations_2"]) == len(result.stations)

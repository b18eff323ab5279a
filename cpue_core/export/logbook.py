"""The tables of a logbook's evidence, rounded and headed for people."""

import pandas as pd

from cpue_core.export.display import BLANK, Shown, Style, fixed, percent, shown

_COLUMNS: dict[str, tuple[str, Style]] = {
    "min_stations": ("Least stations a year", fixed(0)),
    "min_years": ("Least years", fixed(0)),
    "vessel_share": ("Share of vessels", percent),
    "station_share": ("Share of stations", percent),
    "catch_share": ("Share of catch", percent),
    "coefficient": ("Coefficient", fixed(3)),
    "se": ("SE", fixed(3)),
    "share": ("Found at", percent),
}


def evidence_cells(table: pd.DataFrame) -> Shown:
    usual = shown(table)
    headings, columns = list(usual.headings), list(zip(*usual.rows, strict=True))
    for at, name in enumerate(table.columns):
        if name in _COLUMNS:
            headings[at], style = _COLUMNS[name]
            columns[at] = tuple(BLANK if pd.isna(value) else style(value) for value in table[name])
    return Shown(tuple(headings), tuple(zip(*columns, strict=True)), usual.numeric)

"""The tables of a logbook's evidence, rounded and headed for people."""

import pandas as pd

from cpue_core.export.display import COLUMNS, Shown, Style, fixed, percent, shown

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
    return shown(table, styles={**COLUMNS, **_COLUMNS})

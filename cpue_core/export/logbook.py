"""The tables of a logbook's evidence, rounded and headed for people."""

import pandas as pd

from cpue_core.export.display import COLUMNS, Shown, Style, fixed, percent, shown
from cpue_core.recipe import Core

_COLUMNS: dict[str, tuple[str, Style]] = {
    "min_years": ("Least years", fixed(0)),
    "vessel_share": ("Share of vessels", percent),
    "station_share": ("Share of stations", percent),
    "catch_share": ("Share of catch", percent),
    "coefficient": ("Coefficient", fixed(3)),
    "se": ("SE", fixed(3)),
    "share": ("Found at", percent),
}


def evidence_cells(table: pd.DataFrame, rule: Core | None = None) -> Shown:
    """`rule` heads the columns of a table of core vessels."""
    styles = {**COLUMNS, **_COLUMNS}
    if rule is not None:
        styles["min_stations"] = f"Least {rule.units} a year", fixed(0)
        styles[rule.count_column] = rule.units.capitalize(), fixed(0)
        styles[f"core_{rule.count_column}"] = f"Core {rule.units}", fixed(0)
    return shown(table, styles=styles)

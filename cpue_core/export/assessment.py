"""The index as stock assessment programs take it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import slug, unique_name, year_listing
from cpue_core.estimators.scaling import log_se
from cpue_core.export.csv_file import csv_bytes
from cpue_core.recipe import Report
from cpue_core.survey.catch.species import target_key, target_name


def observations(result: Result) -> pd.DataFrame:
    """`index` and log-scale `se` by year; NaN where a lognormal likelihood could not use them."""
    table = result.index.set_index("year")
    usable = (table["index"] > 0) & (table["cv"] > 0)
    if not usable.any():
        raise InputError(
            "No year has both an index and a CV above 0, so there is nothing to export. Use more stations."
        )
    return pd.DataFrame({"index": table["index"], "se": log_se(table["cv"])}).where(usable, np.nan, axis=0)


def left_out(result: Result) -> list[Note]:
    years = observations(result).query("se.isna()").index
    text = f"{target_name(result.recipe)} has no usable index in {year_listing(years)}, so nothing is written there."
    return [Note("export-gaps", text, warning=True)] if len(years) else []


def stock_synthesis(result: Result, settings: Report) -> bytes:
    """The index section of a Stock Synthesis 3.30 data file, for one fleet."""
    units = int(result.recipe.target.measure == "weight") if settings.units is None else settings.units
    lines = [
        f"#_{slug(target_key(result.recipe))}",
        "#_fleet units errtype sd_report",
        f"{settings.fleet} {units} 0 0",
    ]
    lines.append("#_year month fleet obs se")
    for year, index, se in observations(result).dropna().itertuples():
        lines.append(f"{year} {settings.month:g} {settings.fleet} {index:.10g} {se:.10g}")
    return "\n".join([*lines, "-9999 0 0 0 0", ""]).encode("ascii")


def jabba(results: Mapping[str, Result]) -> dict[str, bytes]:
    """JABBA's two tables, by file name, with a column for each index."""
    series: dict[str, pd.DataFrame] = {}
    for name, result in results.items():
        series[unique_name(slug(name), series, "_")] = observations(result)
    files = {}
    for file, column in (("cpue.csv", "index"), ("se.csv", "se")):
        table = pd.DataFrame({name: found[column] for name, found in series.items()})
        files[file] = csv_bytes(
            table.reindex(pd.RangeIndex(table.index.min(), table.index.max() + 1, name="Year")).reset_index()
        )
    return files

"""The index as stock assessment programs take it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import are_quarters, quarter_of, year_listing, year_of
from cpue_core.base.text import slug, unique_name
from cpue_core.estimators.table import log_se, unsampled_years
from cpue_core.export.csv_file import csv_bytes
from cpue_core.recipe import Report
from cpue_core.survey.catch.species import target_key, target_name

QUARTER_MONTHS = "Each quarter has its middle month: 2, 5, 8 or 11, counted from the start of the year."


def observations(result: Result) -> pd.DataFrame:
    """`index` and log-scale `se` by year; NaN where a lognormal likelihood could not use them."""
    table = result.series.set_index("year")
    usable = (table["index"] > 0) & (table["cv"] > 0)
    if not usable.any():
        raise InputError(
            "No year has both an index and a CV above 0, so there is nothing to export. Use more stations."
        )
    return pd.DataFrame({"index": table["index"], "se": log_se(table["cv"])}).where(usable, np.nan, axis=0)


def left_out(result: Result) -> list[Note]:
    years = observations(result).query("se.isna()").index
    text = f"{target_name(result.recipe)} has no usable index in {year_listing(years)}, so nothing is written there."
    notes = [Note("export-gaps", text, warning=True)] if len(years) else []
    if unsampled := unsampled_years(result.series):
        text = f"The index of {year_listing(unsampled)} comes from the random walk, with no stations (n = 0)."
        cure = "An assessment would count those as new observations: delete their rows, unless you mean it to."
        notes.append(Note("export-unsampled", text, cure, warning=True))
    return notes


def by_heading(results: Sequence[Result]) -> dict[str, Result]:
    """Each index under its target as the tables spell it. Twins are told apart by title, estimator or family."""
    headed: dict[str, Result] = {}
    for result in results:
        recipe, name = result.recipe, target_key(result.recipe)
        twins = [other.recipe for other in results if target_key(other.recipe) == name]
        if len({other.title for other in twins}) > 1:
            name += f" {recipe.title}"
        elif len({other.model.estimator for other in twins}) > 1:
            name += f" {recipe.model.traits.name}"
        elif len({other.model.family for other in twins}) > 1:
            name += f" {recipe.model.family}"
        headed[unique_name(slug(name), headed, "_")] = result
    return headed


def jabba(results: Mapping[str, Result], settings: Report | None = None) -> dict[str, bytes]:
    """JABBA's two tables, by file name, with a column for each index and a row for each year of the catch series."""
    series: dict[str, pd.DataFrame] = {}
    for name, result in results.items():
        for suffix, found in _yearly(observations(result)).items():
            series[unique_name(slug(name) + suffix, series, "_")] = found
    files = {}
    for file, column in (("cpue.csv", "index"), ("se.csv", "se")):
        table = pd.DataFrame({name: found[column] for name, found in series.items()})
        files[file] = csv_bytes(table.reindex(_catch_years(table, settings or Report())).reset_index())
    return files


def _yearly(found: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """JABBA has one row a year, so each quarter becomes an index of its own, with its own catchability."""
    if not are_quarters(found.index):
        return {"": found}
    quarters = found.groupby(quarter_of(found.index))
    return {f"_q{quarter}": own.set_axis(year_of(own.index)) for quarter, own in quarters if own["se"].notna().any()}


def _catch_years(table: pd.DataFrame, settings: Report) -> pd.RangeIndex:
    first, last = settings.first_year or table.index.min(), settings.last_year or table.index.max()
    if lost := [year for year in sorted(table.dropna(how="all").index) if not first <= year <= last]:
        raise InputError(
            f"The first and last year of the catch series would cut off the index in {year_listing(lost)}. Widen them, "
            "or filter those years out of the stations."
        )
    return pd.RangeIndex(first, last + 1, name="Year")


def unpadded(settings: Report) -> list[Note]:
    if settings.first_year is not None and settings.last_year is not None:
        return []
    text = "JABBA pairs these rows with its catch series by position, not by year."
    cure = "Give that series' first and last year (--first-year and --last-year), and the rows are padded to them."
    return [Note("export-years", text, cure)]

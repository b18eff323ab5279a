"""The indices as JABBA takes them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import are_quarters, quarter_of, year_listing
from cpue_core.base.text import slug, unique_name
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.observations import Observations
from cpue_core.recipe import Report
from cpue_core.review.review import Review
from cpue_core.survey.catch.species import target_key

SCALED = "JABBA gets each index scaled to a mean of 1, since it lets no catchability pass 1,000."
SAME_ROWS = "JABBA stops unless these tables have as many rows as its catch series, and pairs them by position."


def told_apart(reviews: Sequence[Review]) -> list[Observations]:
    """Each index under its target as the tables spell it. Twins are told apart by title, estimator or family."""
    recipes, series = [review.result.recipe for review in reviews], []
    for recipe, review in zip(recipes, reviews, strict=True):
        name = target_key(recipe)
        twins = [other for other in recipes if target_key(other) == name]
        if len({other.title for other in twins}) > 1:
            name += f" {recipe.title}"
        elif len({other.model.estimator for other in twins}) > 1:
            name += f" {recipe.model.traits.name}"
        elif len({other.model.family for other in twins}) > 1:
            name += f" {recipe.model.family}"
        series.append(replace(Observations.of(review), name=name))
    return series


def files(series: Sequence[Observations], settings: Report) -> dict[str, bytes]:
    """The two tables, by file name, with a column for each index and a row for each year of the catch series."""
    headed: dict[str, pd.DataFrame] = {}
    for one in series:
        for suffix, found in _yearly(one.table).items():
            headed[unique_name(slug(one.name) + suffix, headed, "_")] = found.set_index("year")
    written = {}
    for file, column in (("cpue.csv", "scaled"), ("se.csv", "se")):
        table = pd.DataFrame({name: found[column] for name, found in headed.items()})
        written[file] = csv_bytes(table.reindex(_catch_years(table, settings)).reset_index())
    return written


def unpadded(settings: Report) -> list[Note]:
    if settings.first_year is not None and settings.last_year is not None:
        return []
    cure = "Give that series' first and last year (--first-year and --last-year), and the rows are padded to them."
    return [Note("export-years", SAME_ROWS, cure, warning=True)]


def _yearly(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """JABBA has one row a year, so each quarter becomes an index of its own, with its own catchability."""
    if not are_quarters(table.index):
        return {"": table}
    return {f"_q{quarter}": own for quarter, own in table.groupby(quarter_of(table.index)) if own["se"].notna().any()}


def _catch_years(table: pd.DataFrame, settings: Report) -> pd.RangeIndex:
    first, last = settings.first_year or table.index.min(), settings.last_year or table.index.max()
    if lost := [year for year in sorted(table.dropna(how="all").index) if not first <= year <= last]:
        raise InputError(
            f"The first and last year of the catch series would cut off the index in {year_listing(lost)}. Widen them, "
            "or filter those years out of the stations."
        )
    return pd.RangeIndex(first, last + 1, name="Year")

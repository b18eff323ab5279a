"""Each entry of a stock, worked out as a yearly index with CVs, or else the reason why it cannot be."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpue_core.analysis import Result
from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import are_quarters, quarter_of, with_steps, year_listing, year_of
from cpue_core.base.text import listing, suggest
from cpue_core.estimators.table import unsampled_years
from cpue_core.intake.files import DataFile
from cpue_core.recipe import Recipe
from cpue_core.review.review import Review
from cpue_core.stock.stock import Entry

Reviewer = Callable[[tuple[DataFile, ...], Recipe], Review]
_ONE_CV = "give one CV for its years that have none (in a recipe: cv = 0.3 under its [[series]])"


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    table: pd.DataFrame = field(default_factory=lambda: Entry("None").table)
    """`year`, `index` and `cv`, in order of years. Each index and CV is above 0. It is empty if there is an `error`."""
    review: Review | None = None
    region: str = ""
    notes: tuple[Note, ...] = ()
    """On how it became a series. An analysis's own notes are in its review."""
    error: str | None = None
    entry: Entry | None = None
    quarters: pd.DataFrame | None = None
    """Of a quarterly series: the table by step, which `table` has the yearly means of."""

    @property
    def used(self) -> bool:
        """Whether it is ticked and has not failed."""
        return self.error is None and (self.entry is None or self.entry.used)


def series_of(entry: Entry, reviewer: Reviewer) -> Series:
    """Bad input is never raised: it is the series' `error`."""
    bare = Series(entry.name, region=entry.region, entry=entry)
    try:
        if entry.problem:
            raise InputError(entry.problem)
        if entry.awaited:
            names = listing(name for name, _ in entry.awaited)
            raise InputError(f"{entry.name} needs {names}, which the bundle left out. Give the original files too.")
        review = None if entry.recipe is None else reviewer(entry.files, entry.recipe)
        given, notes = (entry.table, []) if review is None else _analysed(entry, review.result)
        if entry.doubt:
            notes.append(Note("series-doubt", f"{entry.name}: {entry.doubt}", warning=True))
        table = _usable(entry, given, notes)
        if not are_quarters(table["year"]):
            return replace(bare, table=table, review=review, notes=tuple(notes))
        return replace(bare, table=_yearly(entry.name, table, notes), review=review, notes=tuple(notes), quarters=table)
    except InputError as error:
        return replace(bare, error=str(error))


def _analysed(entry: Entry, result: Result) -> tuple[pd.DataFrame, list[Note]]:
    table = result.series
    if entry.region:
        names = list(result.estimate.regions())
        if result.regions is None or entry.region not in names:
            cure = suggest(entry.region, names, "regions")
            raise InputError(f'The analysis of {entry.name} has no region "{entry.region}". {cure}')
        table = with_steps(result.regions[result.regions["region"] == entry.region].rename(columns={"total": "index"}))
    # A random walk's years repeat their neighbours, so they are no evidence beside other series.
    unsampled = unsampled_years(result.series)
    text = f"{entry.name} has no stations in {year_listing(unsampled)}, so its index there is left out."
    notes = [Note("series-unsampled", text)] if unsampled else []
    return table.loc[~table["year"].isin(unsampled), ["year", "index", "cv"]], notes


def _usable(entry: Entry, given: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    name, table = entry.name, given[given["index"].notna()].sort_values("year")
    if (twice := table["year"].duplicated()).any():
        raise InputError(
            f"{name} has more than one value for {year_listing(table['year'][twice].unique())}. "
            "Keep one row for each year, or give the two series different names."
        )
    if table["index"][table["index"] < 0].nunique() > 1:  # One negative value is a code for a gap, such as -999.
        raise InputError(f"{name} has values below 0, as an index on the log scale would. Give the index itself.")
    if not (above := table["index"].between(0, np.inf, inclusive="neither")).all():
        text = f"{name} has no index above 0 in {year_listing(table['year'][~above])}, which is left out."
        notes.append(Note("series-zeros", text, warning=True))
        table = table[above]
    if len(table) < 2:
        raise InputError(f"{name} has fewer than two years with an index above 0. Give at least two, or remove it.")
    known = np.isfinite(table["cv"]) & (table["cv"] > 0)
    lacking = year_listing(table["year"][~known])
    if known.all():
        pass
    elif entry.cv is not None:
        where = f"in {lacking}" if known.any() else "in every year"
        notes.append(Note("series-one-cv", f"{name} was given a CV of {entry.cv:g} {where}, having none of its own."))
        table = table.assign(cv=table["cv"].where(known, entry.cv))
    elif known.sum() < 2:
        where = f" in {lacking}" if known.any() else ""
        raise InputError(f"{name} has no CV{where}, so it cannot be weighed. Add its CVs or SEs, or {_ONE_CV}.")
    else:
        text = f"{name} has no CV above 0 in {lacking}, which is left out."
        notes.append(Note("series-cv-gaps", text, f"To keep it, {_ONE_CV}.", warning=True))
        table = table[known]
    return table.reset_index(drop=True)


def _yearly(name: str, table: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Means over the same quarters in every year, since a missing season would look like a change in abundance."""
    by_quarter = table.assign(year=year_of(table["year"]), quarter=quarter_of(table["year"]))
    times = by_quarter["quarter"].value_counts()
    usual = sorted(times.index[times >= times.max() / 2])
    kept = by_quarter[by_quarter["quarter"].isin(usual)]
    kept = kept[kept.groupby("year")["quarter"].transform("size") == len(usual)]
    which = f"quarter{'s' if len(usual) > 1 else ''} {listing(usual)}"
    if kept["year"].nunique() < 2:
        raise InputError(f"{name} has fewer than two years with all of {which}. Give a yearly index in its place.")
    text = (
        f"{name} is quarterly. Each year is the mean of {which}, with the mean of their standard errors, "
        "as though their errors moved together."
    )
    notes.append(Note("series-quarters", text))
    if lost := sorted(set(by_quarter["year"]) - set(kept["year"])):
        text = f"{name} lacks one of those quarters in {year_listing(lost)}, which is left out."
        notes.append(Note("series-quarter-gaps", text, warning=True))
    means = kept.assign(se=kept["index"] * kept["cv"]).groupby("year", as_index=False)[["index", "se"]].mean()
    return means.assign(cv=means["se"] / means["index"]).drop(columns="se")

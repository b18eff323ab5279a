"""One recipe for many species and size classes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from cpue_core.analysis import estimate_notes
from cpue_core.base.errors import InputError
from cpue_core.base.parallel import HERE, Progress, Workers, spread
from cpue_core.base.steps import with_quarters
from cpue_core.compositions.compose import compose
from cpue_core.compositions.files import assessment_tables
from cpue_core.estimators.choose import estimate_index, without_files
from cpue_core.estimators.region_exhibits import regions_table
from cpue_core.estimators.table import index_table
from cpue_core.estimators.thin_years import FEW_IN_YEAR, FEW_SHARE, few_positives
from cpue_core.figures.charts.series import ALL_SIZES
from cpue_core.models.words import formulas
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData
from cpue_core.survey.load import Survey
from cpue_core.survey.pool import station_pool
from cpue_core.survey.sample import prepare

SUMMARY = ["species", "size_class", "status", "stations", "positives", "mean_cv", "terms", "reason", "warnings"]
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Batch:
    indices: pd.DataFrame
    """`species, size_class`, then the columns of index.csv."""
    summary: pd.DataFrame
    """A row for each series. `status` is "done", "thin" (it has an index, on few positives) or "failed"."""
    regions: pd.DataFrame | None = None
    """`species, size_class`, then the columns of regions.csv, if the recipe has regions."""
    compositions: Tables = field(default_factory=dict)
    """By the name of its file in `cpue run`: `species, size_class`, then that file's columns."""


@dataclass(frozen=True, eq=False)
class SeriesJob:
    """All that a worker needs for one series."""

    data: ModelData
    recipe: Recipe
    years: range
    warnings: tuple[str, ...]


def every_size(recipe: Recipe) -> list[str | None]:
    """None stands for all sizes."""
    return [None, *(item.name for item in recipe.size_classes if recipe.lengths is not None)]


def _for_series(recipe: Recipe, species: str, size_class: str | None) -> Recipe:
    return replace(recipe, target=replace(recipe.target, species=(species,), size_class=size_class))


def _compositions(survey: Survey, recipe: Recipe, species: str, size_class: str | None) -> tuple[Tables, list[str]]:
    """With their warnings. They are made here and not by the workers, to which no animal's record is sent."""
    if recipe.compositions is None:
        return {}, []
    try:
        recipe = _for_series(recipe, species, size_class)
        found = compose(station_pool(survey, recipe), recipe)
        tables = {name: with_quarters(table) for name, table in assessment_tables(found).items() if len(table)}
    except InputError as error:
        return {}, [f"No compositions were made. {error}"]
    return tables, [note.text for note in found.notes if note.warning]


def _job(survey: Survey, recipe: Recipe, species: str, size_class: str | None) -> SeriesJob | str:
    try:
        sample = prepare(survey, _for_series(recipe, species, size_class))
    except InputError as error:
        return str(error)
    warnings = tuple(note.text for note in sample.notes if note.warning)
    return SeriesJob(sample.data, without_files(sample.recipe), sample.years, warnings)


def run_job(job: SeriesJob | str) -> tuple[dict[str, object], Tables]:
    """A row of the summary, and what there is of "index" and "regions". A string is why no job could be made."""
    if isinstance(job, str):
        return {"status": "failed", "reason": job}, {}
    data = job.data
    row: dict[str, object] = {"stations": len(data), "positives": int(data.present.sum())}
    try:
        estimate = estimate_index(data, job.recipe)
    except (ValueError, ArithmeticError, MemoryError) as error:  # InputError and LinAlgError are ValueErrors.
        return row | {"status": "failed", "reason": str(error) or "There is not enough memory."}, {}
    index, sparse = index_table(estimate, job.years), data.year.counts(data.present) < FEW_IN_YEAR
    thin = few_positives(data) if data.present.mean() < FEW_SHARE or sparse.mean() > 0.25 else ""
    notes = estimate_notes(estimate, data)
    row |= {
        "status": "thin" if thin else "done",
        "reason": (f"Few positives: {thin}." if thin else ""),
        "mean_cv": index["cv"].mean(),
    }
    row["terms"] = formulas(estimate.terms())
    row["warnings"] = " ".join(
        [*job.warnings, *(note.text for note in notes if note.warning and not (thin and note.code == "few-positives"))]
    )
    regions = regions_table(estimate)
    return row, {"index": index} | ({} if regions is None else {"regions": regions})


def run_batch(
    survey: Survey,
    recipe: Recipe,
    species: Sequence[str],
    sizes: Sequence[str | None],
    workers: Workers = HERE,
    progress: Progress | None = None,
) -> Batch:
    series = [(name, size) for name in dict.fromkeys(species) for size in dict.fromkeys(sizes)]
    if not series:
        raise InputError("A batch needs at least one species and one size class. Choose some.")
    outcomes = spread(run_job, ((_job(survey, recipe, *one),) for one in series), workers)
    rows, found = [], defaultdict[str, list[pd.DataFrame]](list)
    for (name, size), (row, tables) in zip(series, outcomes, strict=True):
        keys = {"species": name, "size_class": size or ALL_SIZES}
        composed, warned = _compositions(survey, recipe, name, size)
        if warned:
            row["warnings"] = " ".join([str(row.get("warnings", "")), *warned]).strip()
        rows.append(keys | row)
        for kind, own in (tables | composed).items():
            found[kind].append(own.assign(**keys)[[*keys, *own.columns]])
        if progress:
            progress(len(rows), len(series))
    stacked = {kind: pd.concat(own, ignore_index=True) for kind, own in found.items()}
    summary = pd.DataFrame(rows, columns=SUMMARY).astype({"stations": "Int64", "positives": "Int64"})
    indices = stacked.pop("index", pd.DataFrame(columns=[*SUMMARY[:2], "year"]))
    regions = stacked.pop("regions", None)
    return Batch(indices, summary, regions, stacked)

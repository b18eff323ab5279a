"""What each command of `cpue` does, by its name."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpue_core.analysis import Result, standardize
from cpue_core.describe import model_line
from cpue_core.errors import Note
from cpue_core.export import review_outputs
from cpue_core.export.display import INDEX_COLUMNS, shown
from cpue_core.export.outputs import Figure, as_files, result_figures, result_tables
from cpue_core.export.writing import write_folder
from cpue_core.figures.models import overlay_chart
from cpue_core.figures.review import bootstrap_chart
from cpue_core.parallel import Workers
from cpue_core.recipe import read_recipe
from cpue_core.review.bootstrap import bootstrap
from cpue_core.review.families import compare_families
from cpue_core.review.review import Review
from cpue_core.review.sensitivities import sensitivities, usual_factor
from cpue_core.survey.load import load_survey


def _analyse(path: Path, **model: Any) -> Result:
    recipe = read_recipe(path)
    recipe = replace(recipe, model=replace(recipe.model, **model))
    return standardize(load_survey(recipe), recipe)


def _tell(notes: Iterable[Note], skipped: Iterable[str] = ()) -> None:
    for note in (*notes, *(Note("skipped", text, warning=True) for text in skipped)):
        print(f"{'warning' if note.warning else 'note'}: {note.text}", file=sys.stderr)


def _progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        bar = "#" * (30 * done // total)
        print(f"\r[{bar:<30}] {done:,} of {total:,}", end="\n" * (done == total), file=sys.stderr, flush=True)


def run(arguments: Namespace) -> None:
    given = {key: value for key in ("family", "selection") if (value := getattr(arguments, key))}
    result = _analyse(arguments.recipe, **given)
    skipped: list[str] = []
    tables, figures = result_tables(result), {} if arguments.no_figures else result_figures(result, skipped)
    if arguments.compare_families:
        comparison = compare_families(result.sample)
        tables |= {"families": comparison.indices, "families_aic": comparison.table}
        if figures:
            figures["families"] = overlay_chart(comparison.indices, "The index in each family")
    write_folder(arguments.out, as_files(tables, figures))
    _tell(result.notes, skipped)
    print(shown(result.index, INDEX_COLUMNS).text())
    print(f"\n{model_line(result)}")


def review(arguments: Namespace) -> None:
    result = _analyse(arguments.recipe)
    found, notes = Review(result, arguments.seed), list(result.notes)
    scenarios = sensitivities(result, arguments.factor or usual_factor(result.sample), _progress)
    tables = review_outputs.review_tables(found) | {"sensitivities": scenarios.table}
    tables["sensitivity_indices"] = scenarios.indices
    figures: dict[str, Figure] = {"sensitivities": review_outputs.sensitivity_chart(scenarios)}
    if arguments.bootstrap:
        workers = Workers(arguments.jobs, arguments.scheduler)
        limits = bootstrap(
            result,
            arguments.bootstrap,
            arguments.seed,
            reselect=arguments.reselect,
            workers=workers,
            progress=_progress,
        )
        tables["bootstrap"], figures["bootstrap"] = limits.table, bootstrap_chart(limits.table)
        notes.append(limits.note)
    skipped: list[str] = []
    figures = {} if arguments.no_figures else figures | review_outputs.review_figures(found, skipped)
    write_folder(arguments.out, as_files(tables, figures))
    _tell(notes, skipped)
    for line in found.checklist.itertuples():
        print(f"{line.status:<8}{line.check}. {line.finding} {line.remedy}".rstrip())
    print(f"\n{found.explanation}\n{found.retrospective.summary}")

"""What the commands share."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpue_core.analysis import Result, standardize
from cpue_core.base.errors import InputError, Note
from cpue_core.drafting.older import load_survey
from cpue_core.export.stock_synthesis.data_file import ModelDataFile, read_data_file
from cpue_core.recipe import Recipe
from cpue_core.recipe.presets import with_preset
from cpue_core.survey.confidential import SINGLE_RECORDS, Gate
from cpue_core.survey.load import Survey
from cpue_core.workspace.changes import edits
from cpue_core.workspace.stored.opening import read_recipe


def analyse(path: Path, preset: str | None = None, **model: Any) -> Result:
    recipe = read_recipe(path)
    recipe = edits.change(with_preset(recipe, preset) if preset else recipe, "model", **model)
    return standardize(load_survey(recipe), recipe)


def tell(notes: Iterable[Note], skipped: Iterable[str] = ()) -> None:
    for note in (*notes, *(Note("skipped", text, warning=True) for text in skipped)):
        print(f"{'warning' if note.warning else 'note'}: {note.text}", file=sys.stderr)


def warn_of_records(recipe: Recipe, what: str) -> None:
    """Called before a file that holds them is written."""
    if not Gate.of(recipe).shows_records:
        tell_of_records(what)


def tell_of_records(what: str) -> None:
    tell([Note("single-records", f"{what} will hold {SINGLE_RECORDS}.", "Do not pass it on.", warning=True)])


def progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        bar = "#" * (30 * done // total)
        print(f"\r[{bar:<30}] {done:,} of {total:,}", end=("\n" if done == total else ""), file=sys.stderr, flush=True)


def with_options(recipe: Recipe, arguments: Namespace, *keys: str) -> Recipe:
    """The recipe with those keys of [report] that the command line gives."""
    given = {key: value for key in keys if (value := getattr(arguments, key)) is not None}
    return replace(recipe, report=replace(recipe.report, **given))


def data_file_at(path: Path | None) -> ModelDataFile | None:
    """The Stock Synthesis file that --into names."""
    try:
        return read_data_file(path.read_bytes(), path.name) if path else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give the path of the model's data file.") from None


def inputs(recipe: Path, survey: Survey) -> list[Path]:
    return [recipe, *(file.path for file in survey.files.values() if file.path)]

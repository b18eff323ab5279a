"""What each command of `cpue` does, by its name."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from cpue_core.analysis import Result, standardize
from cpue_core.describe import model_line
from cpue_core.errors import Note
from cpue_core.export.display import INDEX_COLUMNS, shown
from cpue_core.export.outputs import as_files, result_figures, result_tables
from cpue_core.export.writing import write_folder
from cpue_core.recipe import read_recipe
from cpue_core.survey.load import load_survey


def _analyse(path: Path) -> Result:
    recipe = read_recipe(path)
    return standardize(load_survey(recipe), recipe)


def _tell(notes: Iterable[Note], skipped: Iterable[str] = ()) -> None:
    for note in (*notes, *(Note("skipped", text, warning=True) for text in skipped)):
        print(f"{'warning' if note.warning else 'note'}: {note.text}", file=sys.stderr)


def run(arguments: Namespace) -> None:
    result = _analyse(arguments.recipe)
    skipped: list[str] = []
    figures = {} if arguments.no_figures else result_figures(result, skipped)
    write_folder(arguments.out, as_files(result_tables(result), figures))
    _tell(result.notes, skipped)
    print(shown(result.index, INDEX_COLUMNS).text())
    print(f"\n{model_line(result)}")

"""`cpue stock`."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from cpue_core.analysis import standardize
from cpue_core.base.errors import InputError, Note
from cpue_core.commands.common import data_file_at, progress, tell, tell_of_records
from cpue_core.drafting.older import load_survey
from cpue_core.export.display import shown
from cpue_core.export.outputs import as_files
from cpue_core.export.results_folder import write_results
from cpue_core.export.stock_synthesis.hand_over import Assessment
from cpue_core.intake.files import DataFile, Folder, Uploads
from cpue_core.intake.read import Reader
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import Names
from cpue_core.review.diagnostics.gravest import all_notes
from cpue_core.review.review import Review
from cpue_core.stock.combined import combine
from cpue_core.stock.exhibits import exhibits
from cpue_core.stock.hand_over import HandOver
from cpue_core.stock.series import Series, series_of
from cpue_core.stock.stock import Stock
from cpue_core.workspace.stored.bundle import Bundle, pack
from cpue_core.workspace.stored.opening import read_bundle
from cpue_core.workspace.stored.stock_file import read_stock

BUNDLE = "stock.zip"


def main(arguments: Namespace) -> None:
    model, reader = Assessment(data_file_at(arguments.into)), Reader()
    bundle, read = _open(arguments.stock, reader)
    series = _worked_out(bundle.stock, reader)
    for own in series:
        tell(_notes(own))
    if not (used := [own for own in series if own.used]):
        raise InputError("No series can be used, so nothing is written. Mend those that failed, or set one to be used.")
    combination = combine(used)
    package = HandOver(bundle.stock, series, combination, model)
    drawn = [] if arguments.no_figures else exhibits(combination, series)
    files = package.files() | as_files({}, {own.key: own.figure for own in drawn if own.figure}, Names())
    files[BUNDLE] = pack(bundle, with_data=not arguments.no_data)
    if bundle.is_confidential and not arguments.no_data:
        tell_of_records(BUNDLE)
    left = write_results(arguments.out, "stock", files, [*read, arguments.into] if arguments.into else read)
    tell([*package.notes, *left], combination.notes)
    print(shown(combination.combined).text(), _summary(series, combination.series), sep="\n\n")


def _open(path: Path, reader: Reader) -> tuple[Bundle, list[Path]]:
    """With the files that were read."""
    if (bundle := read_bundle(path)) is not None:
        if not bundle.stock.entries:
            raise InputError(f"{path.name} holds no stock. Name it as a series' recipe in a stock file, and give that.")
        return bundle, [path, *(file.path for entry in bundle.stock.entries for file in entry.files if file.path)]
    if not path.is_file():
        raise InputError(f"There is no stock file {path}. Check the path.")
    folder = Folder(path.parent)
    return Bundle(None, stock=read_stock(folder.get(path.name), folder, reader)), folder.paths


def _worked_out(stock: Stock, reader: Reader) -> list[Series]:
    @cache  # The regions of one analysis share its fit.
    def review(files: tuple[DataFile, ...], recipe: Recipe) -> Review:
        return Review(standardize(load_survey(recipe, Uploads(files), reader), recipe))

    series = []
    for entry in stock.entries:
        series.append(series_of(entry, review))
        progress(len(series), len(stock.entries))
    return series


def _notes(series: Series) -> list[Note]:
    if series.error:
        return [Note("series-failed", f"{series.name} is left out.", series.error, warning=True)]
    named = [Note("series-source", series.entry.source)] if series.entry and series.entry.source else []
    if series.review and series.used:
        named += [note for note in all_notes(series.review) if note.warning]
    return [*(replace(note, finding=f"{series.name}: {note.finding}") for note in named), *series.notes]


def _summary(series: Sequence[Series], fitted: pd.DataFrame) -> str:
    status = ["failed" if own.error else "used" if own.used else "not used" for own in series]
    table = pd.DataFrame({"name": [own.name for own in series], "status": status})
    return shown(table.merge(fitted[["name", "process_sd"]], how="left")).text()

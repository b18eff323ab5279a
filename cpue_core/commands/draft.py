"""`cpue draft`."""

import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing
from cpue_core.commands.common import tell
from cpue_core.drafting.draft import draft_recipe
from cpue_core.drafting.offers import with_target_species
from cpue_core.drafting.older import load_survey
from cpue_core.drafting.preview import worked_station, yearly_totals
from cpue_core.drafting.stations import year_column
from cpue_core.export.display import shown
from cpue_core.export.writing import write_files
from cpue_core.intake.datras.fields import is_ages
from cpue_core.intake.files import DataFile, Folder
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe, recipe_to_toml
from cpue_core.recipe.source import SourceTable
from cpue_core.recipe.typed import split_labels
from cpue_core.survey.pool import station_pool
from cpue_core.survey.preparation import describe_preparation, describe_roles
from cpue_core.survey.sources import sources
from cpue_core.workspace.uploads.headers import file_tables, with_headers


def main(arguments: Namespace) -> None:
    out, reader, said = arguments.out, Reader(), list[Note]()
    names = {_from_recipe(path, out): path for path in arguments.files}
    headers = {_from_recipe(Path(file), out): split_labels(text) for file, text in arguments.header or ()}
    if strays := set(headers) - set(names):
        raise InputError(f"--header names {listing(strays)}, which is not among the files. Give it as one of them too.")
    files = {name: Folder(Path()).get(str(path)) for name, path in names.items()}
    tables: dict[SourceTable, Table] = {}
    for name, file in files.items():
        tables |= {part._replace(file=name): t for part, t in file_tables(reader, file, headers.get(name, ())).items()}
    recipe = with_headers(draft_recipe(tables, arguments.measure, said, arguments.species or ()), headers)
    used = {part for source in sources(recipe).values() for part in source.parts}
    rest = [part for part, table in tables.items() if part not in used and not is_ages(table.names)]
    unused = [f"Not in use: {listing(rest)}."] if rest else []
    try:
        survey = load_survey(recipe, _Given(files), reader)
    except InputError as error:
        _write(recipe, arguments)
        dated = any(map(year_column, tables.values()))
        cause = str(error) if dated else "No column holds years or dates. Add one, or make a computed column of years."
        raise InputError(
            f"The guesses do not fit the tables. {cause} They were written to {out}, to be mended."
        ) from None
    recipe = with_target_species(survey, recipe)
    _write(survey.settle(recipe), arguments)
    print(f"Wrote {out}\n\n" + "\n".join([*describe_roles(recipe), *describe_preparation(recipe)]))
    try:
        pool = station_pool(survey, recipe)
    except InputError as error:
        tell(
            [*(question.note for question in recipe.questions), *survey.notes, *said],
            [*unused, f"The recipe does not run yet. {error}"],
        )
        return
    print(f"\n{worked_station(pool, recipe).sentence}\n\n{shown(yearly_totals(pool)).text()}")
    tell([*pool.notes, *said], unused)


@dataclass(frozen=True)
class _Given:
    """The files that were read already, by their names in the recipe."""

    files: dict[str, DataFile]

    def get(self, name: str) -> DataFile:
        return self.files[name]


def _from_recipe(path: Path, recipe: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), recipe.resolve().parent)).as_posix()
    except ValueError:  # On another drive.
        return path.resolve().as_posix()


def _write(recipe: Recipe, arguments: Namespace) -> None:
    write_files({arguments.out: recipe_to_toml(recipe).encode()}, arguments.files)

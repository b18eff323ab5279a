"""Column names that the user gives to files without a header row, before those files have a role."""

from collections.abc import Mapping

from cpue_core.intake.files import DataFile
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import Reading, SourceTable
from cpue_core.survey.sources import sources, with_source

Headers = Mapping[str, tuple[str, ...]]


def file_tables(reader: Reader, file: DataFile, header: tuple[str, ...]) -> dict[SourceTable, Table]:
    if not header:
        return reader.all_tables(file)
    sheets = reader.sheets(file)
    return {
        SourceTable(file.name, sheet if sheets[1:] else ""): reader.table(file, sheet, Reading(header=header))
        for sheet in sheets
    }


def with_headers(recipe: Recipe, headers: Headers) -> Recipe:
    """The recipe with the names written into each table that needs them."""
    for role, source in sources(recipe).items():
        if header := headers.get(source.parts[0].file):
            recipe = with_source(recipe, role, header=source.header or header)
    return recipe

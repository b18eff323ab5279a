"""Rows of several species that are taken as the catch of one, because no column is known to name them."""

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import fold_name, listing
from cpue_core.intake.guess import find
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import ALL_ROWS, catch_rows, column_holding
from cpue_core.survey.load import Survey

_NAME_IT = "the species column on the Data page (in a recipe: [catch] species)"


def pooled_species(survey: Survey, recipe: Recipe, stations: Ints) -> list[Note]:
    if survey.catch is None:
        return _as_stations(survey.stations, recipe, stations)
    if recipe.catch is None or recipe.catch.species_key:
        return []
    table, rows = survey.catch.table, catch_rows(survey, ALL_ROWS, stations)
    chosen = {fold_name(rule.name) for rule in recipe.catch.filters}
    column = column_holding(table, recipe.target.species)
    if column and column.level_count(rows) > 1 and fold_name(column.name) not in chosen:
        raise InputError(
            f"The target, {listing(recipe.target.species)}, is among the values of {column.name}, but every row of "
            f"{table.name} would count as its catch. Make {column.name} {_NAME_IT}."
        )
    name = find(table, "species", but=chosen)
    if name is None or (kinds := table[name].level_count(rows)) < 2:
        return []
    text = f"The catch is the sum of all {kinds:,} species in {name}."
    return [Note("pooled-species", text, f"For one of them, make {name} {_NAME_IT}.", warning=True)]


def _as_stations(table: Table, recipe: Recipe, rows: Ints) -> list[Note]:
    """Beside a column for each species, one that names species says what was fished for, and is no sign."""
    name = find(table, "species", but=[*(rule.name for rule in recipe.filters), *map(str, recipe.target.species)])
    if name is None or len(recipe.stations.species_columns) > 3 or table[name].is_number:
        return []
    if (kinds := table[name].level_count(rows)) < 2:
        return []
    text = f"Each row is taken as a station, though {name} names {kinds:,} species, whose catches are all used."
    cure = f"If a station has a row for each species, choose this table as the catch too, with {name} as {_NAME_IT}."
    return [Note("pooled-species", text, cure, warning=True)]

"""Rows of several species that are taken as the catch of one, because no column is known to name them."""

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import fold_name, listing
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.numbers import matches
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import ALL_ROWS, catch_rows, column_holding
from cpue_core.survey.checks.duplicates import split_by
from cpue_core.survey.load import Survey

_NAME_IT = "the species column on the Data page (in a recipe: [catch] species)"
_LATIN_NAME = r"^[A-Z][a-z]+(us|a|s|um|on|o|x|er|e)[ _.]([a-z]+(us|a|s|um|i|ae|er|x|o|or|e)|spp?\.?)$"
_PART_OF_A_CATCH = (
    r"(?i)^(.{0,2}|yes|true|false|(fe)?male|un(known|sexed|det).*|juv.*|adult|(im)?mature|small|medium|large|"
    r"kept|retained|landed|released|discard.*|alive|dead|measured|estimated)$"
)


def pooled_species(survey: Survey, recipe: Recipe, stations: Ints) -> list[Note]:
    if survey.catch is None:
        return _as_stations(survey.stations, recipe, stations)
    if recipe.catch is None or recipe.catch.species_key:
        return []
    table, rows = survey.catch.table, catch_rows(survey, ALL_ROWS, stations)
    if not len(rows):
        return []
    station, lengths = survey.catch.station[rows], recipe.lengths
    used = [*survey.catch.key, recipe.catch.amount, *(rule.name for rule in recipe.catch.filters)]
    used += [*(recipe.catch.repeated_within or ()), *((lengths.length, lengths.count, lengths.sex) if lengths else ())]
    taken = {fold_name(name) for name in used if name}
    free = [column for column in table.columns if not column.made and fold_name(column.name) not in taken]
    within = [column for column in free if split_by(station, (column,), rows).max() + 1 > len(pd.unique(station))]
    column = column_holding(table, recipe.target.species, [column.name for column in within])
    if column in free and column and column.level_count(rows) > 1:
        raise InputError(
            f"The target, {listing(recipe.target.species)}, is among the values of {column.name}, but every row of "
            f"{table.name} would count as its catch. Make {column.name} {_NAME_IT}."
        )
    named = [*filter(holds_latin_names, free), *(column for column in within if _holds_names(column, rows))]
    if not named or (kinds := named[0].level_count(rows)) < 2:
        return []
    name, labels = named[0].name, named[0].levels(rows).labels
    text = f"The catch is the sum over all {kinds:,} values of {name}, which may be species: {listing(labels, 3)}."
    cure = f"For one of them, make {name} {_NAME_IT}. To keep the sum, choose them all in a filter on the catch rows."
    return [Note("pooled-species", text, cure, warning=True)]


def holds_latin_names(column: Column) -> bool:
    """Two words with such endings may be English too, but seldom in so many values."""
    return not column.is_number and len(column.texts) >= 8 and matches(column.texts[:500], _LATIN_NAME).mean() > 0.6


def _holds_names(column: Column, rows: Ints) -> bool:
    """Words that recur on nearly every row, and are not those for a sex, a size or a fate."""
    if column.is_number or column.hours is not None or column.is_date or len(column.texts) > max(len(rows) / 3, 8):
        return False
    named = matches(column.texts, r"^\pL{2}\D*$") & ~matches(column.texts, _PART_OF_A_CATCH)
    return bool(np.mean(named) > 0.6 and column.missing(rows).mean() < 0.5)


def _as_stations(table: Table, recipe: Recipe, rows: Ints) -> list[Note]:
    """Beside a column for each species, one that names species says what was fished for, and is no sign."""
    used = {fold_name(rule.name) for rule in recipe.filters}
    named = (column for column in table.columns if fold_name(column.name) not in used and holds_latin_names(column))
    if len(recipe.stations.species_columns) > 3 or (column := next(named, None)) is None:
        return []
    if (kinds := column.level_count(rows)) < 2:
        return []
    name = column.name
    text = f"Each row is taken as a station, though {name} names {kinds:,} species, whose catches are all used."
    cure = f"If a station has a row for each species, choose this table as the catch too, with {name} as {_NAME_IT}."
    return [Note("pooled-species", text, cure, warning=True)]

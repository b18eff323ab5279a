"""The checks of one species' catch, against the other columns of its table."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, fold_name
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import amount_column, catch_rows, places
from cpue_core.survey.checks.companions import amounts_at, missing_amounts
from cpue_core.survey.checks.growth import capped_count, outgrown_count
from cpue_core.survey.checks.mixed_units import mixed_catch_units
from cpue_core.survey.joining.records import Records
from cpue_core.survey.load import Survey


def amount_notes(survey: Survey, recipe: Recipe, species: str, caught: Floats, stations: Ints) -> list[Note]:
    """`caught` runs over `stations`."""
    catch, measure, but = survey.catch, recipe.target.measure, _no_amounts(survey, recipe)
    column, rows = amount_column(survey, recipe, species), catch_rows(survey, species, stations)
    table, station = (catch.table, catch.station[rows]) if catch else (survey.stations, rows)
    if column is None:
        assert catch is not None
        name, notes = f"The number of rows of {species}", placeholder_rows(catch, rows)
    else:
        name = f"{column.name} of {species}" if catch and catch.by_species else column.name
        notes = mixed_catch_units(survey.stations, column, stations, caught, measure, "stations")
        if catch and not notes:
            notes = mixed_catch_units(table, column, rows, amounts_at(column, rows), measure, "rows")
        notes = [*column.remarks, *notes]
        if column.adds_up:
            return notes
        of_rows = catch.station if catch else None
        notes += missing_amounts(table, column, rows, survey.year[station], but, of_rows, weighed=measure == "weight")
    if measure == "number":
        place = places(survey, stations)[station]
        notes += capped_count(name, caught) or outgrown_count(name, caught, table, rows, place, but)
    return notes


def _no_amounts(survey: Survey, recipe: Recipe) -> set[str]:
    """The columns to which the recipe gives some other meaning than an amount of animals."""
    roles = recipe.stations
    names = [*roles.id, roles.year, roles.month, roles.latitude, roles.longitude, *recipe.effort.columns]
    names += [*(survey.catch.key if survey.catch else ()), recipe.lengths.length if recipe.lengths else None]
    return {fold_name(name) for name in names if name}


def placeholder_rows(catch: Records, rows: Ints) -> list[Note]:
    """An animal may go unmeasured anywhere, but a placeholder is always its station's only row."""
    if not len(rows):
        return []
    station = catch.station[rows]
    alone = np.bincount(station)[station] == 1
    if alone.all():
        return []
    blanks = {column.name: column.missing(rows) for column in catch.table.columns if column.is_number}
    # The cure keeps the rows that have a value, so the column must be one that nearly every animal has.
    name = min(blanks, key=lambda name: (not _marks(blanks[name], alone), blanks[name][~alone].sum()), default=None)
    if name is None or not _marks(blank := blanks[name], alone):
        return []
    found = int((alone & blank).sum())
    text = (
        f"At {count(found, 'station')} the only row has no {name}, and counts as one animal: "
        f"{catch.table.origin.describe(rows[alone & blank])}. Such a row may only mark an empty haul."
    )
    cure = f"If so, keep only the catch rows whose {name} is 0 or more (in a recipe: [catch.filters])."
    return [Note("placeholders", text, cure, warning=True, about=name)]


def _marks(blank: Mask, alone: Mask) -> bool:
    often = (alone & blank).sum() >= max(5, alone.sum() / 4)
    return bool(often and blank[~alone].mean() <= blank[alone].mean() / 10)

"""The checks of one species' catch, against the other columns of its table."""

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints
from cpue_core.base.text import fold_name
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import amount_column, catch_rows, places
from cpue_core.survey.checks.companions import amounts_at, missing_amounts
from cpue_core.survey.checks.growth import capped_count, outgrown_count
from cpue_core.survey.checks.mixed_units import mixed_catch_units
from cpue_core.survey.checks.placeholders import placeholder_rows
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

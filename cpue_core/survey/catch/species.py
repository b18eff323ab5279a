"""Which species an analysis is about, and how much of one each station caught."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, fold, listing, suggest
from cpue_core.intake import adapters
from cpue_core.intake.table import Column, Selection, Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.base import value_text
from cpue_core.survey.joining.totals import ask_about_repeat
from cpue_core.survey.load import Survey

ALL_ROWS = "catch"
"""Stands for the species where the catch table has no species column."""


def known_species(survey: Survey, recipe: Recipe) -> list[str]:
    """The catch table's species, or the recipe's species columns: those caught at the most stations first."""
    if survey.catch is None:
        names = recipe.stations.species_columns
        columns = [survey.stations.get(name) or survey.stations[name] for name in names]
        caught = {column.name: int(column.spread(column.values > 0, False).sum()) for column in columns}
    elif survey.catch.by_species is None:
        return [ALL_ROWS]
    else:
        amount = survey.catch.table[recipe.catch.amount] if recipe.catch and recipe.catch.amount else None
        caught = {}
        for key in survey.catch.by_species:
            rows = survey.catch.rows(key)
            with_catch = rows if amount is None else rows[amount.spread(amount.values > 0, False, rows)]
            caught[survey.catch.species[key]] = len(np.unique(survey.catch.station[with_catch]))
    return sorted(caught, key=lambda name: (-caught[name], name))


def takes_every_species(recipe: Recipe) -> bool:
    """Whether the target has a group that names no members."""
    target = {fold(value_text(name)) for name in recipe.target.species}
    return any(not group.species and fold(group.name) in target for group in recipe.species_groups)


def with_species_columns(survey: Survey, recipe: Recipe, notes: list[Note]) -> Recipe:
    """A recipe that needs all of a wide table's species, and lists none, takes those that were guessed on loading."""
    if recipe.catch or not (recipe.habitat or takes_every_species(recipe)):
        return recipe
    completed = survey.completed(recipe, [])
    columns = completed.stations.species_columns
    if columns and not recipe.stations.species_columns:
        text = f"The species are taken to be {count(len(columns), 'column')}: {listing(columns, 40)}."
        cure = "That is a guess. Choose the species' columns on the Data page (in a recipe: species_columns)."
        notes.append(Note("habitat-columns" if recipe.habitat else "species-columns", text, cure, warning=True))
    return replace(recipe, stations=replace(recipe.stations, species_columns=columns), habitat=completed.habitat)


def target_species(survey: Survey, recipe: Recipe, notes: list[Note]) -> list[str]:
    """The target's species, each once, with groups opened up."""
    if survey.catch is not None and survey.catch.by_species is None:
        return [ALL_ROWS]
    if not recipe.target.species:
        if not known_species(survey, recipe):
            raise InputError(_no_catch(survey))
        raise InputError("No species is chosen. Choose one or more (in a recipe: [target] species).")
    recipe = with_species_columns(survey, recipe, notes)
    groups = {fold(group.name): group for group in recipe.species_groups}
    chosen: dict[str, str] = {}
    spelling = survey.catch.spelling if survey.catch else fold
    for entry in map(value_text, recipe.target.species):
        members = [entry]
        if group := groups.get(fold(entry)):
            members = list(map(value_text, group.species)) or known_species(survey, recipe)
            if not members:
                raise InputError(_no_catch(survey))
            for name in map(value_text, group.without):
                if spelling(name) not in map(spelling, members):
                    text = f'The group {group.name} leaves out "{name}", which is not in it.'
                    notes.append(Note("species-absent", text, suggest(name, members, "species"), warning=True))
            members = [name for name in members if spelling(name) not in map(spelling, map(value_text, group.without))]
            if not members:
                raise InputError(f"The species group {group.name} is empty. Leave at least one species in it.")
        chosen |= {spelling(name): name for name in members}
    if survey.catch is None:
        return list(dict.fromkeys(_species_column(survey.stations, name).name for name in chosen.values()))
    known = survey.catch.species
    if absent := [name for key, name in chosen.items() if key not in known]:
        text = f"{listing(absent)} was never caught: it is not in {survey.catch.table.name}."
        hint = suggest(absent[0], known.values(), "species")
        if len(absent) == len(chosen):
            raise InputError(f"{text} {hint}")
        notes.append(Note("species-absent", text, hint, warning=True))
    return [known[key] for key in chosen if key in known]


def _no_catch(survey: Survey) -> str:
    if survey.catch is not None:
        return f"{survey.catch.table.name} names no species. Choose another species column on the Data page."
    return (
        f"There is no catch: no column of {survey.stations.name} is known to hold one, and there is no catch table. "
        "Add the file with the catch, or choose the columns that hold it on the Data page (in a recipe: [catch], or "
        "[stations] species_columns and [target] species)."
    )


def _species_column(stations: Table, name: str) -> Column:
    if name not in stations and (column := column_holding(stations, [name])):
        raise InputError(
            f"{name} is a value of {column.name}, and no column of {stations.name}. If a station has a row for each "
            f"species, choose this table as the catch too, with {column.name} as its species column."
        )
    return stations[name]


def column_holding(table: Table, species: Sequence[str | float], codes: Sequence[str] = ()) -> Column | None:
    """A column among whose values a species is. A number could be anything's, so it must be in one of `codes`."""
    columns = (column for column in table.columns if column.name in codes or not column.is_number)
    return next((column for column in columns if species and column.isin(species).any()), None)


def amount_column(survey: Survey, recipe: Recipe, species: str) -> Column | None:
    """The column that holds this species' catch; None where each row is one animal."""
    if survey.catch is None:
        return survey.stations[species]
    return survey.catch.table[recipe.catch.amount] if recipe.catch and recipe.catch.amount else None


def amounts(column: Column, rows: Selection, what: str) -> Floats:
    column.refuse(column.values < 0, f"is a negative {what}", rows)
    return column.numbers(rows)


def station_catch(
    survey: Survey, recipe: Recipe, species: str, stations: Ints, notes: list[Note]
) -> tuple[Floats, list[tuple[str, Mask]]]:
    """One species' catch at these stations: 0 where it has no row, NaN where it is unknown; and any reasons why."""
    column, catch = amount_column(survey, recipe, species), survey.catch
    if catch is None:
        assert column is not None
        caught = amounts(column, stations, "catch")
        return np.nan_to_num(caught) if recipe.target.blank_is_zero else caught, []
    name = column.name if column else None
    if name and survey.repeat:
        raise ask_about_repeat(catch.table, name, survey.repeat)
    rows = catch_rows(survey, species, stations)
    amount = np.ones(len(rows)) if column is None else amounts(column, rows, "catch")
    amount = np.nan_to_num(amount) if recipe.target.blank_is_zero else amount
    caught = np.bincount(catch.station[rows], amount, len(survey.stations)).astype(float)
    caught, unknown = adapters.as_caught(
        survey.stations, catch.table, name, species, rows, catch.station, caught, notes
    )
    return caught[stations], [(reason, mask[stations]) for reason, mask in unknown]


def catch_rows(survey: Survey, species: str, stations: Ints) -> Ints:
    """The rows, of whichever table holds the catch, for one species at these stations."""
    if survey.catch is None:
        return stations
    rows = survey.catch.rows(species)
    return rows[places(survey, stations)[survey.catch.station[rows]] >= 0]


def places(survey: Survey, stations: Ints) -> Ints:
    """For every station of the survey, its place among `stations`, or -1."""
    place = np.full(len(survey.stations), -1, np.intp)
    place[stations] = np.arange(len(stations))
    return place


def target_name(recipe: Recipe) -> str:
    """ "Spiny dogfish, young of year", for people."""
    shown, size = recipe.shown, recipe.target.size_class
    names = [shown(value_text(name)) for name in recipe.target.species]
    species = listing(names) if len(names) <= 3 else f"{', '.join(names[:2])} and {len(names) - 2} other species"
    name = ", ".join(filter(None, [species or "Catch", size and shown(size)]))
    return name[0].upper() + name[1:]


def target_key(recipe: Recipe) -> str:
    """The target as the tables spell it, for files that a program reads."""
    names = [value_text(name) for name in recipe.target.species]
    species = listing(names) if len(names) <= 2 else f"{len(names)} species"
    return ", ".join(filter(None, [species or "Catch", recipe.target.size_class]))

"""What an older recipe leaves to the names of its catch and length columns. `older.complete` calls this."""

import re
from dataclasses import replace

from cpue_core.base.errors import Note
from cpue_core.base.text import fold_name, listing
from cpue_core.drafting.columns import guess_species_columns
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Lengths, Model, Recipe
from cpue_core.survey.catch.estimated import USUAL_ESTIMATED, USUAL_MEASURED
from cpue_core.survey.catch.species import takes_every_species

YES, NO = ("Y", "Yes", "T", "True", 1), ("N", "No", "F", "False", 0)
_RAISING = re.compile(r"((sub)?sampling|raising|expansion)[\W_]*factor")
_AFTER_A_CODE = re.compile(r"(?<=[A-Z]{3})(n|no|num|kg|mt|wt)$")
_MEASURE = re.compile(r"(?<![^\W_])(n|no|num|numbers?|count|kg|lbs?|mt|wt|wgt|weight|catch)(?![^\W_])")


def complete_catch(recipe: Recipe, tables: dict[str, Table], notes: list[Note]) -> Recipe:
    if recipe.lengths:
        recipe = replace(recipe, lengths=_with_estimated(recipe.lengths, tables["lengths"], notes))
    if recipe.catch:
        return replace(recipe, catch=_with_raising(recipe.catch, notes))
    columns = recipe.stations.species_columns or _species(recipe, tables["stations"])
    recipe = replace(recipe, stations=replace(recipe.stations, species_columns=columns))
    if recipe.habitat is None or recipe.habitat.same_species:
        return recipe
    names = [name for name in (*columns, *map(str, recipe.target.species)) if name in tables["stations"]]
    first = {_animal(name): name for name in reversed(names)}
    same = {name: first[_animal(name)] for name in names if fold_name(name) != fold_name(first[_animal(name)])}
    return replace(recipe, habitat=replace(recipe.habitat, same_species=tuple(same.items())))


def _species(recipe: Recipe, stations: Table) -> tuple[str, ...]:
    """Only where a number depends on them. `with_species_columns` tells which they are."""
    if takes_every_species(recipe):
        return guess_species_columns(stations, recipe)
    # The stations that an index rests on must not change with its covariates.
    return guess_species_columns(stations, replace(recipe, model=Model())) if recipe.habitat else ()


def _animal(column: str) -> str:
    """One for cod_n and cod_kg, or BSHn and BSHmt."""
    return _MEASURE.sub("", fold_name(_AFTER_A_CODE.sub("", column))).strip(" _.()[]-") or fold_name(column)


def _with_raising(roles: Catch, notes: list[Note]) -> Catch:
    """The animals of one subsample share a raising factor, and each stands for that many."""
    if roles.repeated is not None or not _RAISING.fullmatch(fold_name(roles.amount or "")):
        return roles
    notes.append(Note("by-name", f"The name of {roles.amount} was taken to mean that every row adds to the catch."))
    return replace(roles, repeated=False)


def _with_estimated(roles: Lengths, table: Table, notes: list[Note]) -> Lengths:
    """Yes and no answer the column's name."""
    column = table.get(roles.kind or "")
    if roles.estimated or column is None or not column.isin([*YES, *NO]).any():
        return roles
    name = fold_name(column.name)
    asks_estimated, asks_measured = bool(re.search(r"estim|(?<![a-z])est(?![a-z])", name)), "meas" in name
    if asks_estimated == asks_measured or not column.isin([*YES, *NO, *USUAL_ESTIMATED, *USUAL_MEASURED]).all():
        return roles
    values = column.texts.filter(column.isin([*USUAL_ESTIMATED, *(YES if asks_estimated else NO)])).to_pylist()
    if not values:
        return replace(roles, kind=None, use_estimated=True)
    notes.append(Note("by-name", f"The name of {column.name} was taken to say that {listing(values)} means estimated."))
    return replace(roles, estimated=tuple(values))

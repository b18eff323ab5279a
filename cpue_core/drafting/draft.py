"""A first recipe for freshly uploaded tables, with a question wherever the tables leave the index in doubt."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing
from cpue_core.drafting import datras, doubts
from cpue_core.drafting.amounts import row_amounts
from cpue_core.drafting.domain import area_kind, with_area, with_plane
from cpue_core.drafting.effort import StationCatches, with_effort
from cpue_core.drafting.layout import TableLayout, find_layout, names_a_visit, stacks
from cpue_core.drafting.older import complete
from cpue_core.drafting.roles import draft_roles, with_species_columns
from cpue_core.drafting.rows import columns_of, shared_key
from cpue_core.drafting.stations import year_column
from cpue_core.drafting.units import with_units
from cpue_core.drafting.vocabulary import looks_like
from cpue_core.drafting.whole_catch import ask_about_amount
from cpue_core.intake.table import Table
from cpue_core.recipe import Effort, Recipe
from cpue_core.recipe.base import Value
from cpue_core.recipe.names import tidy
from cpue_core.recipe.source import SourceTable
from cpue_core.survey.load import Survey, join_survey
from cpue_core.survey.sources import sources


def draft_recipe(
    tables: Mapping[SourceTable, Table],
    measure: str | None = None,
    said: list[Note] | None = None,
    species: Sequence[Value] = (),
) -> Recipe:
    """`said` receives what a known format has to add. The `species` wanted helps to find its column."""
    if not tables:
        raise InputError("There is no table yet. Upload at least a station table.")
    areas = {part: table for part, table in tables.items() if area_kind(table) and not _places_rows(table, tables)}
    if not (tables := {part: table for part, table in tables.items() if part not in areas}):
        raise InputError(
            f"{listing(areas)} can only be strata, a grid or a mesh, for stations need a year. Add the station table."
        )
    if recipe := datras.draft(tables, measure or "number", [] if said is None else said):
        recipe = replace(recipe, target=replace(recipe.target, species=tuple(species)))
    else:
        recipe = draft_survey(find_layout(stacks(tables), species), measure, species)
    stations = tables.get(recipe.stations.parts[0], next(iter(tables.values())))
    recipe = recipe if recipe.stations.latitude else with_plane(recipe, stations)
    return with_units(with_area(recipe, areas, stations))


def _places_rows(table: Table, tables: Mapping[SourceTable, Table]) -> bool:
    """Whether it gives the positions of hauls or sites that another table names, and so is no grid."""
    keys = (shared_key(table, other) for other in tables.values() if other is not table and year_column(other))
    return area_kind(table) == "grid" and any(key and names_a_visit(key) for key in keys)


def draft_survey(
    layout: TableLayout,
    measure: str | None,
    species: Sequence[Value],
    with_known: Callable[[Recipe], Recipe] = lambda recipe: recipe,
) -> Recipe:
    """`with_known` puts the roles that the user has given in the place of the guesses, before others build on them."""
    recipe, rows = draft_roles(layout, measure, species)
    recipe = with_known(recipe)
    if any(source.parts not in layout.tables for source in sources(recipe).values()):
        return recipe
    by_role = {role: layout.tables[source.parts] for role, source in sources(recipe).items()}
    try:
        survey = join_survey(recipe, by_role, {}, complete)
    except InputError:  # The user hears of it when the recipe is loaded.
        return recipe
    year = pd.factorize(survey.year, use_na_sentinel=False)[0]
    wanted, catch = _catches(survey, recipe, recipe.target.species)
    if survey.catch is not None:
        recipe = ask_about_amount(recipe, survey.catch, year, wanted)
    amounts = [recipe.catch.amount or ""] if recipe.catch else recipe.stations.species_columns
    if amounts and all(looks_like(name, "rate") for name in amounts):
        recipe = replace(recipe, effort=Effort())
    else:
        recipe = with_effort(
            recipe,
            survey.stations,
            StationCatches(catch, year),
            columns_of(survey.stations, () if recipe.catch else amounts),
        )
    recipe = with_known(recipe)
    if recipe.catch is None:  # The effort is no species, and may have made a rate needless.
        recipe = with_known(_with_own_lengths(with_species_columns(recipe, survey.stations, measure), survey))
    return doubts.with_questions(recipe, survey, rows, catch)


def _with_own_lengths(recipe: Recipe, survey: Survey) -> Recipe:
    """Lengths of one species, beside a number and a weight that name none, are of that catch and give it its name."""
    animals, columns = survey.lengths, columns_of(survey.stations, recipe.stations.species_columns)
    if animals is None or recipe.lengths is None or len(animals.species) != 1 or not recipe.lengths.species_key:
        return recipe
    (species,) = animals.species.values()
    weights = [column for column in columns if looks_like(column.name, "weight")]
    if species in survey.stations or not columns or max(len(weights), len(columns) - len(weights)) > 1:
        return recipe
    measured = np.unique(animals.station[animals.station >= 0])
    if not len(measured) or any(own.spread(own.values == 0, False, measured).mean() > 0.1 for own in columns):
        return recipe  # Animals were measured where that column has no catch.
    named = next((own for own in columns if own not in weights), columns[0]).name, tidy(species).capitalize()
    return replace(recipe, lengths=replace(recipe.lengths, species=None), names=(*recipe.names, named))


def _catches(survey: Survey, recipe: Recipe, species: Sequence[Value]) -> tuple[np.ndarray, np.ndarray]:
    """The catch rows of the species wanted, or all; and each station's catch of all species, which follows effort."""
    if survey.catch is None or recipe.catch is None:
        columns = [c for c in columns_of(survey.stations, recipe.stations.species_columns) if not (c.values > 0).all()]
        columns = columns or columns_of(survey.stations, [*map(str, species)] or recipe.stations.species_columns[:1])
        each = (np.nan_to_num(c.spread(c.values, np.nan)).clip(0) for c in columns)
        return np.zeros(0, bool), sum(each, np.zeros(len(survey.stations)))
    records = survey.catch
    wanted = np.zeros(len(records.table), bool)
    for name in species:
        wanted[records.rows(str(name))] = True
    amounts = row_amounts(records, recipe.catch)[records.kept]
    catch = np.bincount(records.station[records.kept], amounts, len(survey.stations))
    return wanted if wanted.any() else ~wanted, np.asarray(catch, float)

"""What the pages and commands offer to choose from, the likeliest first."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.text import fold_name
from cpue_core.drafting.columns import guess_form, guess_species_columns, is_no_animal, looks_like
from cpue_core.drafting.units import following_columns
from cpue_core.drafting.vocabulary import name_fit
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import YEAR, Recipe
from cpue_core.survey.catch.species import known_species, target_species
from cpue_core.survey.load import Survey

_ENDING = re.compile(r"(.+?)(?:(?<=[A-Z]{3})|[\W_])([a-z]{1,3})")


@dataclass(frozen=True)
class Offer:
    name: str
    form: str
    """The guess: "factor" or "linear"."""
    numeric: bool
    levels: int
    likely: bool = True
    """False for a column that has another role, was made from a date, or varies within a station."""


def covariate_offers(table: Table, recipe: Recipe) -> dict[str, Offer]:
    """Every column that is not the year, a catch, a lone id or a constant. Derived factors come first, and
    last columns with another role, or that vary within a station of a long table.
    """
    roles = recipe.stations
    taken = [YEAR, roles.year, *(roles.id if len(roles.id) == 1 else ())]
    if recipe.catch is None:
        taken += [*(roles.species_columns or guess_species_columns(table, recipe)), *map(str, recipe.target.species)]
    taken += _of_animals(recipe)
    skipped, offers = set(map(fold_name, taken)), {}
    unlikely = {fold_name(name or "") for name in (*roles.id, *recipe.effort.columns, roles.latitude, roles.longitude)}
    unlikely -= {fold_name(name) for name in roles.id if looks_like(name, "month")}  # In a key it is still the season.
    for column in sorted(
        table.columns, key=lambda c: (not c.ordered, bool(c.doubt), c.made or fold_name(c.name) in unlikely)
    ):
        form = guess_form(column)
        if (
            form is not None
            and not (column.made and column.name.endswith("_year"))
            and fold_name(column.name) not in skipped
        ):
            likely = not (column.doubt or column.made) and fold_name(column.name) not in unlikely
            offers[column.name] = Offer(column.name, form, column.is_number, len(column.texts), likely)
    return offers


def _of_animals(recipe: Recipe) -> list[str]:
    """In a long table, the columns that say what was caught and how much."""
    catch, lengths, names = recipe.catch, recipe.lengths, list[str | None]()
    if catch is not None and catch.parts == recipe.stations.parts:
        names += [*catch.species_key, catch.amount]
    if lengths is not None and lengths.parts == recipe.stations.parts:
        names += [*lengths.species_key, lengths.length, lengths.count, lengths.sex, lengths.kind]
    return [name for name in names if name]


def species_on_offer(survey: Survey, recipe: Recipe) -> list[str]:
    """Those caught at the most stations first. Columns in the other measure, and what is no animal, come last."""
    if survey.catch is None and not recipe.stations.species_columns:
        guessed = guess_species_columns(survey.stations, recipe)
        recipe = replace(recipe, stations=replace(recipe.stations, species_columns=guessed))
    known = known_species(survey, recipe)
    other = _in_other_measure(survey, recipe, known)
    return sorted(known, key=lambda name: (is_no_animal(name), name in other, not _says_catch(survey, name)))


def with_target_species(survey: Survey, recipe: Recipe) -> Recipe:
    """The species asked for, as the table names them; or else the commonest."""
    asked = recipe.target.species
    found = target_species(survey, recipe, []) if asked else species_on_offer(survey, recipe)[:1]
    if (recipe.catch is not None and not recipe.catch.species_key) or len(found) < len(asked):
        return recipe
    return following_columns(recipe, replace(recipe, target=replace(recipe.target, species=tuple(found))))


def _says_catch(survey: Survey, name: str) -> bool:
    """A column that is called just that comes before those that only have the shape of a catch."""
    return survey.catch is None and len(name) > 2 and max(name_fit(name, "number"), name_fit(name, "catch")) == 1


def batch_species(survey: Survey, recipe: Recipe) -> list[str]:
    """The species on offer, less columns in the other measure."""
    offered = species_on_offer(survey, recipe)
    other = _in_other_measure(survey, recipe, offered)
    return [name for name in offered if name not in other]


def every_species(survey: Survey, recipe: Recipe) -> list[str]:
    """What a batch runs unless it is told: the recipe's groups, then the species."""
    return [*(group.name for group in recipe.species_groups), *batch_species(survey, recipe)]


def _in_other_measure(survey: Survey, recipe: Recipe, names: list[str]) -> set[str]:
    """Of a wide table that has both counts and weights, the columns that are not in the recipe's measure."""
    if survey.catch is not None:
        return set()
    columns = [column for name in names if (column := survey.stations.get(name))]
    weights = {column.name for column in columns if looks_like(column.name, "weight")}
    weights = weights or _weights_beside_counts(columns)
    other = set(names) - weights if recipe.target.measure == "weight" else weights
    return other if len(other) < len(names) else set()


def _weights_beside_counts(columns: list[Column]) -> set[str]:
    """Columns that share their start and differ in their ending, as BSHn and BSHmt do, or bet_n and bet_c.

    The ending of the weights is the one with more fractions. Counts that were raised have some too.
    """
    endings: dict[str, list[Column]] = {}
    parts = {column.name: _ENDING.fullmatch(column.name) for column in columns}
    stems = [found[1] for found in parts.values() if found]
    for column in columns:
        if (found := parts[column.name]) and stems.count(found[1]) > 1:
            endings.setdefault(found[2], []).append(column)
    if len(endings) != 2:
        return set()
    shares = {ending: np.mean([_fractions(column) for column in own]) for ending, own in endings.items()}
    least, most = sorted(shares, key=lambda ending: shares[ending])
    if shares[most] - shares[least] < 0.25:
        return set()
    return {name for name, found in parts.items() if found and found[2] == most}


def _fractions(column: Column) -> float:
    """Their share of the amounts above 0."""
    return float(
        column.spread(column.values % 1 > 0, False).sum() / max(column.spread(column.values > 0, False).sum(), 1)
    )

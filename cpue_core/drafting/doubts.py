"""The questions about what a row is, and about roles that rest on little."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.text import listing, number_text
from cpue_core.drafting.columns import AMOUNTS, best, candidates, could_be_catch, has_fractions, says_nothing
from cpue_core.drafting.offers import species_on_offer
from cpue_core.drafting.rows import RowStructure, columns_of, groups_of, is_constant_in, shortest, size
from cpue_core.drafting.vocabulary import looks_like, name_fit
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.answers import asked
from cpue_core.survey.load import Survey


def with_questions(recipe: Recipe, survey: Survey, rows: RowStructure | None, catch: Floats) -> Recipe:
    """`catch` is each station's, of all species."""
    recipe = _long_rows(recipe, survey, rows) if rows else _repeated_stations(recipe, survey)
    for ask in (_year, _catch_column, _species, _measure, _sexes):
        recipe = ask(recipe, survey)
    return _no_zeros(recipe, survey, catch)


def _with(recipe: Recipe, section: str, **keys: Any) -> Recipe:
    changed: dict[str, Any] = {section: replace(getattr(recipe, section), **keys)}
    return replace(recipe, **changed)


def _long_rows(recipe: Recipe, survey: Survey, rows: RowStructure) -> Recipe:
    table = survey.tables["stations"]
    if rows.doubtful:
        name, apart = rows.doubtful, size(groups_of(table, rows.key)) > size(groups_of(table, rows.otherwise))
        labels = [f"Each {name} is a station", f"Add up a station's rows, whatever their {name}"][:: 1 if apart else -1]
        taken = "is taken as a station of its own, with the whole effort" if apart else "adds to one station's catch"
        asks = (
            f"Rows of one species that are alike in time, place and effort differ in {name}. Each {taken}, which makes "
            f"{len(survey.stations):,} stations and not {size(groups_of(table, rows.otherwise)):,}. Had each {name} "
            "that effort to itself?"
        )
        answers = dict(zip(labels, (recipe, _with(recipe, "stations", id=rows.otherwise)), strict=True))
        return asked(recipe, "stations", asks, name, answers)
    dated = any(looks_like(name, "id", "haul", "date", "day", "latitude") or says_nothing(name) for name in rows.key)
    if rows.unexplained > len(table) / 20 and not best(table, "length"):
        why = f"in {rows.unexplained:,} of {len(table):,} rows a species comes again, and no column says why"
    elif not dated and len(table) > len(survey.stations):
        why = "no column gives a station's id, day or position"
    else:
        return recipe
    asks = (
        f"A station is taken to be the rows with one {listing(rows.key)}, but {why}. Such rows' catches are added, and "
        "their effort is counted once. Are they of one station?"
    )
    return asked(recipe, "stations", asks, rows.key[-1], {"They are": recipe})


def _repeated_stations(recipe: Recipe, survey: Survey) -> Recipe:
    """Where each row is a station: rows that share a haul, or that are alike in all but their catch."""
    roles, table = recipe.stations, survey.stations
    if recipe.catch is not None or recipe.lengths is not None:
        return recipe
    own = [c for c in table.columns if not c.made and c.name not in roles.species_columns]
    own = [c for c in own if not looks_like(c.name, *AMOUNTS) or looks_like(c.name, "id", "haul")]
    own = [c for c in own if len(c.texts) < len(table) or not (c.is_number and not has_fractions(c))]  # No row ids.
    own = [c for c in own if not c.is_date or c.name == best(table, "date")]  # Nor the date of entry.
    named = [c.name for c in own if looks_like(c.name, "year", "date", "month", "day", "time", "vessel", "id", "haul")]
    placed = bool(roles.latitude) and has_fractions(table[roles.latitude or ""])
    if any(looks_like(name, "haul") for name in named) or (placed and best(table, "date")):
        key = [*named, *(name for name in (roles.latitude, roles.longitude) if name in [c.name for c in own])]
    else:
        key = [c.name for c in own] if placed or any(looks_like(name, "id") for name in named) else []
    stations = groups_of(table, key)
    if not key or size(stations) > 0.9 * len(table) or size(stations) < len(table) / 50:
        return recipe
    key = list(shortest(table, key))
    alike = all(is_constant_in(stations, table[name]) for name in recipe.effort.columns)
    if not alike and not any(looks_like(name, "haul") for name in named):
        return recipe  # Each row has an effort of its own.
    asks = (
        f"Each of the {len(table):,} rows is taken as a station, but by {listing(key)} there are only "
        f"{size(stations):,}. Is each row a station, with its own effort?"
    )
    answers = {"Each row is a station": recipe}
    if not any(column.missing().any() for column in columns_of(table, key)):
        merged = _with(recipe, "stations", id=key, added=roles.species_columns, disagreements="missing")
        if alike:
            answers["Add up a station's catches, and count its effort once"] = merged
        if recipe.effort.columns:
            added = (*roles.species_columns, recipe.effort.columns[0])
            answers["Add up its catches and its effort"] = _with(merged, "stations", added=added)
    return asked(recipe, "stations", asks, key[-1], answers)


def _year(recipe: Recipe, survey: Survey) -> Recipe:
    """Where two columns are as likely, and put stations in different years."""
    table, chosen = survey.stations, recipe.stations.year
    ranked = next((own for role in ("year", "date") if chosen in (own := _scores(table, role))), {chosen: 0.0})

    def differs(name: str) -> bool:
        years = columns_of(table, [f"{name}_year", name])[0]
        return bool((np.abs(years.spread(years.values, np.nan) - survey.year) > 0).mean() > 0.05)

    rivals = [name for name in ranked if name != chosen and ranked[name] > ranked[chosen] - 0.05 and differs(name)]
    if ranked[chosen] >= 0.4 and not rivals:
        return recipe
    why = f"but {listing(rivals)} could be it too" if rivals else "but no column plainly holds years or dates"
    answers = {name: _with(recipe, "stations", year=name) for name in (chosen, *rivals[:3])}
    return asked(recipe, "year", f"The year is taken from {chosen}, {why}. Which column has the year?", chosen, answers)


def _scores(table: Table, role: str) -> dict[str, float]:
    return {candidate.name: candidate.score for candidate in candidates(table, role)}


def _catch_column(recipe: Recipe, survey: Survey) -> Recipe:
    """Where no species was asked for, and the few columns that could be the catch do not plainly say so."""
    roles = recipe.stations
    if recipe.catch or recipe.target.species or not 0 < len(roles.species_columns) <= 2:
        return recipe
    if any(name_fit(name, role) > 0.85 and len(name) > 2 for name in roles.species_columns for role in AMOUNTS):
        return recipe
    taken = (*roles.species_columns, *recipe.effort.columns, *roles.id)
    rivals = [c.name for c in survey.stations.columns if c.name not in taken and could_be_catch(c)][:4]
    if not rivals:
        return recipe
    asks = f"The catch is taken to be {listing(roles.species_columns)}, but could be {listing(rivals)}. Which is it?"
    recipe = _with(recipe, "target", species=roles.species_columns[:1])
    answers = {roles.species_columns[0]: recipe}
    for name in rivals:
        answers[name] = _with(_with(recipe, "stations", species_columns=(name,)), "target", species=(name,))
    return asked(recipe, "catch", asks, rivals[0], answers)


def _species(recipe: Recipe, survey: Survey) -> Recipe:
    catch, records = recipe.catch, survey.catch
    if catch is None or records is None:
        return recipe
    if len(catch.species_key) == 1 and not recipe.target.species:
        name = catch.species_key[0]
        if all(candidate.name != name for candidate in candidates(records.table, "species")):
            asks = f"{name} tells a station's rows apart, and is taken to name the species. Does it?"
            recipe = _with(recipe, "target", species=species_on_offer(survey, recipe)[:1])
            pooled = _with(_with(recipe, "catch", species=None), "target", species=())
            answers = {"It does": recipe, "No: add up all rows": pooled}
            return asked(recipe, "species", asks, name, answers)
    if catch.species_key or not catch.amount or best(records.table, "length"):
        return recipe
    if len(records.table) < 1.2 * len(np.unique(records.station)):
        return recipe
    maybe = [
        c.name for c in records.table.columns if c.name not in (*records.key, catch.amount) and not has_fractions(c)
    ]
    asks = (
        "No column is known to name the species, so all of a station's rows count as one catch. Which one names them?"
    )
    answers = {"None": recipe} | {name: _with(recipe, "catch", species=name) for name in maybe[:4]}
    return asked(recipe, "species", asks, "", answers)


def _measure(recipe: Recipe, survey: Survey) -> Recipe:
    """Raised counts have fractions too, so only a name can tell them from weights."""
    table = survey.catch.table if survey.catch else survey.stations
    columns = columns_of(table, [recipe.catch.amount] if recipe.catch else recipe.stations.species_columns)
    odd = [c.name for c in columns if has_fractions(c) and not looks_like(c.name, "weight", "raising")]
    odd = [name for name in odd if not looks_like(name, *AMOUNTS) or looks_like(name, "catch")]
    if not odd or len(odd) <= len(columns) / 2:
        return recipe
    taken = recipe.target.measure
    asks = f"{listing(odd, 3)} has fractions, and is taken as a {taken}. Is it a number of animals, or a weight?"
    order = sorted(("number", "weight"), key=lambda measure: measure != taken)
    return asked(recipe, "measure", asks, odd[0], {f"A {own}": _with(recipe, "target", measure=own) for own in order})


def _sexes(recipe: Recipe, survey: Survey) -> Recipe:
    roles = recipe.lengths
    if roles is None or survey.lengths is None or roles.sex is None or roles.male:
        return recipe
    codes = np.unique(survey.lengths.table[roles.sex].values)
    codes = codes[codes >= 0]
    if not survey.lengths.table[roles.sex].is_number or len(codes) < 2:
        return recipe
    one, other = map(number_text, codes[:2])
    answers = {"Leave them unsexed": recipe}
    for male, female in ((one, other), (other, one)):
        answers[f"{male} is male, {female} female"] = _with(recipe, "lengths", male=(male,), female=(female,))
    asks = f"{roles.sex} holds {listing(map(number_text, codes))}, so every animal counts as unsexed. Which is male?"
    return asked(recipe, "sexes", asks, roles.sex, answers)


def _no_zeros(recipe: Recipe, survey: Survey, catch: Floats) -> Recipe:
    """Where many stations caught just one animal, some must have caught none."""
    ones, own_table = (catch == 1).mean(), recipe.catch is None or recipe.catch.parts == recipe.stations.parts
    blanks = any(c.missing().any() for c in columns_of(survey.stations, recipe.stations.species_columns))
    if (
        not own_table
        or blanks
        or len(recipe.stations.species_columns) > 1
        or (catch == 0).any()
        or ones < 0.15
        or ones * len(catch) < 10
    ):
        return recipe
    asks = (
        f"No station is without catch, though {ones:.0%} have just one animal. If stations that caught nothing are not "
        "in the table, the index is too flat: add a table of all stations. Are they all here?"
    )
    return asked(recipe, "zeros", asks, "", {"Every station is here": recipe})

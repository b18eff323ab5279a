"""The draft, where the user has said which table is which, and perhaps what some columns are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold, fold_name, listing
from cpue_core.drafting import datras
from cpue_core.drafting.amounts import best_amount, measure_of, with_amount
from cpue_core.drafting.columns import best
from cpue_core.drafting.domain import area_kind, with_domain, with_plane
from cpue_core.drafting.draft import draft_survey
from cpue_core.drafting.layout import Key, Parts, TableLayout, find_layout, species_key
from cpue_core.drafting.rows import shared_key
from cpue_core.drafting.units import with_units
from cpue_core.intake.table import Table
from cpue_core.notebook.stated import ROLES, Keys, listed, value_of, with_stated
from cpue_core.recipe import Catch, Recipe
from cpue_core.recipe.answers import asked
from cpue_core.recipe.source import SourceTable
from cpue_core.survey.sources import sources, with_source


def guided_draft(files: Mapping[str, str], tables: Mapping[str, Table], stated: Keys, said: list[Note]) -> Recipe:
    """`files` are names by role, and `tables` are by those names."""
    species, measure = listed(value_of(stated, "target.species")), value_of(stated, "target.measure")
    by_part = {SourceTable(file): tables[file] for role, file in files.items() if role != "domain"}
    stations = tables[files["stations"]]

    def with_roles(recipe: Recipe) -> Recipe:
        return _with_roles(_with_codes(recipe, tables), tables, stated)

    if recipe := datras.draft(by_part, measure or "number", said):
        recipe = replace(recipe, target=replace(recipe.target, species=tuple(species)))
    else:
        recipe = draft_survey(_layout(files, tables, stated), measure, species, with_roles)
    recipe = with_roles(recipe)
    if species and list(recipe.target.species) != species:  # A table of one species: the target is its amount column.
        held = [label for _, label in recipe.names]
        if held and set(map(fold, species)) != set(map(fold, held)):
            raise InputError(f"{stations.name} holds only {listing(held)}, not {listing(species)}. Check the species.")
    if "domain" in files:
        recipe = _with_domain(recipe, tables[files["domain"]], stations, stated)
    recipe = with_units(recipe if recipe.stations.latitude else with_plane(recipe, stations))
    rest = stated | {"target": (stated.get("target") or {}) | {"species": list(recipe.target.species)}}
    return with_stated(recipe, rest if species else stated)


def _layout(files: Mapping[str, str], tables: Mapping[str, Table], stated: Keys) -> TableLayout:
    parts: dict[str, Parts] = {role: (SourceTable(file),) for role, file in files.items() if role != "domain"}
    by_parts = {own: tables[own[0].file] for own in parts.values()}
    home = parts["stations"]
    # With no catch table, the catch is in the stations, or is the count of the animals that were measured.
    catch = parts.get("catch") or find_layout(by_parts, listed(value_of(stated, "target.species"))).catch
    measured = value_of(stated, "lengths.length") or best(by_parts[catch], "length")
    lengths = parts.get("lengths") or (catch if measured else None)
    keys = {own: _key(by_parts[home], by_parts[own], role, stated) for role, own in parts.items() if own != home}
    return TableLayout(by_parts, home, catch, lengths, keys)


def _key(stations: Table, rows: Table, role: str, stated: Keys) -> Key:
    own, theirs = (list(map(str, listed(value_of(stated, f"{section}.id")))) for section in ("stations", role))
    if own:
        return tuple(stations[name].name for name in own), tuple(rows[name].name for name in theirs or own)
    if key := shared_key(stations, rows):
        return key
    raise InputError(
        f"No columns were found by which the rows of {rows.name} point to those of {stations.name}. Name them as id."
    )


def _with_codes(recipe: Recipe, tables: Mapping[str, Table]) -> Recipe:
    """A DataFrame keeps "1" and "01" apart, and two long integers that are one as floats. So must the recipe."""
    for role, source in sources(recipe).items():
        if table := tables.get(source.parts[0].file):
            codes = {column.name: "code" for column in table.columns if not column.made and len(column.twins())}
            recipe = with_source(recipe, role, read_as=codes | dict(source.read_as))
    return recipe


def _with_roles(recipe: Recipe, tables: Mapping[str, Table], stated: Keys) -> Recipe:
    roles = {section: stated[section] for section in ROLES if section in stated}
    if recipe.catch is None and roles.get("catch"):
        if not value_of(stated, "catch.species") and not value_of(stated, "catch.file"):
            raise InputError(
                "The catch was found in columns of the station table, so there is no amount to choose. Give the "
                "column of the catch as species; or, if a row is a station and a species, give species_column too."
            )
        recipe = replace(
            recipe,
            catch=Catch(recipe.stations.file),
            stations=replace(recipe.stations, species_columns=()),
            target=replace(recipe.target, species=tuple(listed(value_of(stated, "target.species")))),
        )
    if recipe.lengths is None and roles.get("lengths") and not value_of(stated, "lengths.file"):
        raise InputError("Columns of lengths are named, but there is no such table. Give that DataFrame as lengths.")
    drafted, recipe = recipe.catch, with_stated(recipe, roles)
    if drafted and recipe.catch and recipe.catch != drafted and recipe.catch.file in tables:
        recipe = _with_catch_redrafted(recipe, drafted, tables[recipe.catch.parts[0].file], stated)
    names, lengths = listed(value_of(stated, "catch.species")), recipe.lengths
    if names and lengths and lengths.file in tables and all(name in tables[lengths.parts[0].file] for name in names):
        recipe = replace(recipe, lengths=replace(lengths, species=tuple(names)))
    return with_stated(recipe, roles)


def _with_catch_redrafted(recipe: Recipe, drafted: Catch, table: Table, stated: Keys) -> Recipe:
    """A column that the user has given one role cannot keep another that the draft gave it."""
    assert recipe.catch is not None
    catch, key, measure = recipe.catch, recipe.catch.id or recipe.stations.id, value_of(stated, "target.measure")
    if catch.amount and fold_name(catch.amount) in map(fold_name, catch.species_key):
        if value_of(stated, "catch.amount"):
            others = species_key(table, recipe.target.species, [*key, table[catch.amount].name])
            catch = replace(catch, species=others or None)
        else:
            catch = best_amount(catch, table, key, measure)
    if (catch.amount, catch.species_key) == (drafted.amount, drafted.species_key):
        return recipe
    target = replace(recipe.target, measure=measure or measure_of(table, catch.amount))
    return replace(recipe, catch=with_amount(catch, table, key, catch.amount), target=target)


def _with_domain(recipe: Recipe, table: Table, stations: Table, stated: Keys) -> Recipe:
    own, area = stated.get("domain") or {}, value_of(stated, "domain.area")
    try:
        recipe = with_domain(recipe, SourceTable(table.name), table, stations)
    except InputError:
        if area is None:
            raise InputError(f"No column of {table.name} is named like an area. Give its name as area.") from None
        return with_stated(recipe, {"domain": {"file": table.name} | own})
    drafted = recipe.domain
    assert drafted is not None
    if own.get("stratum", drafted.stratum) not in (drafted.stratum, list(drafted.stratum_columns)) or "bounds" in own:
        recipe = replace(recipe, domain=replace(drafted, on=None))
    if drafted.area and not area_kind(table):
        asks = f"The domain's areas are taken from {drafted.area}. Is that the right column?"
        recipe = asked(recipe, "area", asks, drafted.area, {"It is": recipe})
    return recipe

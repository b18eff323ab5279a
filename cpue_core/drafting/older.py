"""Recipes that leave to a column's name what its values cannot tell. They are completed here, as they are loaded.

The patterns are those of release 1.0. They stay as they are, so that such a recipe keeps its numbers.
"""

import re
from dataclasses import replace

from cpue_core.base.errors import Note
from cpue_core.base.text import fold_name, listing
from cpue_core.drafting.older_catch import complete_catch
from cpue_core.drafting.vocabulary import words
from cpue_core.intake.files import Files
from cpue_core.intake.read import Reader
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.columns import loses_as_number
from cpue_core.intake.values.dates import may_be_dates
from cpue_core.intake.values.numbers import matches
from cpue_core.intake.values.periods import holds_fishing_years, holds_year_months
from cpue_core.intake.values.positions import degrees
from cpue_core.intake.values.times import as_time_by_values
from cpue_core.recipe import Recipe, Stations
from cpue_core.recipe.source import Source
from cpue_core.survey import load
from cpue_core.survey.declared import Kinds, kinds_by_role
from cpue_core.survey.joining.join import as_ids
from cpue_core.survey.sources import sources, with_source

_DATE = r"^(fecha|datum)$|\b\w?date(time)?\b"
_MONTH = r"^(mon|mo|mes|mois|mm)$|\bmonth\b"
_PERIOD = rf"{_MONTH}|^(ano|anio|annee|jahr|yyyy|yy)$|(year|yr)$|\b(year|y+ ?m+|(year|yr) ?mo(n|nth)?|period)\b"
_TIME = r"^(start|set|shot|end|stop|haul|retrieve|pull)? ?time ?(start|shot|set|in|end|stop|haul|out)?$|^(hora|hhmm)$"
_CODE = (
    r"(\b|^(stat|sub|reg|ices))(areas?|rect(angle)?|rec|square|sq|block|cell|grid|div(ision)?)( ?(code|id|no))?$"
    r"|^(\w+ )?(set|haul|tow|trip|cruise|voyage|mission|survey|station|stn|st|site|sample|lance|vessel|vesel|boat|"
    r"ship|platform|skipper|captain|observer|permit|licen[cs]e|port|serial|seq|record|event|leg|marea|buque)"
    r" ?(id|no|nr|num|number|code|key)?$|species|\bspp?\b|taxon"
    r"|\b(id|code|cde?)$|^id\b|^\w*(?<!tur)key$|^(ices|nafo|fao|gsa|cfr|mmsi|imo|estrato|subdiv\w*|strat(um|a)?)$"
)
_AMOUNT = (
    r"swept|trawled|towed|fished|effort|hooks|\b(km|km2|m|m2|nmi?2?|ha|cm|mm|kg|min|hours?|length|size|power|depth|"
    r"temp\w*|speed|dist\w*|dur\w*|time|lat\w*|lon|long|longitude|per|days?|weight|wt|age|count)\b"
)
_QUANTITY = rf"{_AMOUNT}|{_DATE}|{_PERIOD}|{_TIME}|dep|prof|temp|sal|oxy|soak|^(x|y|dia|jour|dd|quarter)$"
_IN_WORDS = {"code": "codes", "number": "quantities", "date": "dates", "time": "times of day"}


def load_survey(recipe: Recipe, files: Files | None = None, reader: Reader | None = None) -> load.Survey:
    """Read and join a recipe's tables.

    Args:
        recipe: From `read_recipe`, or a result's own.
        files: Where its file names lead; by default to its folder, its bundle or its DataFrames.
        reader: One that has read these files before, and need not again.
    """
    return load.load_survey(recipe, files, reader, complete)


def complete(recipe: Recipe, tables: dict[str, Table], notes: list[Note]) -> Recipe:
    """The recipe with the keys that its columns' names stand in for. `tables` are by role, as read."""
    recipe = replace(recipe, stations=_with_month(recipe.stations, tables["stations"], notes))
    recipe = replace(recipe, stations=_with_west(recipe.stations, tables["stations"], notes))
    by_role, exact = kinds_by_role(recipe, tables), _needs_its_spelling(recipe.stations, tables["stations"])
    for role, source in sources(recipe).items():
        if not role.startswith("mesh."):
            key = source.id or recipe.stations.id
            if role == "stations":
                key = (*key, *(name for table in recipe.covariates for name in table.on or table.id))
            settled = key[:1] if exact and role in ("stations", "catch", "lengths") else ()
            found = _kinds(tables[role], source, key, by_role[role] | dict.fromkeys(map(fold_name, settled), ""), notes)
            recipe = with_source(recipe, role, read_as=(*source.read_as, *found))
    return complete_catch(recipe, tables, notes)


def _needs_its_spelling(roles: Stations, table: Table) -> bool:
    """Whether the id tells every row apart as it is written, and would not as a number. Then its name has no say."""
    column = table.get(roles.id[0]) if len(roles.id) == 1 else None
    return column is not None and len(column.texts) == len(table) and len(column.twins()) > 0


def _says(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(name)))


def _with_west(roles: Stations, table: Table, notes: list[Note]) -> Stations:
    column = table.get(roles.longitude or "")
    if roles.west is not None or column is None or not _says(column.name, r"\b(w|west)\b"):
        return roles
    if (degrees(column) < 0).any():
        return roles
    notes.append(Note("positions", f"{column.name} was read as degrees west, as its name says."))
    return replace(roles, west=True)


def _with_month(roles: Stations, table: Table, notes: list[Note]) -> Stations:
    year = table.get(roles.year)
    if roles.month or roles.quarter or year is None or (roles.step == "year" and roles.year_starts == 1):
        return roles
    fishing = holds_fishing_years(year)
    if (fishing and roles.step == "year") or may_be_dates(year):
        return roles
    filled = [column for column in table.columns if len(column.texts)]
    names = [*(column.name for column in filled if not column.made), *(name for name, _ in roles.computed)]
    dated = [f"{c.name}_month" for c in filled if c.is_date or _kind(c, in_key=False) == "date"]
    months = [name for name in names if _says(name, "^month$")] or [name for name in names if _says(name, _MONTH)]
    if len(months := months or dated) == 1:
        decided = "quarter" if roles.step == "quarter" else "fishing year"
        notes.append(Note("month", f"The month that decides each station's {decided} was taken from {months[0]}."))
        return replace(roles, month=months[0])
    quarters = [name for name in names if _says(name, "^(quarter|qtr)$")]
    if quarters and not months and roles.step == "quarter" and (fishing or roles.year_starts == 1):
        return replace(roles, quarter=quarters[0])
    return roles


def _kinds(
    table: Table, source: Source, key: tuple[str, ...], by_role: Kinds, notes: list[Note]
) -> list[tuple[str, str]]:
    stated = {fold_name(name) for name, _ in (*source.read_as, *source.times)}
    found = []
    for column in table.columns:
        name = fold_name(column.name)
        if column.made or name in stated or by_role.get(name, "code") != "code":
            continue
        kind = _kind(column, in_key=name in map(fold_name, key))
        if kind and kind != by_role.get(name):
            found.append((column.name, kind))
    for kind, meaning in _IN_WORDS.items():
        if names := [name for name, own in found if own == kind]:
            notes.append(Note("by-name", f"In {table.name}, the name of {listing(names)} was taken to mean {meaning}."))
    return found


def _kind(column: Column, *, in_key: bool) -> str | None:
    """Only where it changes the reading."""
    name = column.name
    if _says(name, _TIME) and as_time_by_values(column) is not column:
        return "time"
    if column.is_number or not column.is_date:
        if _says(name, _DATE) and may_be_dates(column):
            return "date"
        if _says(name, _PERIOD) and holds_year_months(column, insist=True):
            return "date"
    if _says(name, _CODE) and not _says(name, _AMOUNT):
        sized = _says(name, "^area$") and matches(column.texts, r"^0[.,]").any()
        return "code" if not (column.as_written or sized) and loses_as_number(column) else None
    if _says(name, _QUANTITY) and (column.as_written or (in_key and as_ids([column])[0].as_written)):
        return "number"
    return None

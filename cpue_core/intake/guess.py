"""Guesses at what a column is for, from its name and its values. Every guess is shown for confirmation."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from cpue_core.base.text import fold_name
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.numbers import matches
from cpue_core.intake.vocabulary import LATIN_NAME, NO_ANIMAL, PATTERNS, UNLESS
from cpue_core.recipe import Recipe


@lru_cache(4096)
def words(name: str) -> str:
    """ "BeginLat_dd" as "begin lat dd"."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def looks_like(name: str, *roles: str) -> bool:
    return any(_fits(name, role, pattern) for role in roles for pattern in PATTERNS[role])


def _fits(name: str, role: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(name))) and not (role in UNLESS and re.search(UNLESS[role], words(name)))


def find(table: Table, role: str, *, number: bool = False, but: Iterable[str] = ()) -> str | None:
    """The column that best fits a role, if any does."""
    skipped = set(map(fold_name, but))
    usable = [
        c for c in table.columns if len(c.texts) and (c.is_number or not number) and fold_name(c.name) not in skipped
    ]
    usable = [column for column in usable if not (column.made and role in ("year", "date"))]
    if role == "species":
        named = [column for column in usable if looks_like(column.name, role)]
        if not named:
            return next((column.name for column in usable if _holds_latin_names(column)), None)
        usable = _fullest(named)
    fitting = (c.name for pattern in PATTERNS[role] for c in usable if _fits(c.name, role, pattern))
    return next(fitting, None)


def _fullest(columns: list[Column]) -> list[Column]:
    """Names before codes, unless they are blank in many rows that have a code."""
    blank = {column.name: column.missing().mean() if columns[1:] else 0 for column in columns}
    full = [column for column in columns if blank[column.name] <= min(blank.values()) + 0.05]
    return sorted(full, key=lambda column: column.is_number)


def _holds_latin_names(column: Column) -> bool:
    """Two words with such endings may be English too, but seldom in so many values."""
    return not column.is_number and len(column.texts) >= 8 and matches(column.texts[:500], LATIN_NAME).mean() > 0.6


def is_rate(name: str) -> bool:
    """Whether a column of catch is named as if it had been divided by effort already."""
    return bool(re.search(r"\b(per )?(hour|hr|km2|density|den)\b|cpue|\b(kg|n|no) h$", words(name)))


def has_fractions(column: Column) -> bool:
    """Whether most of its different amounts have, as weights do, and raised counts."""
    return bool(np.count_nonzero(column.values % 1 > 0) > np.count_nonzero(column.values > 0) / 2)


def is_no_animal(name: str) -> bool:
    """Whether a "species" is an empty hook, bait, litter or the like, and so no target to start from."""
    return bool(NO_ANIMAL.search(words(name)))


def is_label(name: str) -> bool:
    """Whether numbers under this name would stand for places, trips or boats, and not for amounts."""
    return looks_like(name, "label") and not looks_like(name, "sized")


def is_quantity(name: str) -> bool:
    """Whether 1.5 and 1.50, or 1 and 01, can only be one under this name."""
    roles = ("year", "date", "month", "day", "time", "latitude", "longitude", "sized", "measure", "duration", "weight")
    return not is_label(name) and (looks_like(name, *roles) or words(name) == "quarter")


def is_as_written(column: Column) -> bool:
    """Whether a column holds ids or codes that would lose something as numbers, as 2021.10 would."""
    if column.made or np.isnan(column.values).all() or is_quantity(column.name):
        return False
    named = is_label(column.name) or looks_like(column.name, "species") or not column.is_number
    # After the point a counter runs 1 to 9, then 10, and unlike a measurement never starts with 0.
    if not named and matches(column.texts[:2000], r"[.,]0\d").any():
        return False
    odd = column.texts.filter(matches(column.texts, r"^0\d|[.,]\d*[1-9]0+$|\de|[.,]\d{10}") & ~np.isnan(column.values))
    if not len(odd):
        return False
    if not named:
        ends = set(pc.replace_substring_regex(column.texts, r"^[^.,]*[.,]?", "").unique().to_pylist())
        return ends >= set(map(str, range(1, 12))) and not any(end.startswith("0") for end in ends)
    twins = column.twins()
    if matches(odd, r"[.,]\d*[1-9]").any():
        # The size of an area may be called just "area".
        return not (column.is_number and words(column.name) == "area" and matches(column.texts, r"^0[.,]").any())
    return len(twins) > 0 and (len(column.texts) == len(column.codes) or bool(matches(odd, "e").any()))


def guess_form(column: Column) -> str | None:
    """ "factor" or "linear"; None for a column that cannot be a covariate."""
    distinct = len(column.texts)
    if distinct < 2 or column.is_date:
        return None
    if not column.is_number:
        return (
            "factor"
            if distinct <= min(1000, max(len(column.codes) / 3, 12)) and not looks_like(column.name, "date")
            else None
        )
    values = column.values[~np.isnan(column.values)]
    whole = bool((values == np.round(values)).all())
    if whole and distinct == len(column.codes) > 12 and looks_like(column.name, "row number"):
        return None
    # Codes such as 27.4 have one or two decimals; the size of an area has more, or is under 1.
    code_like = whole or bool(values.min() >= 1 and np.allclose(values, values.round(2), rtol=0, atol=1e-9))
    if column.as_written or (is_label(column.name) and code_like):
        return "factor" if distinct <= min(1000, max(len(column.codes) / 2, 12)) else None
    coded = looks_like(column.name, "coded") and not looks_like(column.name, "swept") and distinct <= 500
    coded = coded and not re.search(r"\b(length|power|speed|tonnage|km2|m2|nmi?2|ha)\b", words(column.name))
    few = distinct <= 5 and not looks_like(column.name, "measure", "hooks", "duration")
    return "factor" if whole and (coded or few) else "linear"


def guess_species_columns(table: Table, recipe: Recipe) -> tuple[str, ...]:
    """In a table with a column a species, the columns that hold catches."""
    roles, model = recipe.stations, recipe.model
    used = [roles.year, roles.latitude, roles.longitude, *roles.id, *recipe.effort.columns, *model.candidates]
    used += [*model.random_factors, *(rule.source for rule in recipe.derived)]
    taken, chosen = {fold_name(name) for name in used if name}, {fold_name(str(name)) for name in recipe.target.species}
    other_roles = (
        "year",
        "date",
        "month",
        "day",
        "time",
        "latitude",
        "longitude",
        "id",
        "hooks",
        "duration",
        "distance",
        "days",
        "no catch",
        "row number",
    )

    def holds_catch(column: Column) -> bool:
        if fold_name(column.name) in chosen:
            return True
        if not column.is_number or fold_name(column.name) in taken or looks_like(column.name, *other_roles, "swept"):
            return False
        if is_label(column.name) or (column.made and column.name.endswith(("_year", "_month", "_time"))):
            return False
        if looks_like(column.name, "catch", "number", "weight"):
            return True
        if not (column.values == 0).any() and (looks_like(column.name, "effort") or not (column.values < 1000).any()):
            return False  # Its blanks are gaps, not zeros.
        empty = column.spread(column.values == 0, True).mean()
        plausible = 0.02 < empty < 1 and not (column.values < 0).any()
        return bool(
            plausible and not re.search(rf"\b({PATTERNS['measure'][0]}|{PATTERNS['coded'][0]})\b", words(column.name))
        )

    found = [column.name for column in table.columns if holds_catch(column)]
    if recipe.effort.columns and not all(map(is_rate, found)):  # Catch and effort make the rate anew.
        found = [name for name in found if not is_rate(name) or fold_name(name) in chosen]
    # Beside a column that calls itself the catch, others with zeros are more likely covariates than species.
    named = [name for name in found if looks_like(name, "catch", "number", "weight") or fold_name(name) in chosen]
    is_wide = len(found) > 3 * len(named) and find(table, "species") is None
    return tuple(found if is_wide or set(map(fold_name, named)) <= chosen else named)

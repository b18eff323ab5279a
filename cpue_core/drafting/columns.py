"""The columns that could have a role, ranked. A name proposes one, and the values support it or veto it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.once import once_each
from cpue_core.base.text import fold_name
from cpue_core.drafting.vocabulary import PATTERNS, is_no_animal, looks_like, name_fit
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.dates import may_be_dates
from cpue_core.intake.values.numbers import matches
from cpue_core.intake.values.periods import holds_fishing_years, labelled_years
from cpue_core.intake.values.positions import degrees
from cpue_core.recipe import Recipe
from cpue_core.survey.checks.pooled_species import holds_latin_names

__all__ = ["Candidate", "best", "candidates", "guess_form", "guess_species_columns", "is_no_animal", "looks_like"]

EFFORTS = ("swept", "hooks", "distance", "duration", "days")
AMOUNTS = ("number", "catch", "weight")
_NO_CATCH = (
    *("year", "date", "month", "day", "time", "end time", "haul", "vessel", "label"),
    *("measure", "coded", "length", "sex", "animal", "raising", *EFFORTS),
)
Verdict = tuple[float, str] | None
"""What the values add to a name's score, and why; None is a veto. With 0.5 or more they need no name."""


@dataclass(frozen=True)
class Candidate:
    name: str
    score: float
    evidence: tuple[str, ...]


def sampled(column: Column) -> Floats:
    """The numbers of up to some 20,000 rows, spread over the table."""
    values = column.spread(column.values, np.nan, slice(None, None, 1 + len(column.codes) // 20_000))
    return values[~np.isnan(values)]


def has_fractions(column: Column) -> bool:
    """Whether most of its different amounts have, as weights do, and raised counts."""
    return bool(np.count_nonzero(column.values % 1 > 0) > np.count_nonzero(column.values > 0) / 2)


@once_each
def numbers_rows(column: Column) -> bool:
    """Whether it only counts the rows off, through the table or afresh at each station."""
    values = column.spread(column.values, np.nan, slice(20_000))
    steps = np.diff(values)
    if len(steps) < 12 or len(column.texts) < 12 or has_fractions(column):
        return False
    if len(column.texts) == len(column.codes):
        return bool((steps >= 1).mean() > 0.95)
    return bool((steps == 1).mean() > 0.7 and ((steps == 1) | (values[1:] == 1)).mean() > 0.95)


@once_each
def is_skewed(column: Column) -> bool:
    """Whether it has the shape of a catch: zeros, or many small values and a long tail."""
    values = sampled(column)
    if len(values) == 0 or values.max() == 0:
        return False
    if (values == 0).mean() > 0.02:
        return True
    return bool(values.max() > 2.3 * values.mean() > 7 * values.min())


def _year(column: Column) -> Verdict:
    if holds_fishing_years(column) or labelled_years(column) is not None:
        return 0.5, "it holds years"
    values = sampled(column)
    if column.made or len(values) < 0.5 * min(len(column.codes), 10_000) or has_fractions(column):
        return None
    if ((values >= 1850) & (values <= 2100)).mean() > 0.98:
        varies = len(column.texts) > 1
        return 0.5 if varies else 0.1, f"it runs from {values.min():.0f} to {values.max():.0f}"
    return (-0.2, "it could hold short years") if np.median(values) < 100 else None


def _date(column: Column) -> Verdict:
    if column.made:
        return None
    if column.is_date:
        is_clerical = "date" in column.name.lower() and not looks_like(column.name, "date")
        return 0.5 - column.missing().mean() / 2 - 0.08 * is_clerical, "it holds dates"
    return (0, "it can be read as dates") if looks_like(column.name, "date") and may_be_dates(column) else None


def _position(limit: int) -> Callable[[Column], Verdict]:
    def test(column: Column) -> Verdict:
        if not looks_like(column.name, "latitude", "longitude"):
            return None
        values = np.abs(degrees(column))
        values = values[~np.isnan(values)]
        if len(values) < len(column.texts) / 2 or np.median(values) > 100 * limit:
            return None
        if (values % 1 > 0).any():
            return 0.05 - column.missing().mean() / 2, "it is in range and has decimals"
        # Whole degrees are a grid's, and a grid has no need of a loose name.
        surest = max(name_fit(column.name, role) for role in ("latitude", "longitude"))
        return (0, "it is in range") if surest >= 0.9 and np.median(values) > 0 and not _is_tally(column) else None

    return test


def _is_tally(column: Column) -> bool:
    return column.is_number and column.values.min() == 0 and is_skewed(column)


def _species(column: Column) -> Verdict:
    blank = float(column.missing().mean())
    if column.is_number:
        return None if has_fractions(column) else (-0.3 - blank * 6, "it holds codes")
    if holds_latin_names(column):
        return 0 if looks_like(column.name, "species") else 0.5, "it holds Latin names"
    return None if column.is_date else (-blank * 6 if blank > 0.05 else 0, "it holds names")


def _amount(column: Column) -> Verdict:
    values = sampled(column)
    if column.made or not column.is_number or column.is_date:
        return None
    if numbers_rows(column) or (values < 0).sum() > len(values) / 5:
        return None
    return (0.2, "it has many small values and a long tail") if is_skewed(column) else (0, "it is never negative")


def _effort(column: Column) -> Verdict:
    values = sampled(column)
    if column.made or not column.is_number or column.is_date:
        return None
    if (values > 0).sum() <= len(values) / 5 or (values < 0).mean() > 0.2:
        return None
    lacking = 1 - (values > 0).mean() * (1 - column.missing().mean())
    return (-lacking / 2, f"it is positive in {1 - lacking:.0%} of rows") if lacking > 0.2 else (0, "it is positive")


def _age(column: Column) -> Verdict:
    """Two values are a flag. One below 0 may be a code for an animal that was not aged."""
    ages = column.values[column.values >= 0]
    if column.made or not column.is_number or len(np.unique(ages)) < 3 or (column.values < 0).sum() > 1:
        return None
    return (0, "it holds small numbers") if np.median(ages) < 100 else None


def _number(column: Column) -> Verdict:
    return (0, "it holds numbers") if column.is_number else None


def _length(column: Column) -> Verdict:
    """With their unit in each cell they are lengths still, or the measured animals would be taken for the catch."""
    if not column.is_number and matches(column.texts, r"^\d+([.,]\d+)? ?[a-zA-Z]{2}$").mean() > 0.5:
        return -0.2, "it holds numbers with a unit"
    return _number(column)


_TESTS: dict[str, Callable[[Column], Verdict]] = {
    "year": _year,
    "date": _date,
    "latitude": _position(90),
    "longitude": _position(360),
    "species": _species,
    "age": _age,
    **dict.fromkeys(AMOUNTS, _amount),
    **dict.fromkeys(EFFORTS, _effort),
    "length": _length,
    **dict.fromkeys(("raising", "x", "y", "surface"), _number),
}


def candidates(table: Table, role: str, but: Iterable[str | None] = ()) -> list[Candidate]:
    """The columns that could have a role, best first."""
    skipped, found = {fold_name(name) for name in but if name}, []
    for column in table.columns:
        fit = name_fit(column.name, role)
        if (
            not len(column.texts)
            or fold_name(column.name) in skipped
            or not (fit or role in ("year", "date", "species"))
        ):
            continue
        verdict = _TESTS[role](column) if role in _TESTS else (0, "")
        if verdict is not None and (fit or verdict[0] >= 0.4):
            evidence = filter(None, ["its name says so" if fit else "", verdict[1]])
            found.append(Candidate(column.name, fit + verdict[0], tuple(evidence)))
    return sorted(found, key=lambda candidate: -candidate.score)


def best(table: Table, role: str, but: Iterable[str | None] = ()) -> str | None:
    return next((candidate.name for candidate in candidates(table, role, but)), None)


def says_nothing(name: str) -> bool:
    return not any(name_fit(name, role) for role in PATTERNS if role not in ("corner", "row number", "fished"))


@once_each
def guess_form(column: Column) -> str | None:
    """ "factor" or "linear"; None for a column that cannot be a covariate."""
    distinct, rows = len(column.texts), len(column.codes)
    if distinct < 2 or column.is_date or (distinct == rows and numbers_rows(column)):
        return None
    if not column.is_number:
        return "factor" if distinct <= min(1000, max(rows / 3, 12)) else None
    values = column.values[~np.isnan(column.values)]
    whole = bool((values % 1 == 0).all())
    # Codes such as 27.4 have one or two decimals; the size of an area has more, or is under 1.
    code_like = whole or bool(values.min() >= 1 and np.allclose(values, values.round(2), rtol=0, atol=1e-9))
    if column.as_written or (looks_like(column.name, "label") and code_like):
        return "factor" if distinct <= min(1000, max(rows / 2, 12)) else None
    coded = looks_like(column.name, "coded") and distinct <= 500
    few = distinct <= 5 and not looks_like(column.name, "measure", "hooks", "duration")
    return "factor" if whole and (coded or few) else "linear"


@once_each
def could_be_catch(column: Column) -> bool:
    """Whether a column whose name does not say so could hold a catch."""
    if (
        column.made
        or looks_like(column.name, *_NO_CATCH)
        or (name_fit(column.name, "id") == 1 and not _is_tally(column))
    ):
        return False
    if _amount(column) is None or column.hours is not None or not len(values := sampled(column)) or values.min() < 0:
        return False
    if _position(360)(column) is not None:
        return False
    if len(column.texts) <= 2 and values.max() == 1 and values.mean() > 0.4 and not column.missing().any():
        return False  # A flag.
    # Blanks may stand for the zeros, but not among codes such as a vessel's number.
    return is_skewed(column) or bool(column.missing().mean() > 0.02 and values.min() <= min(5, values.mean() / 2))


def guess_species_columns(table: Table, recipe: Recipe) -> tuple[str, ...]:
    """In a table with a column a species, the columns that hold catches in any measure."""
    roles, model = recipe.stations, recipe.model
    used = [roles.year, roles.latitude, roles.longitude, roles.x, roles.y, *roles.id, *recipe.effort.columns]
    used += [*model.candidates, *model.random_factors, *(rule.source for rule in recipe.derived)]
    taken, chosen = {fold_name(name) for name in used if name}, {fold_name(str(name)) for name in recipe.target.species}
    named = {own.name for role in AMOUNTS for own in candidates(table, role, taken)}
    named = {name for name in named if not looks_like(name, "label", "hooks", "measure", "length")}
    named |= {name for name in table.names if fold_name(name) in chosen}
    found = [c.name for c in table.columns if c.name in named or (fold_name(c.name) not in taken and could_be_catch(c))]
    rates = [name for name in found if looks_like(name, "rate") and fold_name(name) not in chosen]
    if len(rates) < len(found) and not any(looks_like(name, "rate") for name in chosen):  # Effort makes them anew.
        found = [name for name in found if name not in rates]
    # Beside a column that calls itself the catch, others of that shape are more likely covariates than species.
    calls_itself = [name for name in found if any(name_fit(name, role) > 0.85 for role in AMOUNTS)]
    with_zeros = [c for c in table.columns if c.name in found and (c.missing().any() or (c.values == 0).any())]
    is_wide = (not calls_itself or len(with_zeros) > 4 * len(calls_itself)) and (
        not calls_itself or best(table, "species") is None
    )
    return tuple(name for name in found if is_wide or name in named)

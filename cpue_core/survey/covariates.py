"""The columns that could be covariates, and what each one's gaps would cost."""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.text import fold_name
from cpue_core.intake.guess import guess_form, guess_species_columns
from cpue_core.intake.table import Table
from cpue_core.recipe import YEAR, Model, Recipe
from cpue_core.survey.ledger import years_emptied
from cpue_core.survey.pool import Pool


@dataclass(frozen=True)
class Offer:
    name: str
    form: str
    """The guess: "factor" or "linear"."""
    numeric: bool
    levels: int


@dataclass(frozen=True)
class GapCost:
    """What having a covariate on costs, given the others that are on."""

    missing: int
    stations: int
    years: tuple[int, ...]
    years_missing: tuple[int, ...]
    """The years that it would cost even if no other covariate had gaps."""


def covariate_offers(table: Table, recipe: Recipe) -> dict[str, Offer]:
    """Every column that is not the year, a catch, a lone id or a constant. Derived factors come first, and
    last columns with another role, or that vary within a station of a long table.
    """
    roles = recipe.stations
    taken = [YEAR, roles.year, *(roles.id if len(roles.id) == 1 else ())]
    if recipe.catch is None:
        taken += [*(roles.species_columns or guess_species_columns(table, recipe)), *map(str, recipe.target.species)]
    skipped, offers = set(map(fold_name, taken)), {}
    unlikely = {fold_name(name or "") for name in (*roles.id, *recipe.effort.columns, roles.latitude, roles.longitude)}
    for column in sorted(
        table.columns, key=lambda c: (not c.ordered, bool(c.doubt), c.made or fold_name(c.name) in unlikely)
    ):
        form = guess_form(column)
        if (
            form is not None
            and not (column.made and column.name.endswith("_year"))
            and fold_name(column.name) not in skipped
        ):
            offers[column.name] = Offer(column.name, form, column.is_number, len(column.texts))
    return offers


def gap_costs(pool: Pool, model: Model, names: list[str]) -> dict[str, GapCost]:
    """For each of `names` that has gaps, the stations and years that it alone takes away."""
    on = [name for name in (*model.candidates, *model.random_factors) if name in pool.table]
    missing = {name: column.missing(pool.rows) for name in {*names, *on} if (column := pool.table.get(name))}
    reasons = sum((missing[name].astype(np.int16) for name in on), np.zeros(len(pool.rows), np.int16))
    costs = {}
    for name in names:
        if name in missing and missing[name].any():
            without = (reasons - missing[name] if name in on else reasons) == 0
            years = years_emptied(pool.year, without, without & ~missing[name])
            alone = years_emptied(pool.year, np.ones(len(without), bool), ~missing[name])
            lost = int((without & missing[name]).sum())
            costs[name] = GapCost(int(missing[name].sum()), lost, tuple(years), tuple(alone))
    return costs

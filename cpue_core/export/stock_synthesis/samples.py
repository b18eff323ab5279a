"""Compositions as the rows of a data file, composed again where the model has other bins or sexes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.steps import year_listing, year_of
from cpue_core.compositions.compose import Compositions
from cpue_core.export.stock_synthesis.data_file import ModelDataFile
from cpue_core.export.stock_synthesis.fleet import SEX_CODES, CompositionRow, Samples, words
from cpue_core.recipe import Recipe

Compose = Callable[[Recipe], Compositions]


def units_per_cm(recipe: Recipe) -> int | None:
    """Of the lengths, if their unit is known."""
    return {"cm": 1, "mm": 10}.get(recipe.lengths.unit.strip().lower()) if recipe.lengths else None


def samples_of(
    recipe: Recipe, compose: Compose, month_of: Callable[[int], float], file: ModelDataFile | None, sexes: int | None
) -> tuple[Samples, list[Note]]:
    per_cm = units_per_cm(recipe)
    if per_cm is None:
        raise InputError(
            "Stock Synthesis takes lengths in cm, and these are not known to be in cm or mm. State their unit on the "
            "Data page (in a recipe: [lengths] unit)."
        )
    found, notes = _for_model(recipe, compose, per_cm, file, file.sexes if file else sexes)
    hidden: list[int] = []
    lengths = _marginal(found.lengths, found.sample_sizes.query("kind == 'length'"), month_of, hidden)
    ages = _marginal(found.ages, found.sample_sizes.query("kind == 'age'"), month_of, hidden)
    at_length = _at_length(found, month_of, hidden)
    if hidden:
        text = f"Rows of {year_listing(hidden)} are left out of the compositions: the rule of three hides some bins."
        notes.append(Note("ss3-hidden", text, "Wider bins may bring them back.", warning=True))
    if recipe.target.size_class:
        text = "The compositions hold one size class, and Stock Synthesis will take them for all that the fleet caught."
        notes.append(Note("ss3-size-class", text, "Confine the fleet's selectivity to those sizes.", warning=True))
    bins = tuple(round(edge / per_cm, 9) for edge in found.length_bins)
    return Samples(bins, tuple(found.age_bins), lengths, ages, at_length), [*notes, *found.notes]


def _for_model(
    recipe: Recipe, compose: Compose, per_cm: int, file: ModelDataFile | None, sexes: int | None
) -> tuple[Compositions, list[Note]]:
    own = compose(recipe)
    rules, changes, notes = own.rules, [], []
    if sexes == 1 and rules.sexes == "apart":
        rules = replace(rules, sexes="combined")
        changes.append("one sex")
    elif sexes == 2 and rules.sexes == "combined":
        notes.append(Note("ss3-sexes", "The model has two sexes. These compositions combine them, so go as sex 0."))
    if file:
        edges = tuple(round(edge * per_cm, 9) for edge in file.length_bins)
        if edges and words(edges) != words(own.length_bins):
            rules = replace(rules, length_bins=edges)
            changes.append(f"{len(edges)} length bins from {file.length_bins[0]:g} to {file.length_bins[-1]:g} cm")
        if (ages := file.age_bins) and own.age_bins and words(ages) != words(own.age_bins):
            rules = replace(rules, age_bins=ages)
            changes.append(f"{len(ages)} age bins from {ages[0]:g} to {ages[-1]:g}")
    if not changes:
        return own, notes
    found = compose(replace(recipe, compositions=rules))
    notes.append(Note("ss3-composed-again", f"The compositions were made again for the model's {'; '.join(changes)}."))
    shares = found.lengths.groupby("bin")["proportion"].sum()
    if file and file.length_bins and len(shares) > 2 and shares.iloc[[0, -1]].max() > shares.sum() / 2:
        text = "Most of the animals fall in the first or the last of the data file's length bins."
        cure = "Check that the file is this stock's, that its bins are in cm, and the unit of your lengths."
        notes.append(Note("ss3-end-bins", text, cure, warning=True))
    return found, notes


def _marginal(
    table: pd.DataFrame, sizes: pd.DataFrame, month_of: Callable[[int], float], hidden: list[int]
) -> list[CompositionRow]:
    if table.empty:
        return []
    wide = table.pivot(index=["year", "sex"], columns="bin", values="proportion")
    shares = dict(zip(wide.index, wide.to_numpy(float).tolist(), strict=True))
    none, rows = [0.0] * wide.shape[1], []
    for step, sexes, size in sizes[["year", "sexes", "input_n"]].itertuples(index=False):
        females = shares.get((step, "female" if sexes == "sexed" else sexes), none)
        males = shares.get((step, "male"), none) if sexes == "sexed" else none
        total = sum(females) + sum(males)
        if np.isnan(total) or pd.isna(size):
            hidden.append(step)
        elif total > 0 and size > 0:
            rows.append(CompositionRow(int(year_of(step)), month_of(step), SEX_CODES[sexes], size, females, males))
    return rows


def _at_length(found: Compositions, month_of: Callable[[int], float], hidden: list[int]) -> list[CompositionRow]:
    """Each sex has rows of its own, as the manual advises, so that the sex ratio at a length is not fitted twice."""
    if found.age_at_length.empty:
        return []
    counts = found.age_at_length.set_index(["year", "sex", "length_bin", "age_bin"])["count"].astype(float)
    wide = counts.unstack(fill_value=0).reindex(columns=list(found.age_bins), fill_value=0)
    none, rows = [0.0] * wide.shape[1], []
    for (step, sex, length), ages in zip(wide.index, wide.to_numpy().tolist(), strict=True):
        if np.isnan(size := sum(ages)):
            hidden.append(step)
        elif size > 0:
            females, males = (none, ages) if sex == "male" else (ages, none)
            place = found.length_bins.index(length)
            rows.append(CompositionRow(int(year_of(step)), month_of(step), SEX_CODES[sex], size, females, males, place))
    return rows

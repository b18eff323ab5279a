"""Known calibration factors, applied to the effort so that counts stay whole and zeros stay zeros."""

from dataclasses import replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, fold_name, number_text, suggest
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.base import value_text
from cpue_core.recipe.calibration import Calibration, CalibrationFactor
from cpue_core.survey.confidential import Gate
from cpue_core.survey.ledger import Ledger


def calibrated_stations(table: Table, recipe: Recipe, rows: Ints, year: Ints, ledger: Ledger) -> Mask | None:
    """By station and factor, whether the factor applies. `year` is never a quarter."""
    rule = recipe.calibration
    if rule is None:
        return None
    if rule.column:
        ledger.exclude(f"{rule.column} is missing, so the calibration is unknown", table[rule.column].missing(rows))

    def named_by(factor: CalibrationFactor) -> Mask:
        if factor.before is not None:
            return year < factor.before
        if factor.since is not None:
            return year >= factor.since
        column = table[rule.column]
        for level in factor.levels:
            if not column.isin([level]).any():
                hint = suggest(value_text(level), column.texts[:2000].to_pylist(), "values")
                raise InputError(
                    f"The calibration names {rule.column} {value_text(level)}, which no station has. {hint}"
                )
        return np.asarray(column.spread(column.isin(factor.levels), False, rows))

    return np.column_stack([named_by(factor) for factor in rule.factors])


def multipliers(rule: Calibration, calibrated: Mask) -> Floats:
    """Of each station's CPUE."""
    return np.asarray(np.where(calibrated, [factor.multiply_by for factor in rule.factors], 1.0).prod(axis=1))


def stations_of(factor: CalibrationFactor, recipe: Recipe) -> str:
    """ "where GEAR is 3", "before 1982"."""
    if not factor.levels:
        return f"before {factor.before}" if factor.since is None else f"from {factor.since} on"
    column = recipe.calibration.column if recipe.calibration else ""
    if Gate.of(recipe).hides_names_in(column):
        return f"of some levels of {column}"
    return f"where {column} is {' or '.join(map(value_text, factor.levels))}"


def describe_factor(factor: CalibrationFactor, recipe: Recipe) -> str:
    by, cv = number_text(factor.multiply_by), number_text(factor.cv)
    return f"CPUE {stations_of(factor, recipe)} is multiplied by {by} (CV {cv})"


def example(factor: CalibrationFactor, recipe: Recipe) -> str:
    return f"A catch rate of 100 {stations_of(factor, recipe)} counts as {100 * factor.multiply_by:.5g}."


def describe_calibration(recipe: Recipe) -> list[str]:
    if recipe.calibration is None:
        return []
    factors = "; ".join(describe_factor(factor, recipe) for factor in recipe.calibration.factors)
    return [
        f"By calibration, {factors}.",
        "The effort of those stations is divided by the factor, and their catch is left as recorded.",
    ]


def calibration_notes(recipe: Recipe, calibrated: Mask) -> list[Note]:
    assert recipe.calibration is not None
    notes, told = [], []
    for factor, named in zip(recipe.calibration.factors, calibrated.T, strict=True):
        if named.any():
            stations = count(int(named.sum()), "station")
            at = f", at {stations}" if Gate.of(recipe).shows_every_cell else ""
            told.append(f"{describe_factor(factor, recipe)}{at}. {example(factor, recipe)}")
        if not named.any() or named.all():
            effect = "joins nothing: it moves all years alike" if named.any() else "changes nothing"
            text = f"{'Every' if named.any() else 'No'} station in use is one {stations_of(factor, recipe)}, so that "
            cure = "Check the calibration and the filters."
            notes.append(Note("calibration-idle", f"{text}calibration factor {effect}.", cure, warning=True))
    if not told:
        return notes
    if (calibrated.sum(axis=1) > 1).any():
        told.append("A station that several factors name is multiplied by them all.")
    told.append("The nominal series, totals and maps are calibrated too, and so is the stations' effort.")
    if recipe.lengths is not None:
        told.append("A factor holds for all sizes alike, so compositions still show each gear's own selectivity.")
    return [Note("calibration", f"Calibrated: {' '.join(told)}"), *notes]


def without_calibrated_column(recipe: Recipe, notes: list[Note]) -> Recipe:
    """A model that had the column would estimate its effect anew, and so undo the known factor."""
    column = fold_name(recipe.calibration.column) if recipe.calibration else None
    model = recipe.model
    random = [term[0] for term in model.scope("single").random if len(term) == 1]
    name = next((name for name in (*random, *model.candidates) if fold_name(name) == column), None)
    if name is None:
        return recipe
    text = f"{name} is not in the model, since the calibration gives its effect."
    notes.append(Note("calibrated-column", text))
    return replace(recipe, model=model.without_column(name) if name in random else model.without(name))


def with_factor(recipe: Recipe, column: str, factor: CalibrationFactor) -> Recipe:
    """It takes the place of one for the same stations. `column` is that of its levels, if it has any."""
    old = recipe.calibration
    if old is None:
        return replace(recipe, calibration=Calibration(column=column, factors=(factor,)))
    if column and old.column and column != old.column:
        raise InputError(f"The calibration already goes by {old.column}. Use that column or a year, or remove it.")
    named = set(map(value_text, factor.levels)), factor.before, factor.since
    others = (one for one in old.factors if (set(map(value_text, one.levels)), one.before, one.since) != named)
    return replace(recipe, calibration=Calibration(column=column or old.column, factors=(*others, factor)))

"""Which lengths were estimated by eye, and not measured."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Mask
from cpue_core.base.text import listing
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Lengths

USUAL_ESTIMATED = ("E", "Est", "Est.", "Estimate", "Estimated", "Approx", "Approx.", "Approximate", "Visual", "Estimé")
USUAL_MEASURED = ("M", "Meas", "Meas.", "Measure", "Measured", "Actual", "Exact", "Mesuré")
CURE = (
    "Say which values mean estimated on the Data page (in a recipe: [lengths] estimated), or clear the column "
    "(kind) if none does."
)


def estimated_rows(table: Table, roles: Lengths, rows: Ints) -> Mask:
    """A blank is a measured length. So is a value of unknown meaning, unless an index could depend on that."""
    if roles.kind is None:
        if roles.estimated or not roles.use_estimated:
            raise InputError(
                "No column tells estimated lengths from measured ones. Name one on the Data page (in a recipe: "
                "[lengths] kind, or else no estimated and use_estimated)."
            )
        return np.zeros(len(rows), bool)
    column = table[roles.kind]
    if not roles.use_estimated and (doubt := _doubt(column, roles, rows)):
        raise InputError(f"{doubt}, so the estimated lengths cannot be left out. {CURE}")
    return column.spread(_meanings(column, roles)[0], False, rows)


def doubt_notes(table: Table, roles: Lengths, rows: Ints) -> list[Note]:
    column = table.get(roles.kind) if roles.kind else None
    if column is None or not (doubt := _doubt(column, roles, rows)):
        return []
    text = f"{doubt}, so lengths that were estimated may be counted as measured."
    return [Note("estimated-lengths", text, CURE, warning=True)]


def _meanings(column: Column, roles: Lengths) -> tuple[Mask, Mask]:
    """Which distinct texts mean estimated, and which measured."""
    if roles.estimated:
        return column.isin(roles.estimated), ~column.isin(roles.estimated)
    return column.isin(USUAL_ESTIMATED), column.isin(USUAL_MEASURED)


def _doubt(column: Column, roles: Lengths, rows: Ints) -> str:
    if absent := [f'"{value}"' for value in roles.estimated if not column.isin([value]).any()]:
        return f"{column.name} has no value {listing(absent, 4)} to mark estimated lengths"
    estimated, measured = _meanings(column, roles)
    unknown = rows[column.spread(~estimated & ~measured, False, rows) & ~column.missing(rows)]
    values = [f'"{label[:30]}"' for label in column.levels(unknown).labels] if len(unknown) else []
    return f"It is not known whether {listing(values, 4)} in {column.name} means estimated" if values else ""

"""Columns worked out from others by a formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import count
from cpue_core.geo.plane import EARTH_RADIUS_KM
from cpue_core.intake.table import Column, Table, number_column
from cpue_core.recipe.formula import Node, Operation, parse

FIRST_ROWS = 5
BAD_ROWS = 3


def _strict(action: Callable[[Floats, Floats], np.ndarray]) -> Callable[[Floats, Floats], Floats]:
    """Missing where either side is, which numpy does not hold to in comparisons or in x^0."""
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, action(left, right))


def _round(values: Floats, decimals: Floats | float = 0.0) -> Floats:
    scale = 10.0 ** np.trunc(decimals)
    # 1.005 * 100 falls a hair short of 100.5.
    return np.asarray(np.sign(values) * np.floor(np.round(np.abs(values) * scale, 9) + 0.5) / scale)


def _distance_km(lat1: Floats, lon1: Floats, lat2: Floats, lon2: Floats) -> Floats:
    """Missing where a position cannot be in decimal degrees."""
    valid = (np.maximum(np.abs(lat1), np.abs(lat2)) <= 90) & (np.maximum(np.abs(lon1), np.abs(lon2)) <= 360)
    start, end, across = np.radians(lat1), np.radians(lat2), np.radians(lon2 - lon1)
    half = np.sin((end - start) / 2) ** 2 + np.cos(start) * np.cos(end) * np.sin(across / 2) ** 2
    return np.where(valid, 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1))), np.nan)


_ACTIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _strict(np.power),
    "negate": np.negative,
    "<": _strict(np.less),
    "<=": _strict(np.less_equal),
    ">": _strict(np.greater),
    ">=": _strict(np.greater_equal),
    "==": _strict(np.equal),
    "!=": _strict(np.not_equal),
    "sqrt": np.sqrt,
    "log": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "abs": np.abs,
    "round": _round,
    "floor": np.floor,
    "ceiling": np.ceil,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "coalesce": lambda *values: reduce(lambda first, other: np.where(np.isfinite(first), first, other), values),
    "ifelse": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
    "distance_km": _distance_km,
}


@dataclass(frozen=True, eq=False)
class Preview:
    frame: pd.DataFrame
    """The used columns and the result, for the first rows and a few bad ones. Its index is the row in the file."""
    missing: int
    """How many rows come out missing, apart from the infinite."""
    infinite: int


def add_computed(table: Table, formulas: Sequence[tuple[str, str]], notes: list[Note]) -> Table:
    """From pairs of name and formula, in order, so that one can build on another."""
    for name, text in formulas:
        values, _, remarks = _compute(table, name, text)
        missing, infinite = np.isnan(values), np.isinf(values)
        notes += [remark for remark in remarks if remark not in notes]
        if missing.any():
            said = f"The computed column {name} is missing in {count(missing.sum(), 'row')}"
            why = "A value that it uses is missing there, or the arithmetic has no answer, as in 0 / 0."
            where = table.origin.describe(missing)
            notes.append(Note("computed-missing", f"{said}: {where}. {why}", warning=bool(missing.all())))
        if infinite.any():
            said = f"The computed column {name} is infinite in {count(infinite.sum(), 'row')}"
            finding = f"{said}: {table.origin.describe(infinite)}. It is taken as missing there."
            notes.append(Note("computed-infinite", finding, "Look for a division by 0, or the log of 0.", warning=True))
        column = number_column(name, table.origin, np.where(infinite, np.nan, values))
        table = table.with_column(replace(column, remarks=tuple(remarks)))
    return table


def preview(table: Table, name: str, text: str) -> Preview:
    values, used, _ = _compute(table, name, text)
    missing, infinite = np.flatnonzero(np.isnan(values)), np.flatnonzero(np.isinf(values))
    rows = np.unique(np.r_[np.arange(min(FIRST_ROWS, len(table))), missing[:BAD_ROWS], infinite[:BAD_ROWS]])
    frame = pd.DataFrame({column: numbers[rows] for column, numbers in (used | {name: values}).items()})
    frame.index = pd.Index(table.origin.lines[rows], name="row in file")
    return Preview(frame, len(missing), len(infinite))


def _compute(table: Table, name: str, text: str) -> tuple[Floats, dict[str, Floats], list[Note]]:
    """The result in each row, the numbers of each used column, and those columns' remarks."""
    if not name.strip():
        raise InputError(f"A computed column of {table.name} has no name. Give it one.")
    if name in table:
        raise InputError(f'{table.name} already has a column "{name}". Give the computed column another name.')
    formula, remarks = parse(name, text), list[Note]()
    try:
        columns = {written: table[written] for written in formula.columns}
        used = {column.name: _numbers(column, remarks) for column in columns.values()}
    except InputError as error:
        raise InputError(f"The computed column {name} cannot be worked out. {error}") from None
    with np.errstate(all="ignore"):
        values = _evaluate(formula.tree, {written: used[column.name] for written, column in columns.items()})
    return np.broadcast_to(values, len(table)) + 0.0, used, list(dict.fromkeys(remarks))


def _numbers(column: Column, remarks: list[Note]) -> Floats:
    remarks += column.remarks
    if column.is_date:
        cure = "Use its year, month or day. For a soak time, name its start and end under Effort."
        column.refuse(np.isnan(column.values), "is not a number, in a column of dates", cure=cure)
    if column.hours is None or column.is_date:
        return column.numbers()
    plain = np.isnan(column.hours) & (column.values != 0)
    column.refuse(plain & np.isnan(column.values), "is not a number")
    column.refuse(
        plain, "is a plain number among times such as 1:30, so its unit is unclear", cure="Write all one way."
    )
    remarks.append(Note("duration", f"{column.name} holds times such as 1:30, and counts in a formula as hours (1.5)."))
    return column.spread(np.nan_to_num(column.hours), np.nan)


def _evaluate(node: Node, columns: dict[str, Floats]) -> Floats:
    if isinstance(node, Operation):
        return _ACTIONS[node.action](*[_evaluate(argument, columns) for argument in node.arguments])
    return columns[node] if isinstance(node, str) else np.array(node)

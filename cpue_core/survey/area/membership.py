"""The stratum of a row of the domain, and of a station: by one column, by several crossed, or by bounds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Ints, Levels, Mask
from cpue_core.base.text import fold, listing, number_text
from cpue_core.intake.table import EVERY, Column, Selection, Table
from cpue_core.recipe.area import CROSSED, Domain

BOUNDARY_RULE = "A stratum holds its lower bounds, and not its upper ones."
"""As in nwfscSurvey, and as a derived factor's breaks do."""


def with_strata(table: Table, domain: Domain) -> Table:
    """The domain's table, with the column `domain.stratum_name` where that has to be made."""
    if len(domain.stratum_columns) > 1:
        strata = _crossed([table[name].levels() for name in domain.stratum_columns])
    elif domain.bounds and not domain.stratum_columns:
        strata = _named_by_bounds(table, domain)
    else:
        return table
    texts, values = pa.array(strata.labels, pa.string()), np.full(len(strata.labels), np.nan)
    column = Column(domain.stratum_name, table.origin, strata.codes, texts, values, False, ordered=True, made=True)
    return replace(table, columns=(*table.columns, column))


def strata_of_stations(stations: Table, table: Table, domain: Domain, rows: Selection = EVERY) -> Levels:
    """Under the labels of `table`, which is from `with_strata`. Stations in none of its strata have other labels."""
    if domain.bounds:
        return _within_bounds(stations, table, domain, rows)
    own = [stations[name].levels(rows) for name in domain.station_columns]
    if len(own) == 1:
        return own[0]
    return _crossed(
        [_respelled(part, table[name].levels().labels) for part, name in zip(own, domain.stratum_columns, strict=True)]
    )


def stratum_codes(own: Levels, labels: tuple[str, ...]) -> Ints:
    """Each station's place among the domain's `labels`, or -1."""
    exact, folded = ({key(label): at for at, label in enumerate(labels)} for key in (str, fold))
    found = np.array([*(exact.get(label, folded.get(fold(label), -1)) for label in own.labels), -1], np.intp)
    return found[own.codes]


def _respelled(own: Levels, labels: tuple[str, ...]) -> Levels:
    places = stratum_codes(Levels(np.arange(len(own.labels)), own.labels), labels)
    return Levels(own.codes, tuple(labels[at] if at >= 0 else old for at, old in zip(places, own.labels, strict=True)))


def _crossed(parts: Sequence[Levels]) -> Levels:
    known = np.logical_and.reduce([part.codes >= 0 for part in parts])
    joint = np.zeros(known.sum(), np.intp)
    first = joint
    for part in parts:
        _, first, joint = np.unique(joint * len(part.labels) + part.codes[known], True, True)
    codes = np.full(len(known), -1, np.intp)
    codes[known] = joint
    rows = np.flatnonzero(known)[first]
    return Levels(codes, tuple(CROSSED.join(part.labels[part.codes[row]] for part in parts) for row in rows))


def _limits(table: Table, domain: Domain) -> tuple[Floats, Floats]:
    """The lower and the upper bounds, with a row for each stratum. A blank is no bound."""
    lower = np.column_stack([table[one.lower].numbers() for one in domain.bounds])
    upper = np.column_stack([table[one.upper].numbers() for one in domain.bounds])
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    for one, backwards in zip(domain.bounds, (lower >= upper).T, strict=True):
        if backwards.any():
            raise InputError(
                f"The lower bound, {one.lower}, is not below the upper, {one.upper}, in "
                f"{table.origin.describe(backwards)}. Correct them, or swap the two columns."
            )
    return lower, upper


def _named_by_bounds(table: Table, domain: Domain) -> Levels:
    def span(name: str, low: float, high: float) -> str:
        if np.isinf(high):
            return f"any {name}" if np.isinf(low) else f"{name} from {number_text(low)}"
        start = "below" if np.isinf(low) else f"{number_text(low)} to"
        return f"{name} {start} {number_text(high)}"

    names = domain.station_columns
    labels = (CROSSED.join(map(span, names, low, high)) for low, high in zip(*_limits(table, domain), strict=True))
    return Levels(np.arange(len(table)), tuple(labels))


def _within_bounds(stations: Table, table: Table, domain: Domain, rows: Selection) -> Levels:
    lower, upper = _limits(table, domain)
    # A station that the filters leave out may hold a word, which is then no fault.
    columns = [stations[name] for name in domain.station_columns]
    values = np.column_stack([c.spread(c.values, np.nan) if rows is EVERY else c.numbers(rows) for c in columns])
    strata = table[domain.stratum_name].levels()
    codes = np.where(np.isnan(values).any(axis=1), -1, len(strata.labels))
    for row, (low, high) in enumerate(zip(lower, upper, strict=True)):
        _refuse_overlap(table, domain, ((lower < high) & (low < upper)).all(axis=1), row)
        codes[((low <= values) & (values < high)).all(axis=1)] = strata.codes[row]
    return Levels(codes, (*strata.labels, "(beyond the bounds)")).take(EVERY)


def _refuse_overlap(table: Table, domain: Domain, meeting: Mask, row: int) -> None:
    if len(others := np.setdiff1d(np.flatnonzero(meeting), [row])):
        raise InputError(
            f"Two strata overlap in {listing(domain.station_columns)}, so a station could lie in both: "
            f"{table.origin.describe(np.array([row, others[0]]))}. Correct their bounds, take out a row that is a "
            "total, or add the bounds that part them under Domain on the Data page (in a recipe: [domain] bounds)."
        )

"""A table of strata that gives their bounds, such as Depth_m.1 and Depth_m.2, or min_lat and max_lat."""

import numpy as np

from cpue_core.drafting.columns import best
from cpue_core.drafting.vocabulary import looks_like, words
from cpue_core.intake.table import Column, Table
from cpue_core.recipe.area import Bounds

MARKS = (("1", "2"), ("min", "max"), ("from", "to"), ("lower", "upper"), ("low", "high"), ("lo", "hi"))
MOST_STRATA = 1000


def bounds_in(table: Table) -> list[Bounds]:
    """Each is named by its columns' common words. There are none unless they part every row from every other."""
    numeric = {words(column.name): column for column in table.columns if column.is_number and not column.made}
    pairs: list[tuple[str, Column, Column]] = []
    for name, lower in numeric.items():
        parts = name.split()
        for low, high in MARKS:
            upper = numeric.get(" ".join(high if part == low else part for part in parts))
            if upper and low in parts and len(parts) > 1:
                pairs.append((" ".join(part for part in parts if part != low), lower, upper))
    if not pairs or not 1 < len(table) <= MOST_STRATA:
        return []
    overlap = np.ones((len(table), len(table)), bool)
    for _, lower, upper in pairs:
        begins_before_end = lower.spread(lower.values, -np.inf)[:, None] < upper.spread(upper.values, np.inf)
        overlap &= begins_before_end & begins_before_end.T
    is_partition = np.array_equal(overlap, np.eye(len(table), dtype=bool))
    return [Bounds(name, lower.name, upper.name) for name, lower, upper in pairs] if is_partition else []


def station_bounds(table: Table, stations: Table) -> tuple[Bounds, ...]:
    """As `bounds_in`, named by the stations' columns. There are none unless each has one."""
    found = [(_station_column(one.name, stations), one) for one in bounds_in(table)]
    names = {name for name, _ in found if name}
    return tuple(Bounds(name or "", one.lower, one.upper) for name, one in found) if len(names) == len(found) else ()


def _station_column(stem: str, stations: Table) -> str | None:
    numeric = [column.name for column in stations.columns if column.is_number]
    if same := [name for name in numeric if words(name) == stem]:
        return same[0]
    for role in ("latitude", "longitude"):
        if looks_like(stem, role):
            return best(stations, role)
    longer = [name for name in numeric if set(stem.split()) <= set(words(name).split())]
    return longer[0] if len(longer) == 1 else None

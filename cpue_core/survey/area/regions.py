"""The region of each row of the domain."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.text import count, fold_name, listing, suggest
from cpue_core.geo.plane import Plane, longitudes_about
from cpue_core.geo.polygons import inside
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.regions import COORDINATES, ELSEWHERE, MAX_REGIONS, Regions
from cpue_core.survey.derive import bin_labels

Coordinates = dict[str, Floats]
"""Those of COORDINATES that are known."""
_WHERE = "under Domain on the Data page"


def coordinates_of(places: Floats, plane: Plane | None) -> Coordinates:
    known = {"x": places[:, 0], "y": places[:, 1]}
    if plane is not None:
        known["longitude"], known["latitude"] = plane.to_degrees(places).T
    return known


def regions_of(table: Table | None, known: Coordinates, recipe: Recipe, notes: list[Note]) -> Levels | None:
    """Every row has one. Our own domain has no `table`. No index rests on regions, so their lack is only a warning."""
    domain, rule = recipe.domain, recipe.regions
    if table is not None and domain is not None:
        known = known | {key: table[name].numbers() for key in COORDINATES if (name := getattr(domain, key))}
    if domain is not None and domain.region:
        found = _lacking(domain.region, table, notes) if table is None else _column(table, domain.region).levels()
    elif rule is None:
        return None
    else:
        found = _drawn(rule, table, known, notes) if rule.polygons else _cut(rule, table, known, recipe, notes)
    if found is None:
        return None
    if empty := found.named(found.counts() == 0):
        text = f"No part of the domain lies in {listing(empty)}, so there is no total for it."
        notes.append(Note("empty-region", text, f"Check the regions {_WHERE}.", warning=True))
    labels = tuple(dict.fromkeys((*found.labels, ELSEWHERE)))
    found = Levels(np.where(found.codes < 0, labels.index(ELSEWHERE), found.codes), labels).take(slice(None))
    if len(found.labels) > MAX_REGIONS:
        raise InputError(
            f"The domain has {len(found.labels):,} regions, and the limit is {MAX_REGIONS}. "
            f"Choose another column {_WHERE}, or cut a numeric one into bands (in a recipe: [regions])."
        )
    return found


def _column(table: Table, name: str) -> Column:
    if name not in table:
        raise InputError(
            f'The regions go by "{name}", but {table.name} has no such column. Choose another {_WHERE}. '
            + suggest(name, table.names, "columns")
        )
    return table[name]


def _lacking(what: str, table: Table | None, notes: list[Note]) -> Levels | None:
    whose = "the domain that was built for you" if table is None else table.name
    text = f"There are no totals by region, since {whose} has no {what}."
    notes.append(Note("no-regions", text, f"Give a grid that has, or set other regions {_WHERE}.", warning=True))
    return None


def _cut(rule: Regions, table: Table | None, known: Coordinates, recipe: Recipe, notes: list[Note]) -> Levels | None:
    name = fold_name(rule.by)
    if table is not None and (rule.by in table or name not in COORDINATES):
        values = _column(table, rule.by).numbers()
    elif name in known:
        values = known[name]
    else:
        return _lacking(rule.by, table, notes)
    if name in ("longitude", fold_name((recipe.domain and recipe.domain.longitude) or "")):
        middle = (rule.cuts[0] + rule.cuts[-1]) / 2  # Across the date line the cuts count on past 180.
        values = longitudes_about(values, middle)
    labels = rule.labels or [f"{rule.by} {span}" for span in bin_labels(rule.cuts)]
    distinct = tuple(dict.fromkeys(labels))
    codes = np.array([distinct.index(label) for label in labels])[np.searchsorted(rule.cuts, values, side="right")]
    return Levels(np.where(np.isnan(values), -1, codes), distinct)


def _drawn(rule: Regions, table: Table | None, known: Coordinates, notes: list[Note]) -> Levels | None:
    within = []
    for polygon in rule.polygons:
        east, north = ("longitude", "latitude") if polygon.in_degrees else ("x", "y")
        if east not in known:
            return _lacking(f"{east} and {north}", table, notes)
        within.append(inside(polygon, np.column_stack([known[east], known[north]])))
    times = np.sum(within, axis=0)
    if shared := int((times > 1).sum()):
        text = f"The regions' polygons overlap in {count(shared, 'cell')}. Each counts for the first that holds it."
        notes.append(Note("regions-overlap", text))
    return Levels(np.where(times > 0, np.argmax(within, axis=0), -1), tuple(one.name for one in rule.polygons))

"""Each station's stratum, and each stratum's area."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels
from cpue_core.base.text import count, fold, listing, number_text
from cpue_core.intake.table import Table
from cpue_core.recipe import Domain, Recipe
from cpue_core.recipe.area import CROSSED
from cpue_core.survey.area.domain import domain_rows, only_rows
from cpue_core.survey.area.membership import BOUNDARY_RULE, strata_of_stations, stratum_codes
from cpue_core.survey.area.narrowing import narrowed, wider_than_stations
from cpue_core.survey.area.regions import regions_of
from cpue_core.survey.area.subtotals import subtotal_rows
from cpue_core.survey.data import Strata
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.pool import Pool


def station_strata(pool: Pool, recipe: Recipe, ledger: Ledger, notes: list[Note]) -> Strata:
    """Over the pool. Stations in no stratum of the domain go to the ledger."""
    domain = recipe.domain
    if domain is None or not domain.has_strata:
        raise InputError(
            "The stratified mean needs a table of strata and their areas. Upload one, and choose it under Domain on "
            "the Data page (in a recipe: [domain] file, stratum and area)."
        )
    table, areas = domain_rows(pool.survey.tables["domain"], recipe, notes)
    name, stratum = CROSSED.join(domain.station_columns), domain.stratum_name
    if lacking := [column for column in domain.station_columns if column not in pool.table]:
        key = "bounds" if domain.bounds else "on"
        raise InputError(
            f'The stations have no column "{lacking[0]}" to match with the strata of {table.name}. '
            f"Choose their stratum's column under Domain on the Data page (in a recipe: [domain] {key})."
        )
    if not (domain.is_grid or domain.bounds):
        table, areas = _without_subtotals(table, areas, stratum, strata_of_stations(pool.table, table, domain), notes)
    labels, _ = _strata(table, areas, domain, stratum)
    own = strata_of_stations(pool.table, table, domain, pool.rows)
    for column in domain.station_columns:
        notes += pool.table[column].notes(as_factor=not domain.bounds)
    codes = stratum_codes(own, labels)
    strays = own.named(own.counts((codes < 0).astype(float)) > 0)
    if (codes < 0).all() and domain.bounds:
        raise InputError(
            f"No station is within the bounds of {table.name} on {listing(domain.station_columns)}. "
            "Check that the stations and the bounds have the same units and signs."
        )
    if (codes < 0).all():
        raise InputError(
            f"No station is in a stratum of {table.name}: {name} holds {listing(strays, 4) or 'nothing'}, and the "
            f"table has {listing(labels, 4)}. Check that the two columns use the same codes."
        )
    ledger.exclude(f"{name} is missing", own.codes < 0)
    ledger.exclude(f"{name} is no stratum of the domain", codes < 0)
    if missing := int((own.codes < 0).sum()):
        text = f"Left out: {count(missing, 'station')} where {name} is missing."
        notes.append(Note("no-stratum", text, "Fill in their strata to use them.", warning=True))
    if strays:
        stations = count(int((codes < 0).sum()) - missing, "station")
        text = f"Left out: {stations} in {name} {listing(strays, 12)}, which {table.name} does not list."
        if domain.bounds:
            text = f"Left out: {stations} beyond the bounds of {table.name} on {listing(domain.station_columns)}. "
            text += BOUNDARY_RULE
        notes.append(Note("outside-domain", text, "If they belong to the domain, add their areas there.", warning=True))
    table, areas = narrowed(table, areas, domain, notes)
    notes += wider_than_stations(pool, recipe, table, areas, by_cell=False)
    by_region = _areas_by_region(table, areas, stratum, recipe, notes)
    kept, areas = _strata(table, areas, domain, stratum)
    inside = np.array([*(kept.index(label) if label in kept else -1 for label in labels), -1], np.intp)[codes]
    ledger.exclude(f"{name} is outside the narrowed domain", inside < 0)
    if outside := int(((inside < 0) & (codes >= 0)).sum()):
        text = f"Left out: {count(outside, 'station')} in strata that the domain's filter leaves out."
        notes.append(Note("outside-narrowed", text, "Filter the stations likewise, or widen the domain.", warning=True))
    return Strata(kept, areas, inside, by_region)


def _areas_by_region(table: Table, areas: Floats, stratum: str, recipe: Recipe, notes: list[Note]) -> dict[str, Floats]:
    regions = regions_of(table, {}, recipe, notes)
    if regions is None:
        return {}
    strata = table[stratum].levels()
    return {label: strata.counts(areas * (regions.codes == at)) for at, label in enumerate(regions.labels)}


def _without_subtotals(
    table: Table, areas: Floats, stratum: str, stations: Levels, notes: list[Note]
) -> tuple[Table, Floats]:
    """`stations` are all the table's, so that no filter turns a stratum into a subtotal."""
    levels, visited = table[stratum].levels(), set(map(fold, stations.labels))
    sampled = np.array([*(fold(label) in visited for label in levels.labels), False])[levels.codes]
    if sampled.all() or not sampled.any():
        return table, areas
    totals = subtotal_rows(areas, sampled, [column.levels().codes for column in table.columns])
    if not totals.any():
        return table, areas
    names = [levels.labels[code] if code >= 0 else "a blank" for code in levels.codes[totals]]
    text = (
        f"Left out of the domain as subtotals: {listing(names, 8)} ({table.origin.describe(totals)}). No station lies "
        f"there, and each one's area is the sum of other rows. The domain's area is {number_text(areas[~totals].sum())}"
        f", not {number_text(areas.sum())}."
    )
    notes.append(Note("subtotals", text, "Take such rows out of the table.", warning=True))
    return only_rows(table, ~totals), areas[~totals]


def _strata(table: Table, areas: Floats, domain: Domain, stratum: str) -> tuple[tuple[str, ...], Floats]:
    levels = table[stratum].levels()
    if (levels.codes < 0).any():
        raise InputError(f"{stratum} is blank in {table.origin.describe(levels.codes < 0)}. Name it, or take it out.")
    if not domain.is_grid and (twice := levels.counts() > 1).any():
        raise InputError(
            f"{stratum} {listing(levels.named(twice))} has more than one area: "
            f"{table.origin.describe(twice[levels.codes])}. Give each stratum one row, with its whole area."
        )
    return levels.labels, levels.counts(areas)

"""Each station's stratum, and each stratum's area."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats
from cpue_core.base.text import count, fold, listing, number_text
from cpue_core.intake.table import Table
from cpue_core.recipe import Domain, Recipe
from cpue_core.survey.data import Strata
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.pool import Pool


def domain_areas(table: Table, domain: Domain) -> Floats:
    column = table[domain.area]
    areas = column.numbers()
    if not len(areas):
        raise InputError(f"{table.name} has no rows below its header. Check that it is the domain's file.")
    if (bad := ~((areas > 0) & np.isfinite(areas))).any():
        first = "missing" if np.isnan(areas[bad][0]) else number_text(areas[bad][0])
        raise InputError(
            f"The area, {column.name}, is {first} in {table.origin.describe(bad)}. "
            "Give every row of the domain an area above 0, or take the row out."
        )
    return areas


def station_strata(pool: Pool, recipe: Recipe, ledger: Ledger, notes: list[Note]) -> Strata:
    """Over the pool. Stations in no stratum of the domain go to the ledger."""
    domain = recipe.domain
    if domain is None or domain.stratum is None:
        raise InputError(
            "The stratified mean needs a table of strata and their areas. Upload one, and choose it under Domain on "
            "the Data page (in a recipe: [domain] file, stratum and area)."
        )
    table = pool.survey.tables["domain"]
    labels, areas = _strata(table, domain, domain.stratum)
    name = domain.on or domain.stratum
    if name not in pool.table:
        raise InputError(
            f'The stations have no column "{name}" to match with the strata of {table.name}. '
            "Choose their stratum's column under Domain on the Data page (in a recipe: [domain] on)."
        )
    own = pool.table[name].levels(pool.rows)
    notes += pool.table[name].notes(as_factor=True)
    exact, folded = ({key(label): at for at, label in enumerate(labels)} for key in (str, fold))
    found = np.array([*(exact.get(label, folded.get(fold(label), -1)) for label in own.labels), -1], np.intp)
    codes, strays = found[own.codes], own.named(found[:-1] < 0)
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
        notes.append(Note("outside-domain", text, "If they belong to the domain, add their areas there.", warning=True))
    return Strata(labels, areas, codes)


def _strata(table: Table, domain: Domain, stratum: str) -> tuple[tuple[str, ...], Floats]:
    levels, areas = table[stratum].levels(), domain_areas(table, domain)
    if (levels.codes < 0).any():
        raise InputError(f"{stratum} is blank in {table.origin.describe(levels.codes < 0)}. Name it, or take it out.")
    if not domain.is_grid and (twice := levels.counts() > 1).any():
        raise InputError(
            f"{stratum} {listing(levels.named(twice))} has more than one area: "
            f"{table.origin.describe(twice[levels.codes])}. Give each stratum one row, with its whole area."
        )
    return levels.labels, levels.counts(areas)

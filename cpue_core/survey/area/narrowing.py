"""The domain's own filters, and the filters on stations that call for one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.text import count, fold_name, listing
from cpue_core.intake.table import Table
from cpue_core.recipe import Domain, Filter, Recipe
from cpue_core.survey.area.domain import only_rows
from cpue_core.survey.area.membership import strata_of_stations, stratum_codes
from cpue_core.survey.filters import describe_filter, passes
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.patches import exclude_by_patches
from cpue_core.survey.pool import Pool

NARROWED, TOO_WIDE = "domain-narrowed", "domain-too-wide"
MATERIAL = 0.05
"""Of a grid's area. A filter on depth that only trims odd stations also cuts off a few cells."""


@dataclass(frozen=True)
class WideDomainNote(Note):
    rules: tuple[Filter, ...] = ()
    """The filters on the domain that would make it follow the stations'."""


def narrowed(table: Table, areas: Floats, domain: Domain, notes: list[Note]) -> tuple[Table, Floats]:
    """The rows that pass the domain's filters, and their areas."""
    if not domain.filters:
        return table, areas
    kept = np.logical_and.reduce([passes(table, rule, notes, "row of the domain") for rule in domain.filters])
    where = " and ".join(map(describe_filter, domain.filters))
    if not kept.any():
        raise InputError(
            f"{table.name} has no row where {where}, so the domain is empty. Loosen or remove that filter under Domain "
            "on the Data page (in a recipe: [domain] filters)."
        )
    rows = count(len(areas), "cell") if domain.is_grid else count(len(areas), "stratum", "strata")
    share = areas[kept].sum() / areas.sum()
    text = f"The domain was narrowed to where {where}: {kept.sum():,} of its {rows}, and {share:.1%} of its area."
    notes.append(Note(NARROWED, text))
    return only_rows(table, kept), areas[kept]


def wider_than_stations(pool: Pool, recipe: Recipe, table: Table, areas: Floats, *, by_cell: bool) -> list[Note]:
    """A warning if the filters keep the stations to a part of the domain, while the total covers all of it."""
    causes = _emptied_strata(pool, recipe, table)
    if by_cell and not causes:
        causes = _shared_columns(recipe, table, areas)
    if not causes:
        return []
    rules = tuple(dict.fromkeys(causes.values()))
    kept = np.logical_and.reduce([passes(table, rule, []) for rule in rules])
    if not kept.any():
        return []
    if by_cell:
        part, whole = f"{kept.sum():,} of the domain's", count(len(areas), "cell")
    else:
        strata = table[rules[0].name]
        part = f"{strata.level_count(np.flatnonzero(kept)):,} of the domain's"
        whole = count(strata.level_count(), "stratum", "strata")
    ratio = areas.sum() / areas[kept].sum()
    size = f"{ratio:.1f} times that area" if ratio >= 1.5 else f"{ratio - 1:.1%} more area"
    finding = f"Filtering by {listing(causes)} keeps the stations to {part} {whole}, "
    finding += f"but the total still covers them all: {size}."
    cure = "Narrow the domain to match (in a recipe: [domain] filters)."
    return [WideDomainNote(TOO_WIDE, finding, cure, rules, warning=True)]


def _station_filters(pool: Pool, recipe: Recipe) -> Iterator[tuple[str, Mask]]:
    """Each one's name, and the stations that it would remove by itself."""
    for rule in recipe.filters:
        yield rule.name, ~passes(pool.table, rule, [])
    if recipe.patches:
        ledger = Ledger(len(pool.table))
        exclude_by_patches(pool.survey, pool.table, recipe, ledger)
        yield "the map", ~ledger.kept


def _emptied_strata(pool: Pool, recipe: Recipe, table: Table) -> dict[str, Filter]:
    """For the filters that choose strata, the rule that keeps the domain to those left.

    A filter chooses strata if most of what it removes lies in strata that it empties. One on years or gear may empty
    a stratum too, but in passing: that stratum was missed, and still belongs to the domain.
    """
    domain = recipe.domain
    assert domain is not None
    known = domain.has_strata and all(name in pool.table for name in domain.station_columns)
    if not known or not (recipe.filters or recipe.patches):
        return {}
    strata = table[domain.stratum_name].levels()
    stations = Levels(stratum_codes(strata_of_stations(pool.table, table, domain), strata.labels), strata.labels)
    in_use = Levels(stations.codes[pool.rows], strata.labels).counts() > 0
    if in_use.all():
        return {}
    ever, causes, leaving = stations.counts(), [], np.zeros(len(in_use), bool)
    for cause, removed in _station_filters(pool, recipe):
        lost = stations.counts(removed.astype(float))
        emptied = ~in_use & (lost > ever / 2)
        if lost[emptied].sum() > lost.sum() / 2:
            causes.append(cause)
            leaving |= emptied | ((ever == 0) & ~_known_to_pass(recipe, cause, table, strata))
    rule = Filter(domain.stratum_name, keep=tuple(strata.named(~leaving)))
    return dict.fromkeys(causes, rule)


def _known_to_pass(recipe: Recipe, cause: str, table: Table, strata: Levels) -> Mask:
    """A stratum that was never fished stays only if the domain's own table shows that the filter wants it."""
    for rule in recipe.filters:
        if rule.name == cause and (own := _on_the_domain(recipe, rule, table)):
            with suppress(InputError):
                return strata.counts(passes(table, own, []).astype(float)) > 0
    return np.zeros(len(strata.labels), bool)


def _on_the_domain(recipe: Recipe, rule: Filter, table: Table) -> Filter | None:
    """A filter on stations, as one on the same column of the domain."""
    domain = recipe.domain
    assert domain is not None
    pairs = [(getattr(recipe.stations, key), getattr(domain, key)) for key in ("x", "y", "latitude", "longitude")]
    if not domain.bounds:
        pairs += zip(domain.station_columns, domain.stratum_columns, strict=False)
    twins = {fold_name(ours): theirs for ours, theirs in pairs if ours and theirs}
    name = twins.get(fold_name(rule.name), rule.name)
    if name not in table or fold_name(name) in map(fold_name, (domain.area or "", recipe.stations.year)):
        return None
    return replace(rule, name=table[name].name)


def _shared_columns(recipe: Recipe, table: Table, areas: Floats) -> dict[str, Filter]:
    """The filters on a column that the grid has too, such as depth or a coordinate, and that cut off part of it."""
    found = {}
    for rule in recipe.filters:
        with suppress(InputError):  # The grid's column has only its name in common.
            own = _on_the_domain(recipe, rule, table)
            if own and MATERIAL < areas[~passes(table, own, [])].sum() / areas.sum() < 1:
                found[rule.name] = own
    return found

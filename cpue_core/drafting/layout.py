"""Which table holds the stations, which the catch and which the lengths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations

from cpue_core.base.errors import InputError
from cpue_core.base.text import fold_name, natural_order
from cpue_core.drafting.amounts import amount_columns
from cpue_core.drafting.columns import best, candidates, could_be_catch, says_nothing
from cpue_core.drafting.effort import draft_effort
from cpue_core.drafting.rows import columns_of, grouped, groups_of, is_of_animals, shared_key, size
from cpue_core.drafting.stations import year_column
from cpue_core.drafting.vocabulary import looks_like, words
from cpue_core.intake.read import source_labels
from cpue_core.intake.stack import stack
from cpue_core.intake.table import Table
from cpue_core.recipe.base import Value
from cpue_core.recipe.source import SourceTable
from cpue_core.survey.joining.join import key_codes

Parts = tuple[SourceTable, ...]
Key = tuple[tuple[str, ...], tuple[str, ...]]
"""The columns of a parent table, and of the table whose rows point to it."""


@dataclass(frozen=True)
class TableLayout:
    tables: dict[Parts, Table]
    stations: Parts
    catch: Parts
    """The stations' own table, if it has a column a species or repeats its stations."""
    lengths: Parts | None = None
    keys: dict[Parts, Key] = field(default_factory=dict)
    """Of the catch and length tables, where they are not the stations' own."""
    above: dict[Parts, Key] = field(default_factory=dict)
    """Tables of trips or sites, each row of which serves several stations."""


def stacks(tables: Mapping[SourceTable, Table]) -> dict[Parts, Table]:
    """Tables with nearly the same columns are stacked, less a sheet whose rows a larger one already holds."""
    kinds: list[list[SourceTable]] = []
    for part in sorted(tables, key=lambda part: -len(tables[part])):
        kind = next((kind for kind in kinds if _alike(tables[kind[0]], tables[part])), None)
        if kind is None:
            kinds.append([part])
        elif not part.sheet or not any(_holds(tables[other], tables[part]) for other in kind):
            kind.append(part)
    ordered = [[part for part in tables if part in kind] for kind in kinds]
    return {
        tuple(parts): stack([tables[part] for part in parts], source_labels(parts)) if parts[1:] else tables[parts[0]]
        for parts in ordered
    }


def _alike(one: Table, other: Table) -> bool:
    own, theirs = ({fold_name(c.name) for c in table.columns if not c.made} for table in (one, other))
    return len(own & theirs) >= 0.8 * max(len(own), len(theirs))


def _holds(whole: Table, part: Table) -> bool:
    full = [c for c in part.columns if c.name in whole and c.is_number and not c.made and not c.missing().any()]
    names = [c.name for c in sorted(full, key=lambda c: -len(c.texts))[:4]]
    return bool(names) and (key_codes(columns_of(whole, names), columns_of(part, names))[1] >= 0).mean() > 0.8


def species_key(table: Table, asked: Sequence[Value] = (), but: Sequence[str] = ()) -> tuple[str, ...]:
    """The column that holds the species asked for, or else the likeliest; after the genus where that stands apart."""
    if asked and is_wide(table, asked):
        return ()
    named = [own.name for own in candidates(table, "species", but)]
    # A number could be anything's, so it needs a column that could be one of species.
    others = [
        c.name for c in table.columns if c.name not in but and (not c.is_number or (not named and says_nothing(c.name)))
    ]
    others.sort(key=lambda name: "target" in name.lower())
    holding = [c.name for c in columns_of(table, [*named, *others]) if asked and c.isin(asked).any()]
    if holding:
        return (holding[0],)
    genus = next((name for name in table.names if words(name) in ("genus", "genre", "genero", "genere")), None)
    for column in columns_of(table, named[:1]):
        if genus and not column.is_number and not any(" " in name for name in column.texts[:3].to_pylist()):
            return genus, column.name
    return tuple(named[:1])


def unnamed_species(table: Table, station: Sequence[str | None]) -> tuple[str, ...]:
    """A column whose name says nothing, but that tells apart the many rows of a station, each with one amount."""
    groups = groups_of(table, station)
    if len(table) < 1.3 * size(groups):
        return ()
    fitting = [c for c in table.columns if says_nothing(c.name) and 1 < len(c.texts) < len(table) / 3 and not c.made]
    fitting = [c for c in fitting if size(grouped([c], groups)) > 0.95 * len(table)]
    fitting = [c for c in fitting if not is_of_animals(c)]
    return tuple(c.name for c in sorted(fitting, key=lambda c: (c.is_number, len(c.texts)))[:1])


def _with_rows(tables: dict[Parts, Table]) -> dict[Parts, Table]:
    """A workbook may hold a blank form, but a whole file with no rows is an export that failed."""
    filled = {parts: table for parts, table in tables.items() if len(table)}
    for parts, table in tables.items():
        if parts not in filled and not (filled and parts[0].sheet):
            raise InputError(f"{table.name} has no rows below its header. Check that it is the right file.")
    return filled


def find_layout(tables: dict[Parts, Table], asked: Sequence[Value]) -> TableLayout:
    """The catch is where the species are. The stations are the finest table that its rows point to, or else its own."""
    tables, links = _with_rows(tables), {}
    # A species' code may be any other column's number too, so only a name rules a parent out.
    names = [name for name in asked if natural_order(str(name))[0]]
    for parent, child in permutations(tables, 2):
        key = shared_key(tables[parent], tables[child])
        if key and not _lists_species(tables[parent], key, names):
            links[parent, child] = key

    def parents(of: Parts) -> list[Parts]:
        return [parent for parent, child in links if child == of]

    def holds_catch(parts: Parts) -> tuple[bool, ...]:
        table, species = tables[parts], species_key(tables[parts], asked)
        line = (parts, *parents(parts), *(own for parent in parents(parts) for own in parents(parent)))
        has_asked = is_wide(table, asked) or any(column.isin(asked).any() for column in columns_of(table, species))
        counted = any(not says_nothing(name) for name in amount_columns(table, (), None, species))
        counted = counted or is_wide(table, ()) or not any(parent == parts for parent, _ in links)
        counted = counted and not best(table, "length")  # Lengths are the catch only where no other table has it.
        dated = any(year_column(tables[own]) for own in line)
        return bool(asked) and has_asked, dated, bool(species) or counted, counted, bool(species)

    catch = max(tables, key=lambda parts: (*holds_catch(parts), len(tables[parts])))
    fitting = [own for own in parents(catch) if _describes(tables[own]) and not _has_many_species(tables[own], names)]
    stations = max(fitting, key=lambda parts: (len(tables[parts]), _describes(tables[parts])), default=catch)
    if stations != catch and (is_wide(tables[catch], asked) or _is_finer(tables[catch], links[stations, catch][1])):
        stations = catch
    keys = {child: key for (parent, child), key in links.items() if parent == stations}
    is_long = stations == catch and bool(species_key(tables[catch], asked))
    measured = [own for own in tables if best(tables[own], "length") and (own in keys or own == catch or is_long)]
    lengths = max(measured, key=lambda parts: len(tables[parts]), default=None)
    above = {own: links[own, stations] for own in parents(stations) if own not in (catch, lengths)}
    above = {own: key for own, key in above.items() if size(groups_of(tables[own], key[0])) == len(tables[own])}
    above = {own: key for own, key in above.items() if not year_column(tables[stations]) or names_a_visit(key)}
    return TableLayout(tables, stations, catch, lengths, keys, above)


def names_a_visit(key: Key) -> bool:
    """A trip or a site, and not just a year or a stratum."""
    return any(looks_like(name, "id", "haul") for name in key[0])


def is_wide(table: Table, asked: Sequence[Value]) -> bool:
    """Whether it has a column for each species."""
    if asked:
        return any(column.is_number for column in columns_of(table, list(map(str, asked))))
    with_zeros = sum(could_be_catch(column) and 0 in column.values for column in table.columns)
    return with_zeros > 3 and not species_key(table) and not best(table, "length")


def _describes(table: Table) -> int:
    """How much a table says of where, when and how hard a station was fished."""
    return sum(map(bool, [year_column(table), best(table, "latitude"), draft_effort(table).columns]))


def _lists_species(parent: Table, key: Key, asked: Sequence[Value]) -> bool:
    """Whether rows point to it by species, for their names or constants."""
    return any(looks_like(name, "species") for name in key[0]) or bool({*species_key(parent, asked)} & {*key[0]})


def _has_many_species(table: Table, asked: Sequence[Value]) -> bool:
    """A table of catches is a parent to its lengths, and no table of stations."""
    return size(groups_of(table, species_key(table, asked))) > 1 and not draft_effort(table).columns


def _is_finer(child: Table, key: tuple[str, ...]) -> bool:
    """Whether it dates or places its own stations, several to a row of its parent, as sets are to a trip."""
    effort = draft_effort(child).columns
    if effort and not species_key(child) and not best(child, "length"):
        return True
    own = [year_column(child), *effort, best(child, "haul"), best(child, "latitude")]
    return size(groups_of(child, [*key, *own])) > 1.2 * size(groups_of(child, key))

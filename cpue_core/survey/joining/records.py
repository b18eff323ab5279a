"""Catch, length and covariate tables, joined to the stations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Levels, Mask
from cpue_core.base.text import count, fold, fold_name, listing, natural_order
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Lengths
from cpue_core.survey.filters import describe_filter, passes
from cpue_core.survey.joining.computed import add_computed
from cpue_core.survey.joining.join import key_texts, known_as, match_rows, respelled_keys


@dataclass(frozen=True, eq=False)
class Records:
    """A catch or length table, with each row's station (-1 for none) and the rows of each species."""

    table: Table
    station: Ints
    key: tuple[str, ...]
    species: dict[str, str]
    """From each species as it is matched to its name in the table."""
    by_species: dict[str, Ints] | None
    """None where the table has no species column."""
    kept: Mask
    """The rows that match a station and pass the table's own filters."""
    other_names: dict[str, str] = field(default_factory=dict)
    """From a species' code, as it is matched, to its name in the table."""

    def spelling(self, species: str) -> str:
        """The key of `species` that a name or a code stands for."""
        key = known_as(species, self.species)
        return key if key in self.species else fold(self.other_names.get(key, key))

    def rows(self, species: str) -> Ints:
        """That species' rows, among those kept."""
        if self.by_species is None:
            return np.flatnonzero(self.kept)
        rows = self.by_species.get(self.spelling(species), np.zeros(0, np.intp))
        return rows[self.kept[rows]]

    def groups(self) -> Ints:
        """For each row, a number that it shares with the other rows of its station and species; -1 for none."""
        if self.by_species is None:
            return self.station
        groups, size = np.full(len(self.station), -1, np.intp), int(self.station.max(initial=0)) + 1
        for at, rows in enumerate(self.by_species.values()):
            groups[rows] = at * size + self.station[rows]
        return groups

    def unmatched(self) -> pd.DataFrame:
        """The rows that match no station."""
        rows = np.flatnonzero(self.station < 0)
        frame = self.table.frame(rows)
        frame.insert(0, "row in file", self.table.origin.lines[rows], allow_duplicates=True)
        return frame


def join_records(
    source: Catch | Lengths, table: Table, stations: Table, key: tuple[str, ...], notes: list[Note]
) -> Records:
    own_key = source.id or key
    station = _stations_of(table, own_key, stations, key, notes)
    if source.computed:
        table = add_computed(with_station_columns(table, stations, station, source.computed), source.computed, notes)
    used = (source.amount,) if isinstance(source, Catch) else (source.length, source.count, source.sex, source.kind)
    for name in filter(None, used):
        notes += table[name].remarks  # Also reports a misspelt column now, not when some page first needs it.
    kept = _filtered(source, table, station >= 0, notes)
    if not source.species_key:
        return Records(table, station, own_key, {}, None, kept)
    species = _species(table, source.species_key, notes)
    notes += _unnamed(source, table, species)
    codes = np.where(station >= 0, species.codes + 1, 0)
    # numpy sorts 16-bit codes by radix, in linear time.
    order = np.argsort(codes.astype(np.uint16) if len(species.labels) < 65535 else codes, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(codes, minlength=len(species.labels) + 1)))[1:-1]
    keys = species_keys(species.labels)
    names, rows = dict(zip(keys, species.labels, strict=True)), dict(zip(keys, parts, strict=True))
    return Records(table, station, own_key, names, rows, kept, dict(table[source.species_key[0]].other_names))


def species_keys(labels: tuple[str, ...]) -> list[str]:
    """Each label as it is matched. Codes such as 1.1 and 1.10, which would match each other, stay as written."""
    times = Counter(map(fold, labels))
    return [fold(label) if times[fold(label)] == 1 else label.lower() for label in labels]


def with_station_columns(table: Table, stations: Table, station: Ints, formulas: Sequence[tuple[str, str]]) -> Table:
    """The table with those columns of the stations that its formulas name and that it lacks itself."""
    words, own = fold_name(" ".join(text for _, text in formulas)), {fold_name(name) for name, _ in formulas}
    for column in stations.columns:
        if column.name not in table and fold_name(column.name) in words and fold_name(column.name) not in own:
            codes = np.where(station < 0, -1, column.codes[station])
            table = table.with_column(replace(column, codes=codes, origin=stations.origin.take(station), made=True))
    return table


def _filtered(source: Catch | Lengths, table: Table, kept: Mask, notes: list[Note]) -> Mask:
    for rule in source.filters:
        notes += table[rule.name].remarks
        leaving = kept & ~passes(table, rule, notes, "row")
        blank = int((leaving & table[rule.name].missing()).sum())
        text = f"Only rows of {table.name} where {describe_filter(rule)} count, which leaves out "
        text += f"{int(leaving.sum()):,} of {int(kept.sum()):,}."
        if blank:
            text += f" In {blank:,} of those {rule.name} is blank."
        notes.append(Note("row-filter", text, warning=bool(blank)))
        kept = kept & ~leaving
    if not kept.any() and source.filters:
        hints = "".join(f" {note.text}" for note in notes if note.code == "filter-value")
        raise InputError(f"The filters on {table.name} leave none of its rows. Loosen them.{hints}")
    return kept


def _species(table: Table, columns: tuple[str, ...], notes: list[Note]) -> Levels:
    species = table[columns[0]].levels()
    for name in columns[1:]:
        species = _joined(species, table[name].levels())
    notes += [note for name in columns for note in table[name].notes(as_factor=True)]
    return species


def _unnamed(source: Catch | Lengths, table: Table, species: Levels) -> list[Note]:
    """The row of an empty haul has no species, and rightly so. Many rows with a catch should."""
    rows = np.flatnonzero(species.codes < 0)
    if not len(rows):
        return []
    text = f"{table.name} names no species in {count(len(rows), 'row')}: they count for none."
    amount = table[source.amount] if isinstance(source, Catch) and source.amount else None
    caught = 0 if amount is None else int(amount.spread(amount.values > 0, False, rows).sum())
    if caught <= len(table) / 20:
        return [Note("no-species", text)]
    cure = "If another column names the species there, choose that one."
    return [Note("no-species", f"{text} {caught:,} of them have a catch.", cure, warning=True)]


def _joined(first: Levels, second: Levels) -> Levels:
    """The two names with a space between; where one is missing, the other alone."""
    size = len(second.labels) + 1
    pairs, codes = np.unique((first.codes + 1) * size + second.codes + 1, return_inverse=True)
    names = [f"{('', *first.labels)[pair // size]} {('', *second.labels)[pair % size]}".strip() for pair in pairs]
    place = {name: at for at, name in enumerate(sorted(set(names) - {""}, key=natural_order))}
    return Levels(np.array([place.get(name, -1) for name in names], np.intp)[codes], tuple(place))


def _stations_of(
    table: Table, own_key: tuple[str, ...], stations: Table, key: tuple[str, ...], notes: list[Note]
) -> Ints:
    if not key:
        raise InputError(f"{table.name} is joined to the stations by their id. Name the id column or columns.")
    if len(own_key) != len(key):
        raise InputError(f"The id of {table.name} must have as many columns as that of the stations, in their order.")
    station = match_rows([stations[name] for name in key], [table[name] for name in own_key])
    lost = np.flatnonzero(station < 0)
    if len(lost):
        examples = listing(dict.fromkeys(key_texts(table, own_key, lost[:200])), 3)
        if len(lost) == len(table):
            raise InputError(
                f"No row of {table.name} matches a station: its ids look like {examples}, and those of {stations.name} "
                f"like {key_texts(stations, key, slice(1))[0]}. Choose id columns that the two tables share."
            )
        text = f"{count(len(lost), 'row')} of the {len(table):,} in {table.name} matched no station and went unused"
        notes.append(Note("unmatched", f"{text} (ids {examples}).", warning=True))
    for name, other in zip(key, own_key, strict=True):
        notes += respelled_keys(stations[name], table[other])
    return station

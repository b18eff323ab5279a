"""Catch, length and covariate tables, joined to the stations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.errors import InputError, Note
from cpue_core.intake.table import Table
from cpue_core.levels import Ints
from cpue_core.recipe import Catch, Covariates, Lengths
from cpue_core.survey.join import key_texts, match_rows, require_unique, respelled_keys
from cpue_core.text import count, fold, listing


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

    def rows(self, species: str) -> Ints:
        """That species' rows, among those that match a station."""
        if self.by_species is None:
            return np.flatnonzero(self.station >= 0)
        return self.by_species.get(fold(species), np.zeros(0, np.intp))

    def unmatched(self) -> pd.DataFrame:
        """The rows that match no station."""
        rows = np.flatnonzero(self.station < 0)
        frame = self.table.frame(rows)
        frame.insert(0, "row in file", self.table.origin.lines[rows], allow_duplicates=True)
        return frame


def join_records(
    source: Catch | Lengths, table: Table, stations: Table, key: tuple[str, ...], notes: list[Note]
) -> Records:
    used = (source.amount,) if isinstance(source, Catch) else (source.length, source.count, source.sex, source.kind)
    for name in filter(None, used):
        notes += table[name].remarks  # Also reports a misspelt column now, not when some page first needs it.
    own_key = source.id or key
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
    if source.species is None:
        return Records(table, station, own_key, {}, None)
    species = table[source.species].levels()
    notes += table[source.species].notes(as_factor=True)
    if unnamed := int((species.codes < 0).sum()):
        notes.append(
            Note("no-species", f"{table.name} names no species in {count(unnamed, 'row')}: they count for none.")
        )
    codes = np.where(station >= 0, species.codes + 1, 0)
    # numpy sorts 16-bit codes by radix, in linear time.
    order = np.argsort(codes.astype(np.uint16) if len(species.labels) < 65535 else codes, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(codes, minlength=len(species.labels) + 1)))[1:-1]
    names = {fold(label): label for label in species.labels}
    return Records(
        table, station, own_key, names, {fold(label): rows for label, rows in zip(species.labels, parts, strict=True)}
    )


def join_covariates(source: Covariates, table: Table, stations: Table, notes: list[Note]) -> Table:
    """The station table with this table's columns added, missing where a station's key is not in it."""
    on = source.on or source.id
    require_unique(table, source.id, f"key of {table.name}", "Add a column to the key, or remove the repeats.")
    found = match_rows([table[name] for name in source.id], [stations[name] for name in on])
    if (found < 0).all():
        raise InputError(f"No station has a row in {table.name}. Choose key columns that the two tables share.")
    if (found < 0).any():
        text = (
            f"{table.name} has no row for {count((found < 0).sum(), 'station')}, so its covariates are missing there."
        )
        notes.append(Note("unmatched", text))
    keys = [table[name] for name in source.id]
    for column in table.columns:
        if column not in keys:
            name = f"{column.name} ({source.name})" if column.name in stations else column.name
            codes = np.where(found < 0, -1, column.codes[found])
            stations = stations.with_column(replace(column, name=name, codes=codes, origin=table.origin.take(found)))
    return stations

"""One label for each species of a DATRAS table, whose codes may come from several lists."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints, Levels
from cpue_core.base.text import fold, listing, natural_order
from cpue_core.intake.datras.fields import SPECIES, find, firsts, groups
from cpue_core.intake.table import Column, Table, labelled_column

WORMS = "WoRMS"
_LISTS = {"W": WORMS, "": WORMS, "T": "TSN", "N": "NODC"}
_FIELDS = ("SpecCodeType", "SpecCode", "ValidAphiaID", "ScientificName_WoRMS")


class Taxon(NamedTuple):
    """One way in which a table writes a species."""

    code_list: str
    code: str
    aphia: str
    """Its AphiaID, or "" where the table gives none."""
    name: str

    @property
    def key(self) -> str:
        return self.aphia or (self.code and f"{self.code_list} {self.code}") or self.name


def texts(column: Column | None, rows: Ints) -> list[str]:
    if column is None:
        return [""] * len(rows)
    levels = column.levels(rows)
    return list(np.array([*levels.labels, ""], object)[levels.codes])


def taxa(table: Table) -> tuple[list[Taxon], Ints]:
    """The distinct ways, and each row's place among them."""
    place = groups(table, _FIELDS)
    rows = np.flatnonzero(firsts(place))
    written = zip(*(texts(find(table, field), rows) for field in _FIELDS), strict=True)
    found = [Taxon(_LISTS.get(kind.upper(), kind), *rest) for kind, *rest in written]
    by_code = {taxon[:2]: taxon.aphia for taxon in found if taxon.aphia and taxon.code}
    own = [t.aphia or by_code.get(t[:2]) or (t.code if t.code_list == WORMS else "") for t in found]
    by_name = {taxon.name: aphia for taxon, aphia in zip(found, own, strict=True) if aphia and taxon.name}
    return [t._replace(aphia=aphia or by_name.get(t.name, "")) for t, aphia in zip(found, own, strict=True)], place


def with_species(table: Table) -> Table:
    """With a label for each row: the name, else the valid AphiaID, else the code after the name of its list."""
    found, place = taxa(table)
    # The name that stands beside the valid code wins over that of a synonym.
    names = {taxon.key: taxon.name for taxon in sorted(found, key=lambda t: t.code == t.aphia) if taxon.name}
    shared = {name for name in names.values() if list(names.values()).count(name) > 1}
    names = {key: f"{name} ({key})" if name in shared else name for key, name in names.items()}
    labels = [names.get(taxon.key, taxon.key) for taxon in found]
    order = {label: at for at, label in enumerate(sorted(set(labels) - {""}, key=natural_order))}
    codes = np.array([order.get(label, -1) for label in labels], np.intp)[place]
    species = labelled_column(SPECIES, table.origin, Levels(codes, tuple(order)))
    table = table.with_column(replace(species, made=True, other_names=_other_names(found, labels)))
    if column := find(table, "SpecCode"):
        others = (remark for remark in column.remarks if remark.code != "datras-codes")
        table = table.with_column(replace(column, remarks=(*others, *_code_faults(column.name, found))))
    return table


def _other_names(found: list[Taxon], labels: list[str]) -> tuple[tuple[str, str], ...]:
    """A number in two lists means the AphiaID."""
    pairs = list(zip(found, labels, strict=True))
    weakest_first = [
        *((taxon.code, label) for taxon, label in pairs),
        *((taxon.code, label) for taxon, label in pairs if taxon.code_list == WORMS),
        *((f"{taxon.code_list} {taxon.code}", label) for taxon, label in pairs if taxon.code),
        *((name, label) for taxon, label in pairs for name in (taxon.name, taxon.aphia, label)),
    ]
    return tuple({fold(name): label for name, label in weakest_first if name and label}.items())


def _code_faults(name: str, found: list[Taxon]) -> list[Note]:
    """What a recipe must hear if it names species by their raw code."""
    codes: dict[str, set[str]] = {}
    species: dict[str, set[str]] = {}
    for taxon in found:
        if taxon.code:
            codes.setdefault(taxon.key, set()).add(taxon.code)
            species.setdefault(taxon.code, set()).add(taxon.key)
    faults = []
    if split := [" = ".join(sorted(own)) for own in codes.values() if len(own) > 1]:
        faults.append(f"{name} gives one species several codes ({listing(split, 3)}), so one code misses some catch.")
    if shared := [code for code, own in species.items() if len(own) > 1]:
        faults.append(f"In {name}, one code stands for different species ({listing(shared, 3)}).")
    cure = f"Use {SPECIES} as the species column (in a recipe: [catch] species and [lengths] species)."
    return [Note("datras-codes", fault, cure, warning=True) for fault in faults]

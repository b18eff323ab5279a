"""One vessel under two spellings would count as two, and a placeholder for many as one: in the core, and among a
cell's three.
"""

import re
import unicodedata

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Levels, Mask
from cpue_core.base.text import count, listing, suggest
from cpue_core.intake.table import Table

_PLACEHOLDER = re.compile(
    r"(vessel|boat)?(unk|unkn|unknown|unid(entified)?|unspecified|unregistered|unnamed|undefined|missing|none|null|"
    r"na|nk|not(known|recorded|available|given|specified|reported)|no(name|vessel|boat|data)|others?|various|misc|"
    r"miscellaneous|confidential|withheld|desconocido|inconnu|unbekannt|x{3,})(vessels?|boats?)?"
)


def _letters(label: str) -> str:
    plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", label)).casefold()
    return plain if re.search(r"\D", plain) else label  # Among numbers, 1.11 is not 11.1.


def _placeholders(labels: tuple[str, ...]) -> Mask:
    """A 0 or a row of nines is one too, unless the vessels are simply numbered through it."""
    known = set(labels)

    def stands_in(label: str) -> bool:
        if re.fullmatch(r"0+|9{3,15}|-[19]9{0,14}", label):
            return known.isdisjoint(str(int(label) + step).zfill(len(label)) for step in (-1, 1))
        return not re.search(r"[^\W_]", label) or bool(_PLACEHOLDER.fullmatch(_letters(label)))

    return np.array([stands_in(label) for label in labels], bool)


def vessel_levels(table: Table, name: str, rows: Ints, notes: list[Note], who_needs: str) -> Levels:
    """The warning gives rows and no names, since it is printed in the paper."""
    if name not in table:
        raise InputError(
            f'{who_needs} the column "{name}", which {table.name} does not have. '
            f"Choose the vessel's column. {suggest(name, table.names, 'columns')}"
        )
    vessels = table[name].levels(rows)
    notes += table[name].notes(as_factor=True)
    if (stands_in := _placeholders(vessels.labels)).any():
        unnamed = np.append(stands_in, False)[vessels.codes]
        text = (
            f"{name} is {listing(vessels.named(stands_in))} at {count(unnamed.sum(), 'station')}. That may stand for "
            "many vessels, so it counts as missing."
        )
        notes.append(Note("vessel-placeholder", text, "If it is one vessel, give it another name.", warning=True))
        vessels = Levels(np.where(unnamed, -1, vessels.codes), vessels.labels).take(slice(None))
    rarest_last = np.argsort(-vessels.counts(), kind="stable")
    twins = rarest_last[pd.Index([_letters(vessels.labels[at]) for at in rarest_last]).duplicated()]
    if len(twins):
        text = (
            f"Some values of {name} differ from others only in punctuation, spaces or accents, and count as vessels of "
            f"their own: {table.origin.describe(rows[np.isin(vessels.codes, twins)])}."
        )
        notes.append(Note("vessel-spellings", text, "If they are the same vessels, spell them alike.", warning=True))
    return vessels

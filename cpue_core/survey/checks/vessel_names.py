"""One vessel under two spellings would count as two: in the core, and among a cell's three."""

import re
import unicodedata

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Levels
from cpue_core.base.text import suggest
from cpue_core.intake.table import Table


def _letters(label: str) -> str:
    plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", label)).casefold()
    return plain if re.search(r"\D", plain) else label  # Among numbers, 1.11 is not 11.1.


def vessel_levels(table: Table, name: str, rows: Ints, notes: list[Note], who_needs: str) -> Levels:
    """The warning gives rows and no names, since it is printed in the paper."""
    if name not in table:
        raise InputError(
            f'{who_needs} the column "{name}", which {table.name} does not have. '
            f"Choose the vessel's column. {suggest(name, table.names, 'columns')}"
        )
    vessels = table[name].levels(rows)
    notes += table[name].notes(as_factor=True)
    rarest_last = np.argsort(-vessels.counts(), kind="stable")
    twins = rarest_last[pd.Index([_letters(vessels.labels[at]) for at in rarest_last]).duplicated()]
    if len(twins):
        text = (
            f"Some values of {name} differ from others only in punctuation, spaces or accents, and count as vessels of "
            f"their own: {table.origin.describe(rows[np.isin(vessels.codes, twins)])}."
        )
        notes.append(Note("vessel-spellings", text, "If they are the same vessels, spell them alike.", warning=True))
    return vessels

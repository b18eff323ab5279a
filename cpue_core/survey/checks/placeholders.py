"""Where a row is one animal, the row that only says that a haul was empty."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints, Mask
from cpue_core.base.text import count
from cpue_core.survey.joining.records import Records


def placeholder_rows(catch: Records, rows: Ints) -> list[Note]:
    """An animal may go unmeasured anywhere, but a placeholder is always its station's only row."""
    if not len(rows):
        return []
    station = catch.station[rows]
    alone = np.bincount(station)[station] == 1
    if alone.all():
        return []
    blanks = {column.name: column.missing(rows) for column in catch.table.columns if column.is_number}
    # The cure keeps the rows that have a value, so the column must be one that nearly every animal has.
    name = min(blanks, key=lambda name: (not _marks(blanks[name], alone), blanks[name][~alone].sum()), default=None)
    if name is None or not _marks(blank := blanks[name], alone):
        return []
    found = int((alone & blank).sum())
    text = (
        f"At {count(found, 'station')} the only row has no {name}, and counts as one animal: "
        f"{catch.table.origin.describe(rows[alone & blank])}. Such a row may only mark an empty haul."
    )
    cure = f"If so, keep only the catch rows whose {name} is 0 or more (in a recipe: [catch.filters])."
    return [Note("placeholders", text, cure, warning=True, about=name)]


def _marks(blank: Mask, alone: Mask) -> bool:
    often = (alone & blank).sum() >= max(5, alone.sum() / 4)
    return bool(often and blank[~alone].mean() <= blank[alone].mean() / 10)

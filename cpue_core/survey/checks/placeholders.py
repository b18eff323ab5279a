"""Where a row is one animal, the row that only says that a haul was empty."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import count
from cpue_core.intake.guess import find
from cpue_core.survey.joining.records import Records


def placeholder_rows(catch: Records, rows: Ints) -> list[Note]:
    """An animal may go unmeasured anywhere, but a placeholder is always its station's only row."""
    name = find(catch.table, "length", number=True) or find(catch.table, "weight", number=True)
    if name is None or not len(rows):
        return []
    station = catch.station[rows]
    alone, blank = np.bincount(station)[station] == 1, catch.table[name].missing(rows)
    found = int((alone & blank).sum())
    if found < max(5, alone.sum() / 4) or alone.all() or blank[~alone].mean() > blank[alone].mean() / 10:
        return []
    text = (
        f"At {count(found, 'station')} the only row has no {name}, and counts as one animal: "
        f"{catch.table.origin.describe(rows[alone & blank])}. Such a row may only mark an empty haul."
    )
    cure = f"If so, keep only the catch rows whose {name} is 0 or more (in a recipe: [catch.filters])."
    return [Note("placeholders", text, cure, warning=True, about=name)]

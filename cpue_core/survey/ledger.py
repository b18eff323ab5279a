"""The exclusion ledger: every station that is left out, with its reason."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints, Mask


class Ledger:
    """Stations still in, and for each reason how many went out. A station counts under the first reason it meets."""

    def __init__(self, size: int) -> None:
        self.kept = np.ones(size, bool)
        self.entries: list[tuple[str, int]] = []

    def exclude(self, reason: str, leaving: Mask) -> None:
        if number := int((leaving & self.kept).sum()):
            self.entries.append((reason, number))
            self.kept &= ~leaving

    def require_some(self, notes: list[Note]) -> None:
        if not self.kept.any():
            reasons = "; ".join(f"{reason} ({number:,})" for reason, number in self.entries)
            hints = "".join(f" {note.text}" for note in notes if note.code == "filter-value")
            raise InputError(f"No station is left. The reasons: {reasons}. Loosen or mend these.{hints}")


def years_emptied(year: Ints, before: Mask, after: Mask) -> list[int]:
    """The years that have stations in `before` and none in `after`."""
    first, size = year.min(), np.ptp(year) + 1
    had, has = (np.bincount(year[mask] - first, minlength=size) > 0 for mask in (before, after))
    return [int(at) for at in np.flatnonzero(had & ~has) + first]

"""The validity of DATRAS hauls, and warnings about those that are kept."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Mask
from cpue_core.base.text import count, fold, listing
from cpue_core.intake.datras.fields import (
    LENGTH_CM,
    SYNONYMS,
    WEIGHT_KG,
    among,
    find,
    is_hauls,
)
from cpue_core.intake.datras.species import texts
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe

VALID = ("V", "S")
HAUL_CODES = {
    "A": "additional",
    "C": "calibration",
    "I": "invalid",
    "M": "midwater",
    "N": "no oxygen",
    "P": "partly valid",
}


def tally_of(tables: Sequence[Table], field: str, kept: Mask | None = None) -> dict[str, int]:
    found: Counter[str] = Counter()
    for table in tables:
        found.update(texts(find(table, field), np.arange(len(table)) if kept is None else np.flatnonzero(kept)))
    return dict(found.most_common())


def haul_codes(tally: Mapping[str, int]) -> str:
    return listing(
        f"{number:,} {HAUL_CODES.get(code.upper(), 'of unknown validity')} ({code or 'blank'})"
        for code, number in tally.items()
        if code.upper() not in VALID
    )


def survey_notes(stations: Table, kept: Mask, recipe: Recipe) -> list[Note]:
    """Warnings about the hauls that the filters keep."""
    if not is_hauls(stations):
        return []
    notes = []
    validity, doubtful = find(stations, "HaulVal"), kept & ~among(stations, "HaulVal", [*VALID, "A", "C", "N"])
    if validity and doubtful.any():
        text = (
            f"{count(doubtful.sum(), 'haul')} that ICES does not mark as valid went into the analysis: "
            f"{haul_codes(tally_of([stations], 'HaulVal', doubtful))}."
        )
        notes.append(Note("datras-invalid", text, f"Add a filter on {validity.name} that keeps V.", warning=True))
    for field in ("Survey", "Quarter", "Gear"):
        column, tally = find(stations, field), tally_of([stations], field, kept)
        if column and len(tally) > 1:
            mix = listing(f"{label} ({count(number, 'haul')})" for label, number in tally.items())
            text = (
                f"The hauls differ in {column.name}: {mix}. Unless {column.name} is in the model, a change in that "
                "mix will look like a change in the stock."
            )
            notes.append(Note("datras-mixed", text, "Put it there, or keep one with a filter.", warning=True))
    return notes + _weight_of_some_lengths(recipe)


def _weight_of_some_lengths(recipe: Recipe) -> list[Note]:
    if recipe.catch is None or fold(recipe.catch.amount or "") != fold(WEIGHT_KG):
        return []
    by_length = set(map(fold, (LENGTH_CM, "LngtClass", *SYNONYMS["LngtClass"])))
    text = "DATRAS weighs a whole category, not each length, so a filter on length gives a wrong weight."
    note = Note("datras-weights", text, "Remove that filter, or use catch in numbers.", warning=True)
    return [note] if any(fold(rule.name) in by_length for rule in recipe.catch.filters) else []

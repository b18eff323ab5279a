"""An ICES DATRAS survey: its first recipe, and warnings about the hauls that are kept."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Mask
from cpue_core.base.text import count, fold, listing
from cpue_core.intake.datras.fields import (
    HAUL_KEY,
    LENGTH_CM,
    RAISED,
    SPECIES,
    SYNONYMS,
    WEIGHT_KG,
    among,
    find,
    is_ages,
    is_hauls,
    is_lengths,
)
from cpue_core.intake.datras.species import texts
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Effort, Filter, Lengths, Recipe, Stations, Target
from cpue_core.recipe.source import Part, part_keys
from cpue_core.survey.catch.datras_catch import as_caught

__all__ = ["as_caught", "counts_once", "draft", "survey_notes"]

VALID = ("V", "S")
HAUL_CODES = {
    "A": "additional",
    "C": "calibration",
    "I": "invalid",
    "M": "midwater",
    "N": "no oxygen",
    "P": "partly valid",
}


def _name(tables: Sequence[Table], field: str) -> str | None:
    """The field's name once these tables are stacked."""
    return next((column.name for table in tables if (column := find(table, field))), None)


def draft(tables: Mapping[Part, Table], measure: str, said: list[Note]) -> Recipe | None:
    """A whole first recipe, with all haul tables stacked and all length tables. None if either kind is lacking."""
    length_parts = [part for part, table in tables.items() if is_lengths(table)]
    haul_parts = [part for part, table in tables.items() if is_hauls(table) and part not in length_parts]
    haul_parts = haul_parts or [part for part in length_parts if is_hauls(tables[part])]
    if length_parts and not haul_parts:
        text = f"{length_parts[0]} holds DATRAS lengths (HL), but no table holds their hauls (HH)."
        said.append(Note("datras", text, "Add that table.", warning=True))
    if not (haul_parts and length_parts):
        return None
    hauls, lengths = [tables[part] for part in haul_parts], [tables[part] for part in length_parts]
    if measure == "weight" and not _name(lengths, "CatCatchWgt"):
        raise InputError(f"{lengths[0].name} has no weights (CatCatchWgt). Use catch in numbers, or add that column.")
    fields = [field for field in HAUL_KEY if _name(hauls, field) and _name(lengths, field)]
    key, own_key = (tuple(_name(kind, field) or field for field in fields) for kind in (hauls, lengths))
    home: dict[str, Any] = part_keys(haul_parts)
    if (north := _name(hauls, "ShootLat")) and (east := _name(hauls, "ShootLong")):
        home |= {"latitude": north, "longitude": east}
    rows: dict[str, Any] = {**part_keys(length_parts), "id": () if own_key == key else own_key, "species": SPECIES}
    amount, duration = WEIGHT_KG if measure == "weight" else RAISED, _name(hauls, "HaulDur") or "HaulDur"
    text = f"These are ICES DATRAS tables. The catch is {amount} in each haul, and the effort is {duration} in hours."
    said.append(Note("datras", text))
    if unused := [p for p, table in tables.items() if p not in (*haul_parts, *length_parts) and not is_ages(table)]:
        said.append(
            Note("datras", f"Not used, being neither DATRAS hauls nor lengths: {listing(unused)}.", warning=True)
        )
    measured = _name(lengths, "LngtClass") and _name(lengths, "LngtCode")
    sex = _name(lengths, "Sex")
    return Recipe(
        stations=Stations(**home, id=key, year=_name(hauls, "Year") or "Year"),
        effort=Effort((duration,), 60, "hour"),
        catch=Catch(**rows, amount=amount),
        lengths=Lengths(**rows, length=LENGTH_CM, unit="cm", count=RAISED, sex=sex) if measured else None,
        filters=_valid_hauls(hauls, said),
        target=Target(measure=measure),
    )


def _tally(tables: Sequence[Table], field: str, kept: Mask | None = None) -> dict[str, int]:
    found: Counter[str] = Counter()
    for table in tables:
        found.update(texts(find(table, field), np.arange(len(table)) if kept is None else np.flatnonzero(kept)))
    return dict(found.most_common())


def _haul_codes(tally: Mapping[str, int]) -> str:
    return listing(
        f"{number:,} {HAUL_CODES.get(code.upper(), 'of unknown validity')} ({code or 'blank'})"
        for code, number in tally.items()
        if code.upper() not in VALID
    )


def _valid_hauls(hauls: Sequence[Table], said: list[Note]) -> tuple[Filter, ...]:
    name, tally = _name(hauls, "HaulVal"), _tally(hauls, "HaulVal")
    codes = set(map(str.upper, tally))
    if name is None or not codes & set(VALID):
        said.append(
            Note("datras", "No haul is marked as valid (HaulVal V), so all are kept.", "Check them.", warning=True)
        )
        return ()
    if others := _haul_codes(tally):
        text = f"A filter on {name} keeps the valid hauls. It leaves out {others}."
        cure = "Hauls with no oxygen are often counted as zero catches: to do so, keep N too." if "N" in codes else ""
        said.append(Note("datras", text, cure, warning=bool(codes - {*VALID, "I"})))
    return (Filter(name, keep=tuple(code for code in VALID if code in codes)),)


def survey_notes(stations: Table, kept: Mask, recipe: Recipe) -> list[Note]:
    """Warnings about the hauls that the filters keep."""
    if not is_hauls(stations):
        return []
    notes = []
    validity, doubtful = find(stations, "HaulVal"), kept & ~among(stations, "HaulVal", [*VALID, "A", "C", "N"])
    if validity and doubtful.any():
        text = (
            f"{count(doubtful.sum(), 'haul')} that ICES does not mark as valid went into the analysis: "
            f"{_haul_codes(_tally([stations], 'HaulVal', doubtful))}."
        )
        notes.append(Note("datras-invalid", text, f"Add a filter on {validity.name} that keeps V.", warning=True))
    for field in ("Survey", "Quarter", "Gear"):
        column, tally = find(stations, field), _tally([stations], field, kept)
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
    return [note] * any(fold(rule.name) in by_length for rule in recipe.catch.filters)


def counts_once(table: Table, amount: str) -> bool:
    """Whether this is an amount made for DATRAS lengths, whose rows may simply be summed."""
    return (column := table.get(amount)) is not None and column.adds_up

"""The first recipe for an ICES DATRAS survey."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import listing
from cpue_core.intake.datras.fields import (
    HAUL_KEY,
    LENGTH_CM,
    RAISED,
    SPECIES,
    WEIGHT_KG,
    among,
    find,
    is_ages,
    is_hauls,
    is_lengths,
)
from cpue_core.intake.datras.hauls import VALID, haul_codes, tally_of
from cpue_core.intake.table import Table
from cpue_core.recipe import Catch, Effort, Filter, Lengths, Recipe, Stations, Target
from cpue_core.recipe.source import SourceTable, part_keys


def _name(tables: Sequence[Table], field: str) -> str | None:
    """The field's name once these tables are stacked."""
    return next((column.name for table in tables if (column := find(table, field))), None)


def draft(tables: Mapping[SourceTable, Table], measure: str, said: list[Note]) -> Recipe | None:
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
    counts: dict[str, Any] = {"count": RAISED, "measured": _number_measured(hauls, lengths)}
    return Recipe(
        stations=Stations(**home, id=key, year=_name(hauls, "Year") or "Year"),
        effort=Effort((duration,), 60, "hour"),
        catch=Catch(**rows, amount=amount),
        lengths=Lengths(**rows, length=LENGTH_CM, unit="cm", sex=sex, **counts) if measured else None,
        filters=_valid_hauls(hauls, said),
        target=Target(measure=measure),
    )


def _number_measured(hauls: Sequence[Table], lengths: Sequence[Table]) -> str | None:
    """HLNoAtLngt is that only where no haul gives it per hour (DataType C) or otherwise raised."""
    as_measured = all(among(table, "DataType", ["R", "S"], blank=True).all() for table in hauls)
    columns = filter(None, (find(table, "HLNoAtLngt") for table in lengths))
    is_whole = not any((column.values % 1 > 0).any() for column in columns)
    return _name(lengths, "HLNoAtLngt") if as_measured and is_whole and _name(hauls, "DataType") else None


def _valid_hauls(hauls: Sequence[Table], said: list[Note]) -> tuple[Filter, ...]:
    name, tally = _name(hauls, "HaulVal"), tally_of(hauls, "HaulVal")
    codes = set(map(str.upper, tally))
    if name is None or not codes & set(VALID):
        said.append(
            Note("datras", "No haul is marked as valid (HaulVal V), so all are kept.", "Check them.", warning=True)
        )
        return ()
    if others := haul_codes(tally):
        text = f"A filter on {name} keeps the valid hauls. It leaves out {others}."
        cure = "Hauls with no oxygen are often counted as zero catches: to do so, keep N too." if "N" in codes else ""
        said.append(Note("datras", text, cure, warning=bool(codes - {*VALID, "I"})))
    return (Filter(name, keep=tuple(code for code in VALID if code in codes)),)

"""The fields of ICES DATRAS tables, under their old and new names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd

from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.intake.table import Column, Table

SYNONYMS = {
    "RecordType": ("RecordHeader",),
    "Ship": ("Platform",),
    "StNo": ("StationName",),
    "HaulNo": ("HaulNumber",),
    "HaulDur": ("HaulDuration",),
    "ShootLat": ("ShootLatitude",),
    "ShootLong": ("ShootLongitude",),
    "HaulLat": ("HaulLatitude",),
    "HaulLong": ("HaulLongitude",),
    "Depth": ("BottomDepth",),
    "Stratum": ("DepthStratum",),
    "StatRec": ("StatisticalRectangle",),
    "TimeShot": ("StartTime",),
    "SweepLngt": ("SweepLength",),
    "GroundSpeed": ("SpeedGround",),
    "SurTemp": ("SurfaceTemperature",),
    "BotTemp": ("BottomTemperature",),
    "SurSal": ("SurfaceSalinity",),
    "BotSal": ("BottomSalinity",),
    "HaulVal": ("HaulValidity",),
    "StdSpecRecCode": ("StandardSpeciesCode",),
    "BySpecRecCode": ("BycSpecRecCode", "BycatchSpeciesCode"),
    "SpecCodeType": ("SpeciesCodeType",),
    "SpecCode": ("SpeciesCode",),
    "SpecVal": ("SpeciesValidity",),
    "ValidAphiaID": ("Valid_Aphia", "AphiaID"),
    "ScientificName_WoRMS": ("ScientificName", "Scientific_Name", "Species"),
    "Sex": ("SpeciesSex",),
    "DevStage": ("DevelopmentStage",),
    "TotalNo": ("TotalNumber",),
    "CatIdentifier": ("SpeciesCategory",),
    "NoMeas": ("SubsampledNumber",),
    "SubFactor": ("SubsamplingFactor",),
    "SubWgt": ("SubsampleWeight",),
    "CatCatchWgt": ("SpeciesCategoryWeight",),
    "LngtCode": ("LengthCode",),
    "LngtClass": ("LngtClas", "LengthClass"),
    "HLNoAtLngt": ("NumberAtLength",),
    "LenMeasType": ("LengthType",),
    "IndWgt": ("IndividualWeight",),
}
TRIP = ("Survey", "Year", "Quarter", "Country", "Ship")
HAUL_KEY = (*TRIP, "Gear", "StNo", "HaulNo")
RAISED, WEIGHT_KG, LENGTH_CM, SPECIES = "NumberRaised", "Weight_kg", "Length_cm", "ValidSpecies"


class FieldNames(Protocol):
    def __contains__(self, name: str, /) -> bool: ...


def spelling(names: FieldNames, field: str) -> str | None:
    return next((name for name in (field, *SYNONYMS.get(field, ())) if name in names), None)


def find(table: Table, field: str) -> Column | None:
    return table.get(spelling(table, field) or field)


def _has(names: FieldNames, *fields: str) -> bool:
    return any(spelling(names, field) for field in fields)


def is_hauls(names: FieldNames) -> bool:
    needs = [("HaulNo",), ("HaulDur",), ("RecordType", "DataType", "HaulVal"), ("Quarter",)]
    return all(_has(names, *fields) for fields in needs)


def is_lengths(names: FieldNames) -> bool:
    needs = [("HaulNo",), ("HLNoAtLngt",), ("TotalNo", "SubFactor"), ("SpecCode", "ValidAphiaID")]
    return all(_has(names, *fields) for fields in needs)


def is_ages(names: FieldNames) -> bool:
    return _has(names, "RecordType") and _has(names, "IndWgt")


def numbers(table: Table, field: str) -> Floats:
    """NaN throughout where the table lacks the field."""
    name = spelling(table, field)
    return table[name].numbers() if name else np.full(len(table), np.nan)


def among(table: Table, field: str, codes: Sequence[str | float], *, blank: bool = False) -> Mask:
    """The rows whose field is one of `codes`. `blank` is the answer where it is missing."""
    column = find(table, field)
    return np.full(len(table), blank) if column is None else column.spread(column.isin(codes), blank)


def groups(table: Table, fields: Sequence[str], *more: np.ndarray) -> Ints:
    """A number for each combination of these fields and arrays, by first appearance. A blank is a value too."""
    columns = filter(None, (find(table, field) for field in fields))
    group = np.zeros(len(table), np.intp)
    for part in (*(column.spread(column.groups(), -1) for column in columns), *more):
        codes, distinct = pd.factorize(part, use_na_sentinel=False)
        group = pd.factorize(group * len(distinct) + codes)[0]
    return group


def firsts(group: Ints) -> Mask:
    return ~pd.Index(group).duplicated()


def sums(group: Ints, values: np.ndarray) -> Floats:
    """On each row, its group's sum."""
    return np.bincount(group, values)[group].astype(float)


def named_alike(tables: Sequence[Table]) -> list[Table]:
    """Tables to be stacked, with each field under the first name that it has among them."""
    names: dict[str, str] = {}
    for field in SYNONYMS:
        if found := [column.name for table in tables if (column := find(table, field))]:
            names |= dict.fromkeys(found, found[0])

    def renamed(table: Table, column: Column) -> Column:
        name = names.get(column.name, column.name)
        return column if name in table else replace(column, name=name)

    return [replace(table, columns=tuple(renamed(table, column) for column in table.columns)) for table in tables]

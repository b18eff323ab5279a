"""Indices that were made elsewhere, from long or wide tables, as entries of a stock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.levels import Floats, Mask
from cpue_core.base.text import fold, fold_name, listing, suggest
from cpue_core.intake.files import DataFile
from cpue_core.intake.formats.detect import tables_in
from cpue_core.intake.table import Column, Table
from cpue_core.stock.index_columns import IndexColumns, Pair, error_in, layout
from cpue_core.stock.index_tables import ASSUMED_HEADER, PASTED, index_table, pasted
from cpue_core.stock.stock import Entry, Stock
from cpue_core.survey.published import MOST_USUAL_CV, read_steps

__all__ = ["ERRORS", "IndexTable", "pasted", "read_indices"]

ERRORS = {
    "cv": "CV",
    "cv-percent": "CV in percent",
    "se": "SE on the index's scale",
    "log-se": "SE on the log scale",
}
LEAST_USUAL_CV = 0.005
"""No index of abundance is more precise than this in most of its years."""
MOST_SERIES = 100


@dataclass(frozen=True)
class IndexTable:
    entries: tuple[Entry, ...]
    passed_over: list[str]
    """Words on the sheets, rows and columns that are in no series."""
    question: str = ""
    """What had to be assumed."""
    are_named: bool = True
    """Whether the table names its series itself."""


def read_indices(files: Sequence[DataFile], error: str = "", sheet: str = "") -> IndexTable:
    """`error` is a key of ERRORS, or empty to tell from the table. A bad series is an entry with a `problem`."""
    if error and error not in ERRORS:
        raise InputError(f'"{error}" is no kind of error. {suggest(error, ERRORS, "kinds")}')
    said: list[str] = []
    found = _layouts(files, sheet, said)
    entries: list[Entry] = []
    for table, own, errors in _paired(found, said):
        entries += _entries(table, own, errors, error, said)
    if not entries:
        raise InputError(f"There are no values in {found[0][0].name}. Give a row for each year, under the headings.")
    stock = Stock()
    for entry in entries:
        stock = stock.with_entry(replace(entry, name=stock.free_name(entry.name)))
    doubts = dict.fromkeys(entry.doubt for entry in entries if entry.doubt)
    are_named = len(entries) > 1 or any(own.series for _, own in found)
    return IndexTable(stock.entries, list(dict.fromkeys(said)), " ".join(doubts), are_named)


def _layouts(files: Sequence[DataFile], sheet: str, said: list[str]) -> list[tuple[Table, IndexColumns]]:
    """A sheet may be passed over, but no whole file: the rest could be its errors, and be taken for indices."""
    found = []
    for file in files:
        openers, failed = tables_in(file), []
        if sheet and file is files[0]:
            if fold(sheet) not in map(fold, openers):
                raise InputError(f'{file.name} has no sheet "{sheet}". {suggest(sheet, openers, "sheets")}')
            chosen = [name for name in openers if fold(name) == fold(sheet)]
        else:
            chosen = list(openers)
        for name in chosen:
            try:
                table = index_table(openers[name], f"{file.name}, {name}" if len(openers) > 1 else file.name)
                found.append((table, layout(table)))
                said += [note.finding for note in table.notes if note.code.endswith("-skipped")]
            except InputError as problem:
                failed.append(str(problem))
        if failed and len(failed) == len(chosen):
            raise InputError(failed[0])
        said += [f"Passed over: {text}" for text in failed]
    if not found:
        raise InputError("There is no table to read. Give a file of year, index and CV.")
    return found


def _title(table: Table) -> str:
    """Its sheet, or its file without the ending."""
    file, _, sheet = table.name.partition(", ")
    return "Pasted index" if file == PASTED else sheet or file.rsplit(".", 1)[0].strip() or file


def _paired(found: list[tuple[Table, IndexColumns]], said: list[str]) -> list[tuple[Table, IndexColumns, Table | None]]:
    """JABBA holds its errors in a second table with the same headings, which only its name tells from the first."""
    bare = [(table, own) for table, own in found if not own.series and not any(pair.error for pair in own.pairs)]
    errors = [table for table, _ in bare if error_in(_title(table))]
    partners = {
        table: other
        for table, _ in bare
        for other in errors
        if table not in errors and set(map(fold_name, table.names[1:])) == set(map(fold_name, other.names[1:]))
    }
    if len(set(partners.values())) < len(partners) or (partners and len(errors) > 1):
        raise InputError("It is not clear which table of errors goes with which indices. Give one pair at a time.")
    if alone := [table.name for table in errors if table not in partners.values() and len(found) > 1]:
        raise InputError(f"{alone[0]} seems to hold errors, but no other table has its headings. Make them the same.")
    catches = [table for table, _ in bare if partners and table not in partners and "catch" in _title(table).lower()]
    said += [f"{table.name} was taken for JABBA's catches, and passed over." for table in catches]
    return [(table, own, partners.get(table)) for table, own in found if table not in (*partners.values(), *catches)]


def _entries(table: Table, own: IndexColumns, errors: Table | None, error: str, said: list[str]) -> list[Entry]:
    groups = {"": np.ones(len(table), bool)}
    if own.series:
        if (blank := own.series.missing() & ~own.pairs[0].value.missing()).any():
            raise InputError(f"A value names no series: {table.origin.describe(blank)}. Fill it in, or remove the row.")
        levels = own.series.levels()
        groups = {levels.labels[code]: levels.codes == code for code in dict.fromkeys(levels.codes) if code >= 0}
    if len(groups) * len(own.pairs) > MOST_SERIES:
        raise InputError(f"{table.name} would make over {MOST_SERIES} series. Give a table of yearly indices only.")
    if own.unused:
        said.append(f"Not used in {table.name}: {listing(own.unused, 12)}.")
    entries = []
    for group, rows in groups.items():
        for pair in own.pairs:
            name = group if group and len(own.pairs) == 1 else f"{group} {pair.name}".strip() or _title(table)
            if (given := rows & ~pair.value.missing()).any():
                try:
                    entries.append(_entry(name, table, own.year, pair, given, errors, error))
                except InputError as problem:
                    entries.append(Entry(name, problem=str(problem)))
    return entries


def _numbers(column: Column, rows: Mask) -> Floats:
    if column.doubt:
        raise InputError(
            f"The numbers of {column.name} could have a decimal comma or a thousands mark. "
            "Write them with a decimal point and no other mark."
        )
    column.refuse(np.isnan(column.values), "is not a number", rows, "Correct it, or leave the cell empty.")
    return column.numbers(rows)


def _entry(name: str, table: Table, year: Column, pair: Pair, rows: Mask, errors: Table | None, stated: str) -> Entry:
    steps, index = read_steps(table, year, rows), _numbers(pair.value, rows)
    source = f'In {table.name}, "{pair.value.name}" is the index'
    if errors is not None:
        column, headed = errors[pair.value.name], "cv" if (error_in(_title(errors)) or [""])[0] == "cv" else "log-se"
        known = ~column.missing()
        by_step = pd.Series(_numbers(column, known), read_steps(errors, layout(errors).year, known))
        if by_step.index.has_duplicates:
            raise InputError(f"{errors.name} repeats a year. Keep one row for each.")
        given, heading = by_step.reindex(steps).to_numpy(), f"its column of {errors.name}"
    elif pair.error is not None:
        given, heading, headed = _numbers(pair.error, rows), f'"{pair.error.name}"', pair.kind
    else:
        given, heading, headed = np.full(len(index), np.nan), "", ""
    usable = (given > 0) & (index > 0)
    if not usable.any():
        return Entry.of_table(name, pd.DataFrame({"year": steps, "index": index, "cv": np.nan}), source=f"{source}.")
    kind, doubt = (stated, "") if stated else _kind(headed, heading, index[usable], given[usable])
    cv = np.where(usable, _as_cv(kind, index, given), np.nan)
    if np.nanmedian(cv) > MOST_USUAL_CV:
        raise InputError(
            f"Taken as the {ERRORS[kind]}, {heading} gives {name} CVs of about {np.nanmedian(cv):.3g}, which is too "
            f"large to be right. Say what it holds (in a recipe: error = {' or '.join(map(repr, ERRORS))})."
        )
    if not stated:
        doubt = next((note.text for note in table.notes if note.code == ASSUMED_HEADER), doubt)
    doubt = " ".join([*(note.text for note in table.notes if note.warning), doubt]).strip()
    found = pd.DataFrame({"year": steps, "index": index, "cv": cv})
    return Entry.of_table(name, found, source=f"{source}, and {heading} is its {ERRORS[kind]}.", doubt=doubt)


def _as_cv(kind: str, index: Floats, given: Floats) -> Floats:
    with np.errstate(all="ignore"):
        ways = {"cv": given, "cv-percent": given / 100, "se": given / index, "log-se": np.sqrt(np.expm1(given**2))}
    return ways[kind]


def _kind(headed: str, heading: str, index: Floats, given: Floats) -> tuple[str, str]:
    """What the errors are, and the doubt that is left. A reading is ruled out if no index has such CVs."""
    if headed == "cv":
        in_percent = re.search(r"%|percent", heading, re.IGNORECASE) or np.median(given) > MOST_USUAL_CV
        return "cv-percent" if in_percent else "cv", ""
    if headed != "se":
        return headed, ""
    if "%" in heading:
        return "cv-percent", ""
    usual = {kind: np.median(_as_cv(kind, index, given)) for kind in ("se", "log-se")}
    possible = [kind for kind, cv in usual.items() if LEAST_USUAL_CV <= cv <= MOST_USUAL_CV]
    if len(possible) == 1:
        return possible[0], ""
    return "se", (
        f"{heading} was taken as the {ERRORS['se']}, but it could be on the log scale, as Stock Synthesis and JABBA "
        'have it. Say which (in a recipe: error = "se" or "log-se").'
    )

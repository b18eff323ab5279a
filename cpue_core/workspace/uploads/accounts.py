"""An account of the tables for the Data page: what a row of each is, and each column's values, role and evidence."""

from contextlib import suppress

import numpy as np
import pandas as pd

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, fold_name, listing, shorten
from cpue_core.drafting.columns import Candidate, candidates
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Catch, Lengths
from cpue_core.survey.confidential import Gate
from cpue_core.survey.joining.records import Records
from cpue_core.survey.load import Survey
from cpue_core.survey.roles import UNUSED, column_roles
from cpue_core.survey.sources import sources
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace

GUESSED_AS = {
    "year": ("year", "date"),
    "catch": ("number", "catch", "weight"),
    "effort": ("swept", "hooks", "distance", "duration", "days"),
    "station id": ("id",),
    "number at length": ("number",),
    "kind of length": ("kind",),
    **{role: (role,) for role in ("latitude", "longitude", "month", "species", "length", "sex", "age")},
}
"""For a role in the recipe, the roles by which the draft looks for it."""
SHOWN_VALUES = 3
MOST_PARTS = 3
"""Of the columns that tell apart the rows of one station and species."""


def ranked(space: Workspace, source: str, role: str) -> list[Candidate]:
    """The columns of one of the recipe's tables that could have a role, best first."""

    def find() -> list[Candidate]:
        table = space.table(source)
        found = [candidate for kind in GUESSED_AS.get(role, ()) for candidate in candidates(table, kind)]
        strongest: dict[str, Candidate] = {}
        for candidate in sorted(found, key=lambda candidate: -candidate.score):
            strongest.setdefault(candidate.name, candidate)
        return list(strongest.values())

    return space.cached(("ranked", source, role), find, edits.tables_only(space.recipe))


def column_table(space: Workspace) -> pd.DataFrame:
    """Works while the survey cannot be loaded, for that is when it is most needed."""
    recipe, tables = space.recipe, {}
    for source in sources(recipe):
        with suppress(InputError):
            tables[source] = space.table(source)
    rows = []
    for name, column, role in column_roles(recipe, tables).itertuples(index=False):
        source = next(source for source, table in tables.items() if table.name == name)
        rivals = ranked(space, source, role) if role in GUESSED_AS else []
        evidence = next((own.evidence for own in rivals if fold_name(own.name) == fold_name(column)), ())
        if role == "station id" and not evidence:
            evidence = ("it is part of the key",)
        rows.append((name, column, _values(tables[source].get(column)), role, "; ".join(evidence)))
    frame = pd.DataFrame(rows, columns=["table", "column", "values", "role", "evidence"])
    order = np.lexsort((frame["role"] == UNUSED, pd.factorize(frame["table"])[0]))
    frame = frame.iloc[order].reset_index(drop=True)
    return frame if Gate.of(recipe).shows_records else frame.drop(columns="values")


def _values(column: Column | None) -> str:
    if column is None:
        return "(computed)"
    texts = [shorten(text, 18) for text in column.texts[:SHOWN_VALUES].to_pylist()]
    return " · ".join([*texts, "…"] if len(column.texts) > SHOWN_VALUES else texts) or "(blank)"


def row_meanings(survey: Survey) -> list[tuple[str, str]]:
    """For each table, its name, and what a row is with the key that proves it."""
    recipe, read = survey.recipe, survey.tables["stations"]
    key, stations = listing(recipe.stations.id, 12), len(survey.stations)
    if not recipe.stations.id:
        text = f"Each of its {count(len(read), 'row')} is taken as a station. No key proves it."
    elif stations == len(read):
        text = f"A row is a station. Key: {key}, different in all {count(stations, 'row')}."
    else:
        text = f"Its {count(len(read), 'row')} are of {count(stations, 'station')}, told apart by {key}."
    found = [(read.name, text)]
    for records, source in ((survey.catch, recipe.catch), (survey.lengths, recipe.lengths)):
        # Length rows that are the catch's too have been described as that.
        if (
            records
            and source
            and not (source is recipe.lengths and recipe.catch and recipe.catch.parts == source.parts)
        ):
            found.append((records.table.name, _record_meaning(records, source)))
    for table in recipe.covariates:
        joined = survey.tables[f"covariates.{table.name}"]
        text = f"A row holds covariates. Key: {listing(table.id)}, different in all {count(len(joined), 'row')}."
        found.append((joined.name, text))
    merged: dict[str, str] = {}
    for name, text in found:
        merged[name] = f"{merged.get(name, '')} {text}".strip()
    return list(merged.items())


def _record_meaning(records: Records, source: Catch | Lengths) -> str:
    number = source.amount if isinstance(source, Catch) else source.count
    if number is None:
        return f"Each of its {count(len(records.table), 'row')} is one animal, so no key is needed."
    groups = records.groups()
    rows = np.flatnonzero(records.kept & (groups >= 0))
    if isinstance(source, Catch):
        what, first = "the catch of a species at a station", source.repeated_within or ()
    else:
        what, first = "a number of animals of one length", (source.length,)
    parts, left = _telling_apart(records.table, rows, groups[rows], first, number)
    station = records.key if len(records.key) <= 2 else ("the station id",)
    key = listing([*station, *source.species_key, *parts])
    if parts and isinstance(source, Catch):
        what = f"a part, by {listing(parts)}, of {what}"
    if left:
        return f"A row is {what}. No key proves it: {count(left, 'row')} of {len(rows):,} repeat another's {key}."
    return f"A row is {what}. Key: {key}, different in all {count(len(rows), 'row')} in use."


def _telling_apart(
    table: Table, rows: np.ndarray, groups: np.ndarray, first: tuple[str, ...], amount: str
) -> tuple[list[str], int]:
    """The columns that best tell apart the rows of a group, and how many rows still repeat another."""

    def split(groups: np.ndarray, column: Column) -> np.ndarray:
        return np.asarray(pd.factorize(groups.astype(np.int64) * (len(column.texts) + 1) + column.codes[rows] + 1)[0])

    groups, parts = pd.factorize(groups)[0], list(first)
    for name in first:
        groups = split(groups, table[name])
    # A measurement tells rows apart by chance, so only a column of few values, or a length, can explain them.
    lengths = [candidate.name for candidate in candidates(table, "length")[:1]]
    others = [c for c in table.columns if c.name != amount and (len(c.texts) <= 30 or c.name in lengths)]
    while (left := len(rows) - int(groups.max(initial=-1)) - 1) and others and len(parts) < MOST_PARTS:
        finest, column = max(((split(groups, c), c) for c in others), key=lambda pair: pair[0].max())
        if finest.max() - groups.max() < left / 4:
            break
        groups, parts = finest, [*parts, column.name]
    return parts, left

"""Which of last year's tables each new one continues, told by its columns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import fold_name, listing
from cpue_core.intake.files import DataFile, Files
from cpue_core.intake.read import Reader
from cpue_core.intake.stack import SOURCE
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import SourceTable
from cpue_core.survey.load import Survey
from cpue_core.survey.roles import OTHER_SPECIES, UNUSED, column_roles
from cpue_core.survey.sources import sources, with_source

_FORM = ("encoding", "separator", "decimal", "header_row", "totals_row")
Roles = tuple[str, ...]
"""Those that read one table."""


def with_forms_open(recipe: Recipe, files: Files, reader: Reader) -> Recipe:
    """Without the keys that only repeat what a file shows of its form, since the new one may be saved otherwise."""
    for role, source in sources(recipe).items():
        unset: dict[str, Any] = {key: None for key in _FORM if getattr(source, key) is not None}
        with suppress(InputError):
            guessed = reader.source(files, replace(source, **unset)).guessed if unset else {}
            recipe = with_source(recipe, role, **{k: None for k in unset if guessed.get(k) == getattr(source, k)})
    return recipe


def match(
    recipe: Recipe, survey: Survey, new: Sequence[DataFile], reader: Reader, notes: list[Note]
) -> dict[Roles, list[SourceTable]]:
    shared: dict[object, Roles] = {}
    for role, source in sources(recipe).items():
        shared[source.parts] = (*shared.get(source.parts, ()), role)
    found: dict[Roles, list[SourceTable]] = {}
    for file in new:
        sheets, strays = reader.sheets(file), []
        for sheet in sheets:
            part = SourceTable(file.name, sheet if sheets[1:] else "")
            offers, errors = [], []
            for roles in shared.values():
                source = sources(recipe)[roles[0]]
                try:
                    table = reader.table(file, sheet, source.reading)
                except InputError as error:
                    errors.append(error)
                    continue
                same_sheet = bool(part.sheet) and part.sheet in (own.sheet for own in source.parts)
                offers.append((_likeness(table, survey.as_read[roles[0]]), same_sheet, roles, table))
            if not offers and not part.sheet:
                raise errors[0]
            best = max(offers, key=lambda offer: offer[:2], default=None)
            if best is None or best[0] < 0.5 or not len(best[3]):
                strays.append(part)
                continue
            _require_columns(recipe, survey, best[2][0], best[3])
            found.setdefault(best[2], []).append(part)
        if len(strays) == len(sheets):
            known = listing(dict.fromkeys(table.name for table in survey.as_read.values()))
            raise InputError(
                f"{file.name} has no rows with the columns of any of last year's tables ({known}). Leave it out of "
                "the update, or give its columns last year's names."
            )
        if strays:
            notes.append(Note("update-unused", f"Like none of last year's tables, and not used: {listing(strays)}."))
    return found


def _own(table: Table) -> dict[str, str]:
    names = {fold_name(column.name): column.name for column in table.columns if not column.made}
    return {key: name for key, name in names.items() if not (table.origin.parts and key == SOURCE)}


def _likeness(table: Table, old: Table) -> float:
    """Dice's coefficient of the two sets of names."""
    ours, theirs = _own(table).keys(), _own(old).keys()
    return 2 * len(ours & theirs) / (len(ours) + len(theirs))


def _require_columns(recipe: Recipe, survey: Survey, role: str, table: Table) -> None:
    old = survey.as_read[role]
    uses = column_roles(recipe, survey.as_read)
    uses = uses[(uses["table"] == old.name) & ~uses["role"].isin([UNUSED, OTHER_SPECIES])]
    gone = {name for key, name in _own(old).items() if key not in _own(table)}
    lacking = [f'"{name}" ({use})' for name, use in zip(uses["column"], uses["role"], strict=True) if name in gone]
    if lacking:
        fresh = [f'"{name}"' for key, name in _own(table).items() if key not in _own(old)]
        cure = f"New in it: {listing(fresh)}. If a column was renamed, give it last year's name" if fresh else "Add it"
        raise InputError(
            f"{table.name} lacks {listing(lacking)}, which last year's analysis uses. {cure}, and update again."
        )

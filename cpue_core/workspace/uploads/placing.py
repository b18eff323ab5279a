"""What a table could be to an analysis that is already under way. The user says which."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import PurePath
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import fold_name, listing, slug, unique_name
from cpue_core.drafting import domain
from cpue_core.drafting.columns import best
from cpue_core.drafting.draft import draft_recipe
from cpue_core.drafting.stations import year_column
from cpue_core.intake.table import Column, Table
from cpue_core.recipe import Covariates, Recipe
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey.joining.join import key_codes, match_rows
from cpue_core.survey.published import has_cvs, is_published, read_published
from cpue_core.workspace.changes import edits
from cpue_core.workspace.state.stocking import Stocking
from cpue_core.workspace.state.tables import Tables
from cpue_core.workspace.uploads.headers import with_headers
from cpue_core.workspace.uploads.published import with_published

Key = dict[str, str]
"""From a table's key columns to the same in the station table."""
Use = Callable[[], None]
LONGEST_KEY = 3
_MORE = {"stations": "More stations", "catch": "More catch rows", "lengths": "More lengths"}
AFRESH = "Another survey: start afresh"


def waiting(space: Tables) -> list[SourceTable]:
    """The tables without a role that the user is still to be asked about."""
    return [part for part in space.unused() if part in space.unplaced] if space.unplaced else []


def draft(space: Tables, tables: dict[SourceTable, Table]) -> None:
    """Guess every role from these tables."""
    said: list[Note] = []
    _start(space, draft_recipe(tables, None, said), said)


def _start(space: Tables, guess: Recipe, said: list[Note]) -> None:
    guess = with_headers(guess, space.headers)
    space.start_from(replace(guess, published=space.current.published if space.current else None))
    space.choose_a_species()
    space.drafted, space.confirmed = (space.recipe, said), False


def join_table(recipe: Recipe, part: SourceTable, key: tuple[str, ...], on: tuple[str, ...]) -> Recipe:
    """It takes the place of an earlier join of the same table, and of no other."""
    earlier = next((table.name for table in recipe.covariates if table.parts == (part,)), None)
    taken = {fold_name(table.name) for table in recipe.covariates}
    name = earlier or unique_name(slug(part.sheet or PurePath(part.file.removesuffix(".gz")).stem), taken, "_")
    where: dict[str, Any] = part_keys([part])
    return edits.put(recipe, "covariates", Covariates(**where, id=key, on=on, name=name))


def covariate_key(space: Tables, table: Table) -> Key:
    """The fewest shared columns that differ in every row of the table and match the stations; empty if none do."""
    stations = space.station_table()
    pairs = [(own, other) for own in table.columns if not own.made and (other := stations.get(own.name))]
    year = _station_year(space.recipe, stations)
    if year and (name := best(table, "year")) and name not in stations:
        pairs.append((table[name], year))
    ids = set(map(fold_name, space.recipe.stations.id))
    pairs = sorted(pairs, key=lambda pair: (fold_name(pair[1].name) not in ids, pair[1] is not year))
    own_columns = sum(not column.made for column in table.columns)
    for size in range(1, min(max(LONGEST_KEY, len(ids)), own_columns - 1) + 1):
        for key in combinations(pairs[: len(ids) + LONGEST_KEY], size):
            own, others = [pair[0] for pair in key], [pair[1] for pair in key]
            if _is_key(own) and fits(match_rows(own, others), len(table)):
                return {mine.name: other.name for mine, other in key}
    return {}


def fits(found: Ints, rows: int) -> bool:
    """A few keys may agree by chance. A tenth of the stations, or of the table's rows, do not."""
    matched = found[found >= 0]
    return 10 * len(matched) >= len(found) or 10 * len(np.unique(matched)) >= rows


def _station_year(recipe: Recipe, stations: Table) -> Column | None:
    return stations.get(f"{recipe.stations.year}_year") or stations.get(recipe.stations.year)


def _is_key(columns: list[Column]) -> bool:
    codes = key_codes(columns)[0]
    return len(codes) > 0 and int(codes.max()) + 1 == len(codes)


def describes_groups(space: Tables, table: Table) -> bool:
    """Whether each row holds for several stations, as a year's rainfall does. No catch or length does that."""
    with suppress(InputError):
        stations = space.station_table()
        if key := covariate_key(space, table):
            found = match_rows([table[name] for name in key], [stations[name] for name in key.values()])
            found = found[found >= 0]
            return len(found) >= 2 * len(np.unique(found)) and not _like(table, stations)
    return False


def may_be_another_survey(space: Tables, table: Table) -> bool:
    """Whether its rows have years of their own, and are neither more of the stations nor about them."""
    with suppress(InputError):
        is_dated = not domain.area_kind(table) and year_column(table) and not is_published(table)
        return bool(is_dated) and not _like(table, space.table("stations")) and not covariate_key(space, table)
    return False


def column_names(table: Table) -> set[str]:
    return {fold_name(column.name) for column in table.columns if not column.made}


def _like(table: Table, other: Table) -> bool:
    """Whether most columns of each are in both."""
    ours, theirs = column_names(table), column_names(other)
    return len(ours & theirs) > 0.7 * max(len(ours), len(theirs))


def uses(space: Stocking, part: SourceTable) -> dict[str, Use]:
    """By the words on its button, each use that the table's columns allow, the likeliest first."""
    table = space.tables()[part]
    is_area, for_groups = domain.area_kind(table) in ("grid", "strata"), describes_groups(space, table)
    found: list[tuple[int, str, Use]] = []
    for role, label in _MORE.items():
        with suppress(InputError):
            if getattr(space.recipe, role) and _like(table, space.table(role)):
                found.append((0, label, partial(_take, space, _stacked, role, part)))
    if is_area or (for_groups and not best(table, "year")):
        found.append((1 if is_area else 6, "The domain: strata or a grid", partial(_take, space, with_domain, part)))
    with suppress(InputError):
        read_published(table)
        # Every yearly series has a "value".
        named = is_published(table) and (has_cvs(table) or "value" not in table)
        found.append((1 if named else 6, "A published index", partial(_take_published, space, part)))
    with suppress(InputError):
        if key := covariate_key(space, table):
            label = f"Covariates, joined by {listing(key)}"
            found.append((2 if for_groups else 4, label, partial(_take, space, _joined, part, key)))
    if not for_groups and not is_area:
        found += _as_records(space, part, table)
        found.append((5, AFRESH, partial(_afresh, space)))
        if not space.confirmed:
            found.append((7, "Guess every role again, with it", lambda: draft(space, space.tables())))
    return {label: use for _, label, use in sorted(found, key=lambda use: use[0])}


def _afresh(space: Stocking) -> None:
    tables, said = {part: space.tables()[part] for part in waiting(space)}, list[Note]()
    guess = draft_recipe(tables, None, said)  # Tables that make no survey are refused before anything is set aside.
    space.make_way([space.files.get(name) for name in dict.fromkeys(part.file for part in tables)])
    space.unplaced = tuple(tables)
    _start(space, guess, said)


def _as_records(space: Tables, part: SourceTable, table: Table) -> list[tuple[int, str, Use]]:
    """As the catch or length table, if it shares a column with the stations."""
    with suppress(InputError):
        stations = space.table("stations")
        if _like(table, stations) or not any(name in stations for name in table.names):
            return []
    has_id = all(name in table for name in space.recipe.stations.id)
    has_lengths = best(table, "length") is not None
    likely = {"lengths": has_lengths, "catch": best(table, "species") is not None and not has_lengths}
    found: list[tuple[int, str, Use]] = []
    for role, noun in (("catch", "The catch"), ("lengths", "The lengths")):
        label = noun if getattr(space.recipe, role) is None else f"{noun}, in place of the present table"
        found.append(
            (3 if has_id and likely[role] else 6, label, partial(_take, space, Tables.with_table, role, [part]))
        )
    return found


def _take(space: Tables, make: Callable[..., Recipe], *arguments: Any) -> None:
    with space.step():
        space.set_recipe(make(space, *arguments))
        space.choose_a_species()


def _stacked(space: Tables, role: str, part: SourceTable) -> Recipe:
    return space.with_table(role, [*getattr(space.recipe, role).parts, part])


def _joined(space: Tables, part: SourceTable, key: Key) -> Recipe:
    return with_headers(join_table(space.recipe, part, tuple(key), tuple(key.values())), space.headers)


def _take_published(space: Tables, part: SourceTable) -> None:
    """The recipe holds its numbers, so the file goes, and only Undo keeps it."""
    with space.step():
        space.start_from(with_published(space, space.tables()[part], of_target=space.confirmed))
        if not part.sheet:
            space.remove_file(space.files.get(part.file).name)


def with_domain(space: Tables, part: SourceTable | None) -> Recipe:
    if part is None:
        return replace(space.recipe, domain=None)
    recipe = domain.with_domain(space.recipe, part, space.tables()[part], space.station_table())
    return with_headers(recipe, space.headers)

"""Whether a new table replaces an old one or is stacked under it, told by the stations that each holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, fold_name, listing, unique_name
from cpue_core.drafting.older import load_survey
from cpue_core.intake.files import DataFile, Uploads
from cpue_core.intake.read import Reader, source_labels
from cpue_core.intake.stack import SOURCE
from cpue_core.recipe import Recipe
from cpue_core.recipe.source import SourceTable, part_keys
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.load import Survey, read_source
from cpue_core.survey.sources import file_names, sources, with_file_names, with_source
from cpue_core.workspace.update.matching import match, with_forms_open

_RECORDS = ("catch", "lengths")
Labelled = dict[SourceTable, str]
"""A stack's tables, each with its level of `source`."""


@dataclass(frozen=True)
class _Held:
    """What one table holds. Stations without an id have no keys, and covariates have no years."""

    keys: frozenset[object]
    years: frozenset[int] = frozenset()


def merged(
    recipe: Recipe, old: Uploads, new: Sequence[DataFile], reader: Reader, notes: list[Note]
) -> tuple[Recipe, Uploads]:
    """The recipe that reads the new files too, with all its files."""
    survey, known = load_survey(recipe, old, reader), {file.sha256 for file in old.files.values()}
    if same := [file.name for file in new if file.sha256 in known]:
        notes.append(Note("update-same", f"The same as last year: {listing(same)}."))
    files, given = old, {}
    for file in {file.sha256: file for file in new if file.sha256 not in known}.values():
        stem, dot, ending = file.name.partition(".")
        free = (f"{stem}{f'_{at}' if at > 1 else ''}{dot}{ending}" for at in range(1, len(files.files) + 2))
        name = next(own for own in free if own.lower() not in files.files)
        files, given[name] = Uploads([*files.files.values(), file.named(name)]), file.name
    if not given:
        raise InputError("These files are the same as last year's, so there is nothing to update. Give the new ones.")
    before = recipe = with_forms_open(survey.completed(recipe, []), old, reader)
    said: dict[SourceTable, str] = {}
    try:
        found = match(recipe, survey, [files.get(name) for name in given], reader, notes)
        for roles in sorted(found, key=lambda roles: (roles[0] in _RECORDS, roles[0] == "stations")):
            stack = _stack(recipe, roles[0], found[roles], files, reader, said, notes)
            keys: dict[str, Any] = part_keys(list(stack))
            for role in roles:
                recipe = with_source(recipe, role, **keys, sources=tuple(stack.values()) if len(stack) > 1 else ())
    except InputError as error:
        text = str(error)
        for name, own in given.items():
            if name != own:
                text = text.replace(name, f"{'The' if text.startswith(name) else 'the'} new {own}")
        raise InputError(text) from None
    for part, text in said.items():
        notes.append(Note("update-files", f"{part._replace(file=given[part.file])} {text}"))
    used = {name.lower() for name in file_names(recipe)}
    names = {name: own for name, own in given.items() if own.lower() not in used}
    names = names if len({own.lower() for own in names.values()}) == len(names) else {}
    files = Uploads(files.get(name).named(names.get(name, name)) for name in file_names(recipe))
    recipe = with_file_names(recipe, lambda name: names.get(name, name))
    return _named_stations(before, recipe, load_survey(recipe, files, reader), notes), files


def _stack(
    recipe: Recipe,
    role: str,
    new: list[SourceTable],
    files: Uploads,
    reader: Reader,
    said: dict[SourceTable, str],
    notes: list[Note],
) -> Labelled:
    source = sources(recipe)[role]
    stack = dict(zip(source.parts, source.sources or source_labels(source.parts), strict=True))
    if role == "domain" or role.startswith("mesh."):
        said |= dict.fromkeys(new, f"replaces {listing(stack)}.")
        return dict(zip(new, source_labels(new), strict=True))
    if role in _RECORDS and SOURCE in map(fold_name, recipe.stations.id):
        raise InputError(
            "The station id includes the name of the file, so an update cannot tell which stations the new rows "
            "belong to. Put the year in the id in its place, on the Data page, and update again."
        )
    held = _held(recipe, role, [*stack, *new], files, reader)
    for part in new:
        if not (held[part].keys or held[part].years):
            raise InputError(f"No row of {part} belongs to a known station. Add the new station table with it.")
    fresh = _Held(*(frozenset().union(*(getattr(held[part], key) for part in new)) for key in ("keys", "years")))
    if role != "stations" and len(fresh.keys) < sum(len(held[part].keys) for part in new):
        raise InputError(f"{listing(new)} hold some of the same rows, which would count twice. Give only the latest.")
    every_year = frozenset().union(*(held[part].years for part in stack))
    is_renumbered = role == "stations" and len(every_year) > 1 and every_year <= fresh.years
    is_renumbered &= bool(fresh.keys) and not any(held[part].keys & fresh.keys for part in stack)
    gone = [part for part in stack if is_renumbered or _gives_way(part, held[part], new, fresh)]
    side_by_side = any(held[one].years & held[other].years for one, other in combinations(gone, 2))
    if side_by_side and not fresh.keys and len(new) < len(gone):
        raise InputError(
            f"The stations have no id, so it is unclear which of {listing(gone)} to replace with {listing(new)}. "
            "Give a new version of each, or only the new year."
        )
    if lost := frozenset().union(*(held[part].years for part in gone)) - fresh.years:
        finding = f"{listing(gone)} had rows of {year_listing(lost)}, and what replaces it has none."
        notes.append(Note("update-lost", finding, "If that is not meant, update with a whole file.", warning=True))
    kept = {part: label for part, label in stack.items() if part not in gone}
    for part in new:
        own = held[part]
        replaced = [old for old in gone if held[old].keys & own.keys or held[old].years & own.years] or gone
        holds = f"holds {year_listing(own.years)}" if own.years else f"has {count(len(own.keys), 'row')}"
        outcome = (
            f"replaces last year's {listing(replaced)}" if gone else f"is stacked under last year's {listing(stack, 3)}"
        )
        said[part] = f"{holds}, and {outcome}."
        kept[part] = unique_name(stack[replaced[0]] if gone else source_labels([part])[0], kept.values())
    return kept


def _gives_way(part: SourceTable, old: _Held, new: list[SourceTable], fresh: _Held) -> bool:
    """Whether the new tables take this one's place. They may not hold just some of it: those rows would count twice."""
    years, keys = old.years & fresh.years, old.keys & fresh.keys
    if not old.years and not old.keys:
        return True  # Its stations are gone, or have new ids.
    if old.years and not years:
        return False
    if old.keys and not keys:
        return False  # Other stations or species of the same years.
    # Late years alone are no whole series, however many they are.
    from_the_start = not old.years or min(old.years) in years or (len(old.years - years) == 1 and len(years) > 2)
    if from_the_start and (2 * len(keys) > len(old.keys) if old.keys else 2 * len(years) > len(old.years)):
        return True
    what = f"of {year_listing(years)} " if years else ""
    raise InputError(
        f"{listing(new)} repeats rows {what}that {part} has, but not the rest of it. Stacked, they would count twice; "
        "in its place, the rest would be lost. Give a file with the whole series, or one with only the new rows."
    )


def _held(
    recipe: Recipe, role: str, parts: list[SourceTable], files: Uploads, reader: Reader
) -> dict[SourceTable, _Held]:
    def reading(some: list[SourceTable]) -> Recipe:
        where: dict[str, Any] = part_keys(some)
        return with_source(recipe, role, **where, sources=())

    if role == "stations":
        return dict(zip(parts, _stations_held(reading(parts), files, reader), strict=True))
    if role in _RECORDS:
        return dict(zip(parts, _records_held(reading(parts), role, files, reader), strict=True))
    key, tables = sources(recipe)[role].id, {part: read_source(reading([part]), role, files, reader) for part in parts}
    return {part: _Held(frozenset(map(str.lower, key_texts(own, key, slice(None))))) for part, own in tables.items()}


def _records_held(recipe: Recipe, role: str, files: Uploads, reader: Reader) -> Iterator[_Held]:
    """For each table of the stack. Old and new rows stand side by side here, so no repeat is looked for."""
    catch = recipe.catch and replace(recipe.catch, repeated=False, duplicates="keep")
    own: dict[str, Any] = {role: catch if role == "catch" else recipe.lengths}
    survey = load_survey(Recipe(stations=recipe.stations, covariates=recipe.covariates, **own), files, reader)
    records = getattr(survey, role)
    part, groups = records.table.origin.part_of(np.arange(len(records.table))), records.groups()
    for at in range(len(records.table.origin.parts)):
        rows = (part == at) & (records.station >= 0)
        yield _Held(frozenset(np.unique(groups[rows]).tolist()), _years(survey, records.station[rows]))


def _stations_held(recipe: Recipe, files: Uploads, reader: Reader) -> Iterator[_Held]:
    key = tuple(name for name in recipe.stations.id if fold_name(name) != SOURCE)
    stations = replace(recipe.stations, id=(), added=(), step="year")
    survey = load_survey(Recipe(stations=stations, covariates=recipe.covariates), files, reader)
    origin = survey.stations.origin
    part = origin.part_of(np.arange(len(survey.stations)))
    for at in range(len(origin.parts)):
        rows = np.flatnonzero(part == at)
        ids = map(str.lower, key_texts(survey.stations, key, rows) if key else [])
        yield _Held(frozenset(zip(np.nan_to_num(survey.year[rows]).tolist(), ids, strict=False)), _years(survey, rows))


def _years(survey: Survey, stations: Ints) -> frozenset[int]:
    years = np.unique(survey.year[stations])
    return frozenset(years[~np.isnan(years)].astype(int).tolist())


def _named_stations(before: Recipe, recipe: Recipe, survey: Survey, notes: list[Note]) -> Recipe:
    """Stations that are left out by name must still be the same ones."""
    if not (recipe.leave_out or recipe.keep_only):
        return recipe
    if not recipe.stations.id:
        if not survey.stations.origin.parts:
            finding = "Stations are left out or kept by their row, and the rows of the new file may lie otherwise."
            notes.append(Note("update-rows", finding, "Check them under Filters on the Data page.", warning=True))
        if len(before.stations.parts) == 1 and (parts := survey.stations.origin.parts):
            named: dict[str, Any] = {
                key: [f"{row} of {parts[0][0]}" for row in getattr(recipe, key)] for key in ("leave_out", "keep_only")
            }
            return replace(recipe, **named)
        return recipe
    ids = {text.lower() for text in key_texts(survey.stations, recipe.stations.id, slice(None))}
    if gone := [name for name in recipe.leave_out if name.lower() not in ids]:
        text = f"The new data no longer have {count(len(gone), 'station')} that last year's analysis left out by name."
        notes.append(Note("update-named", text))
    return replace(recipe, leave_out=tuple(name for name in recipe.leave_out if name not in gone))

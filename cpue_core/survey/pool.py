"""The stations that pass the filters and have a known catch and effort, before any covariate is chosen."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.once import once_each
from cpue_core.base.text import count, fold, listing
from cpue_core.intake import adapters
from cpue_core.intake.table import Table
from cpue_core.recipe import Model, Recipe, Spatial, analysis_only
from cpue_core.survey.calibration import calibrated_stations, calibration_notes, multipliers
from cpue_core.survey.catch.animals import measured_animals
from cpue_core.survey.catch.sizes import catch_in_class
from cpue_core.survey.catch.species import (
    amount_column,
    station_catch,
    target_species,
    with_species_columns,
)
from cpue_core.survey.checks import flags
from cpue_core.survey.checks.amounts import amount_notes
from cpue_core.survey.checks.blanks import doubtful_blanks
from cpue_core.survey.checks.effort_units import effort_unit_changes
from cpue_core.survey.checks.growth import idle_effort
from cpue_core.survey.checks.mixed_units import mixed_effort_units
from cpue_core.survey.checks.pooled_species import pooled_species
from cpue_core.survey.checks.unrecorded import unrecorded
from cpue_core.survey.confidential import Gate
from cpue_core.survey.derive import add_derived
from cpue_core.survey.effort import effort_factors
from cpue_core.survey.filters import describe_failure, passes
from cpue_core.survey.joining.join import key_texts
from cpue_core.survey.joining.overlap import stacked_twice
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.load import Survey
from cpue_core.survey.logbook.choosing import keep_core_vessels, keep_habitat
from cpue_core.survey.logbook.evidence import Evidence
from cpue_core.survey.patches import exclude_by_patches

MAX_YEARS = 500


@dataclass(frozen=True, eq=False)
class Pool:
    """Arrays run over `rows`, which are rows of `table`: the station table with its derived factors.

    Here and from here on, a "year" is a step of the series, which may be a quarter: see `base.steps`.
    """

    survey: Survey
    table: Table
    rows: Ints
    year: Ints
    catch: Floats
    catch_all_sizes: Floats
    effort: Floats
    borrowed: Mask
    years: range
    species: tuple[str, ...]
    exclusions: tuple[tuple[str, int], ...]
    notes: tuple[Note, ...]
    filtered: int
    """How many stations the user's filters and subsets leave."""
    sampled: tuple[int, ...]
    """The years of those stations."""
    evidence: Evidence
    gate: Gate
    calibrated: Mask | None = None
    """By station and calibration factor. `effort` is already divided by those factors."""


@once_each
def pool_key(recipe: Recipe) -> Recipe:
    """All of a recipe that `station_pool` depends on."""
    return replace(analysis_only(recipe), model=Model(), regions=None, spatial=Spatial(mesh=recipe.spatial.mesh))


def station_pool(survey: Survey, recipe: Recipe) -> Pool:
    survey = survey.for_recipe(recipe)
    notes = [*(question.note for question in recipe.questions), *survey.notes]
    recipe = with_species_columns(survey, recipe, notes)
    table = add_derived(survey.stations, recipe.derived)
    notes += [note for rule in recipe.derived for note in table[rule.source].remarks]
    first, filtered = _filter(survey, recipe, table, notes)
    years = _span(survey, recipe, np.flatnonzero(first.kept))
    notes += adapters.survey_notes(survey.stations, first.kept, recipe)
    species, evidence = target_species(survey, recipe, notes), Evidence()
    if recipe.core is not None:
        before = int(first.kept.sum())
        evidence = Evidence(keep_core_vessels(survey, recipe, table, species, first, notes))
        filtered -= before - int(first.kept.sum())
    rows = np.flatnonzero(first.kept)
    year = survey.step[rows].astype(np.intp)
    second, borrowed = Ledger(len(rows)), np.zeros(len(rows), bool)
    notes += pooled_species(survey, recipe, rows)
    catches = _catches(survey, recipe, species, rows, second, notes)
    catch = all_sizes = sum(catches.values(), np.zeros(len(rows)))
    for name, caught in catches.items():
        if recipe.target.blank_is_zero is None and (column := amount_column(survey, recipe, name)):
            notes += doubtful_blanks(column, caught[second.kept], survey.year[rows[second.kept]])
    _flag_slips(survey, recipe, catches, rows, notes)
    second.exclude("catch is unknown", np.isnan(catch))
    if recipe.size_class is not None:
        sized = catch_in_class(survey, recipe, catches, rows, notes)
        catch, borrowed = sized.catch, sized.borrowed
        second.exclude("the year has catch but no lengths", sized.no_lengths)
    effort = _effort(table, recipe, rows, survey.year[rows].astype(np.intp), all_sizes, second, notes)
    calibrated = calibrated_stations(table, recipe, rows, survey.year[rows].astype(np.intp), second)
    if second.entries:
        reasons = "; ".join(f"{count(number, 'station')} where {reason}" for reason, number in second.entries)
        notes.append(Note("left-out", f"Left out: {reasons}.", warning=True))
    second.entries[:0] = first.entries
    second.require_some(notes)
    wanted = np.ones(len(rows), bool)
    if recipe.habitat is not None:
        known = second.kept.copy()
        evidence = replace(
            evidence, subset=keep_habitat(survey, recipe, table, species, rows, all_sizes, second, notes)
        )
        wanted = second.kept | ~known
    kept = second.kept
    if recipe.calibration is not None and calibrated is not None:
        effort, calibrated = effort / multipliers(recipe.calibration, calibrated), calibrated[kept]
        notes += calibration_notes(recipe, calibrated)
    arrays = rows[kept], year[kept], catch[kept], all_sizes[kept], effort[kept], borrowed[kept]
    sampled = tuple((np.flatnonzero(np.bincount(year[wanted] - years.start)) + years.start).tolist())
    gate = Gate.of_stations(table, recipe, rows[kept], notes).for_catch(catch[kept] > 0)
    record = tuple(second.entries), tuple(dict.fromkeys(notes)), filtered - int((~wanted).sum()), sampled, evidence
    return Pool(survey, table, *arrays, years, tuple(species), *record, gate, calibrated)


def _span(survey: Survey, recipe: Recipe, rows: Ints) -> range:
    year = survey.year[rows].astype(np.intp)
    if year.max() - year.min() > MAX_YEARS:
        odd = survey.stations.origin.describe(rows[np.abs(year - np.median(year)) > MAX_YEARS / 2])
        raise InputError(
            f"{recipe.stations.year} runs from {year.min()} to {year.max()}: see {odd}. "
            "Correct those years, or choose another year column."
        )
    return range(int(survey.step[rows].min()), int(survey.step[rows].max()) + 1)


def _effort(
    table: Table, recipe: Recipe, rows: Ints, year: Ints, catch: Floats, ledger: Ledger, notes: list[Note]
) -> Floats:
    effort, doubts = np.ones(len(rows)), []
    factors = effort_factors(table, recipe.effort, rows, notes)
    for name, values in factors:
        ledger.exclude(f"effort is missing ({name})", np.isnan(values))
        ledger.exclude(f"effort is zero or negative ({name})", values <= 0)
        effort *= values
        is_time = name not in table or table[name].hours is not None
        doubts += mixed_effort_units(table, name, rows) or effort_unit_changes(name, values, year, is_time=is_time)
    if factors:
        # Only the product need follow the catch: a set with few hooks may soak long.
        notes += doubts or idle_effort(" × ".join(name for name, _ in factors), effort, catch, year, rows, table.origin)
        effort /= recipe.effort.per
    return effort


def _catches(
    survey: Survey, recipe: Recipe, species: list[str], rows: Ints, ledger: Ledger, notes: list[Note]
) -> dict[str, Floats]:
    """Each species' catch. Stations at which the tables say that it is unknown go into the ledger."""
    catches = {}
    for name in species:
        catches[name], unknown = station_catch(survey, recipe, name, rows, notes)
        for reason, stations in unknown:
            ledger.exclude(reason, stations)
            catches[name][stations] = np.nan
    if recipe.catch is not None and ledger.kept.any():
        leaving = np.zeros(len(rows), bool)
        reason, leaving[ledger.kept] = unrecorded(survey, recipe.catch.empty_stations, rows[ledger.kept], notes)
        ledger.exclude(reason, leaving)
    return catches


def _filter(survey: Survey, recipe: Recipe, table: Table, notes: list[Note]) -> tuple[Ledger, int]:
    ledger = Ledger(len(table))
    for rule in recipe.filters:
        notes += table[rule.name].remarks
        leaving = ledger.kept & ~passes(table, rule, notes)
        why = describe_failure(rule, bool((leaving & table[rule.name].missing()).any()))
        ledger.exclude(f"filtered out because {why}", leaving)
    if recipe.leave_out:
        ledger.exclude("left out by name", _named_stations(table, recipe, "leave_out"))
    if recipe.keep_only:
        ledger.exclude("not among the stations kept by name", ~_named_stations(table, recipe, "keep_only"))
    exclude_by_patches(survey, table, recipe, ledger)
    copies = stacked_twice(table, recipe.stations, survey.year, ledger.kept, notes)
    ledger.exclude("an earlier stacked table holds it too", copies)
    chosen, filtered = len(ledger.entries), int(ledger.kept.sum())
    ledger.exclude("year is missing", np.isnan(survey.year))
    ledger.exclude("the quarter is unknown", np.isnan(survey.step))
    if survey.catch is not None or recipe.size_class is not None:
        for name in recipe.stations.id:
            ledger.exclude(f"station id is missing ({name})", table[name].missing())
    for reason, number in ledger.entries[chosen:]:
        notes.append(Note("left-out", f"Left out: {count(number, 'station')} where {reason}.", warning=True))
    ledger.require_some(notes)
    return ledger, filtered


def _named_stations(table: Table, recipe: Recipe, key: str) -> Mask:
    ids = [text.lower() for text in key_texts(table, recipe.stations.id, slice(None))]
    known = set(ids)
    exact = any(table[name].as_written for name in recipe.stations.id)
    wanted = {name.lower() if exact or name.lower() in known else fold(name) for name in getattr(recipe, key)}
    if unknown := wanted - known:
        raise InputError(
            f"{listing(sorted(unknown))} is to be {'kept' if key == 'keep_only' else 'left out'} (in a recipe: {key}), "
            f"but no station has that id. Ids look like {ids[0]}."
        )
    return np.fromiter((text in wanted for text in ids), bool, len(ids))


def _flag_slips(survey: Survey, recipe: Recipe, catches: dict[str, Floats], rows: Ints, notes: list[Note]) -> None:
    in_numbers = recipe.target.measure == "number"
    for species, caught in catches.items():
        notes += amount_notes(survey, recipe, species, caught, rows)
        # A fault in the length table stops only the analyses that need it.
        with suppress(InputError):
            if survey.lengths is not None:
                animals = measured_animals(
                    survey, recipe, [species] if survey.lengths.by_species else list(catches), rows
                )
                notes += flags.length_slips(animals.length, animals.rows, survey.lengths.table.origin, species)
                own_count = survey.catch is None or survey.catch.table.name != survey.lengths.table.name
                own_count &= recipe.catch is None or not recipe.catch.filters
                if in_numbers and own_count and (survey.lengths.by_species or len(catches) == 1):
                    measured = np.bincount(animals.station, animals.count, len(rows)).astype(float)
                    notes += flags.overmeasured(caught, measured, rows, survey.stations.origin, species)

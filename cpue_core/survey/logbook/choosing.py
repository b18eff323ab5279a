"""The two choices among a logbook's records, each entered in the ledger."""

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, suggest
from cpue_core.intake.table import Table
from cpue_core.recipe import Recipe
from cpue_core.survey.catch.species import station_catch
from cpue_core.survey.checks.vessel_names import vessel_levels
from cpue_core.survey.confidential import Gate
from cpue_core.survey.ledger import Ledger, years_emptied
from cpue_core.survey.load import Survey
from cpue_core.survey.logbook.core import CoreFleet
from cpue_core.survey.logbook.habitat import Subset, stephens_maccall


def keep_core_vessels(
    survey: Survey, recipe: Recipe, table: Table, species: list[str], ledger: Ledger, notes: list[Note]
) -> CoreFleet:
    """`ledger` runs over the whole station table."""
    rule = recipe.core
    assert rule is not None
    rows = np.flatnonzero(ledger.kept)
    vessel = vessel_levels(table, rule.vessel, rows, notes, "Core vessels need")
    year = survey.year[rows].astype(np.intp)
    if not vessel.labels:
        raise InputError(f"{rule.vessel} is missing at every station. Choose another column for the vessel.")
    catch = sum((station_catch(survey, recipe, name, rows, [])[0] for name in species), np.zeros(len(rows)))
    trip = None if rule.trip is None else _trips(table, rule.trip, rows, notes)
    fleet = CoreFleet.of(rule, vessel, year, catch, trip, Gate.of(recipe))
    fleet.require_some()
    if unnamed := int((vessel.codes < 0).sum()):
        text = f"Left out: {count(unnamed, 'station')} where {rule.vessel} is missing, which cannot be told to be core."
        notes.append(Note("no-vessel", text, "Fill in the vessel to use them.", warning=True))
    ledger.exclude(f"{rule.vessel} is missing", _among_all(rows, vessel.codes < 0, len(table)))
    kept = np.append(fleet.core, False)[vessel.codes]
    ledger.exclude(f"not a core vessel ({rule.words})", _among_all(rows, ~kept, len(table)))
    notes += _emptied("Keeping to core vessels", year, kept, "Lower the thresholds")
    return fleet


def _trips(table: Table, name: str, rows: Ints, notes: list[Note]) -> Ints:
    if name not in table:
        raise InputError(
            f'Core vessels need the column "{name}", which {table.name} does not have. '
            f"Choose the trip's column. {suggest(name, table.names, 'columns')}"
        )
    trips = table[name].levels(rows)
    if not trips.labels:
        raise InputError(f"{name} is missing at every station. Choose another column for the trip, or none.")
    if unnamed := int((trips.codes < 0).sum()):
        text = (
            f"{name} is missing at {count(unnamed, 'station')}. They add no trip to a vessel's count, but are kept if "
            "it is a core vessel."
        )
        notes.append(Note("no-trip", text, "Fill in the trip to have them count.", warning=True))
    return trips.codes


def keep_habitat(
    survey: Survey,
    recipe: Recipe,
    table: Table,
    species: list[str],
    rows: Ints,
    catch: Floats,
    ledger: Ledger,
    notes: list[Note],
) -> Subset:
    """`ledger` runs over `rows`. Presence is that of the species, whatever the size class."""
    known = np.flatnonzero(ledger.kept)
    year = survey.year[rows[known]].astype(np.intp)
    gate = Gate.of_stations(table, recipe, rows[known], [])
    subset = stephens_maccall(survey, recipe, species, rows[known], catch[known] > 0, year, notes, gate)
    ledger.exclude("outside the habitat (Stephens-MacCall)", _among_all(known, ~subset.kept, len(rows)))
    notes += _emptied("The Stephens-MacCall subset", year, subset.kept, "Check that they record the other species")
    return subset


def _among_all(rows: Ints, chosen: Mask, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[rows[chosen]] = True
    return mask


def _emptied(subject: str, year: Ints, kept: Mask, cure: str) -> list[Note]:
    lost = years_emptied(year, np.ones(len(year), bool), kept)
    text = f"{subject} leaves no station in {year_listing(lost)}, so there is no index there."
    return [Note("subset-empties", text, f"{cure}, or accept losing those years.", warning=True)] if lost else []

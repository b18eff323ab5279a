"""One species' catch in each DATRAS haul, and the hauls where the ICES codes make it unknown."""

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count
from cpue_core.intake.datras import amounts
from cpue_core.intake.datras.fields import (
    RAISED,
    SPECIES,
    WEIGHT_KG,
    among,
    find,
    firsts,
    groups,
    is_lengths,
    numbers,
    sums,
)
from cpue_core.intake.datras.species import taxa
from cpue_core.intake.table import Table

Unknown = list[tuple[str, Mask]]
COUNTED = (1, 2, 4, 7, 10)
"""The SpecVal codes under which a number or a weight may be used."""
PARTLY_VALID, PRESENT, WEIGHED = 2, 5, 6
OPEN_FISH_LIST = 6
"""The BySpecRecCode under which every fish is recorded, and some benthos."""
NORTH_SEA_STANDARD = ("126417", "126425", "127023", "126436", "126437", "126438", "126444")
"""Herring, sprat, mackerel, cod, haddock, whiting and Norway pout: standard species of NS-IBTS."""


class SpeciesRows:
    """One species' rows of HL, and the hauls that they belong to."""

    def __init__(self, hauls: Table, table: Table, species: str, rows: Ints, haul_of_row: Ints) -> None:
        self.hauls, self.table, self.species, self.haul_of_row = hauls, table, species, haul_of_row
        self.rows = rows[haul_of_row[rows] >= 0]
        self.taxa, self.taxon_of_row = taxa(table)
        self.own = [self.taxa[at] for at in np.unique(self.taxon_of_row[self.rows])]
        keys, labels = {taxon.key for taxon in self.own}, table[SPECIES]
        same = np.array([taxon.key in keys for taxon in self.taxa], bool)[self.taxon_of_row]
        self.every = (same | labels.spread(labels.isin([species]), False)) & (haul_of_row >= 0)
        """All the species' rows, with those that a filter has removed."""

    def total(self, values: np.ndarray) -> Floats:
        """From a value on every row of HL to the species' sum in every haul."""
        return np.bincount(self.haul_of_row[self.rows], values[self.rows], len(self.hauls)).astype(float)

    def where(self, marked: Mask) -> Mask:
        return self.total(marked) > 0

    def anywhere(self, marked: Mask) -> Mask:
        """As `where`, whatever the filters: what a haul's record says of the species holds for all its sizes."""
        return np.bincount(self.haul_of_row[self.every & marked], minlength=len(self.hauls)) > 0

    def name(self, field: str) -> str:
        column = find(self.table, field) or find(self.hauls, field)
        return column.name if column else field


def as_caught(
    stations: Table,
    catch: Table,
    amount: str | None,
    species: str,
    rows: Ints,
    station_of_row: Ints,
    caught: Floats,
    notes: list[Note],
) -> tuple[Floats, Unknown]:
    """The catch per haul, NaN where it is unknown, and each reason for that with the hauls that it holds for."""
    if not is_lengths(catch) or SPECIES not in catch:
        return caught, []
    found = SpeciesRows(stations, catch, species, rows, station_of_row)
    amount = catch[amount].name if amount else None
    by_weight = amount in (WEIGHT_KG, found.name("CatCatchWgt"), found.name("SubWgt")) and WEIGHT_KG in catch
    hours, unknown = _hours(stations, notes)
    unknown += _not_recorded(found, notes) + _not_valid(found, by_weight, amount in (RAISED, WEIGHT_KG))
    if amount in (RAISED, WEIGHT_KG):
        blank = found.where(catch[amount].missing())
        unknown.append((f"the species was caught but not {'weighed' if by_weight else 'counted'}", blank))
        unknown.append(("a catch filter removed fish that were counted but not measured", _filtered_unseen(found)))
        caught = caught * hours
    unknown = [(reason, hauls) for reason, hauls in unknown if hauls.any()]
    caught = np.where(np.any([np.isnan(caught), *(hauls for _, hauls in unknown)], axis=0), np.nan, caught)
    if amount == RAISED:
        notes += _totals_disagree(found, caught, hours)
    elif amount == WEIGHT_KG:
        notes += _shared_weights(found) + _unweighed(found, caught)
    else:
        notes += _other_amount(found, amount, by_weight, caught, hours)
    notes += _other_code_list(found) + _partly_valid(found, caught)
    return caught, unknown


def _hours(hauls: Table, notes: list[Note]) -> tuple[Floats, Unknown]:
    """What each haul's amounts must be multiplied by: DataType C gives them per hour, and R, S and P per haul."""
    if find(hauls, "DataType") is None:
        text = (
            f"{hauls.name} has no DataType, which says whether a catch is per haul or per hour. All were taken as per "
            "haul."
        )
        cure = "Use the DATRAS haul table (HH) for the stations."
        notes.append(Note("datras-type", text, cure, warning=True))
        return np.ones(len(hauls)), []
    hours = np.where(among(hauls, "DataType", ["C"]), numbers(hauls, "HaulDur") / 60, 1.0)
    return hours, [
        ("DataType does not say if the catch is per haul or per hour", ~among(hauls, "DataType", ["C", "R", "S", "P"])),
        ("the catch is per hour and the haul has no duration", ~(hours > 0)),
    ]


def _not_recorded(found: SpeciesRows, notes: list[Note]) -> Unknown:
    """The codes name groups of species, which differ by survey. So the rows must show that this one was looked for."""
    hauls, fields = found.hauls, ("StdSpecRecCode", "BySpecRecCode")
    standard, bycatch = (among(hauls, field, [1], blank=True) for field in fields)
    if any(taxon.aphia in NORTH_SEA_STANDARD for taxon in found.own):
        bycatch |= among(hauls, "Survey", ["NS-IBTS"])
    none, present = among(hauls, fields[0], [0]), found.anywhere(np.ones(len(found.table), bool))
    looked_for = sums(groups(hauls, ("Survey", "Country", "Year", *fields)), present) > 0
    # The tables do not say what is a fish. A species that the survey has ever recorded under this code is on its list.
    is_open = standard & among(hauls, fields[1], [OPEN_FISH_LIST])
    listed = is_open & (sums(groups(hauls, ("Survey",)), present & is_open) > 0)
    if unseen := int((listed & ~looked_for).sum()):
        text = (
            f"{found.species} is taken as 0 in {count(unseen, 'haul')} of countries and years with no record of it, "
            f"because all fish were recorded there ({found.name(fields[1])} {OPEN_FISH_LIST})."
        )
        notes.append(Note("datras-recorded", text, "If it is no fish, check that it was on their list of benthos."))
    partly = ~(standard & bycatch) & ~listed & ~none
    names = " or ".join(column.name for field in fields if (column := find(hauls, field)))
    if zeros := int((partly & looked_for & ~present).sum()):
        text = (
            f"{found.species} is taken as 0 in {count(zeros, 'haul')} where only some species were recorded ({names} "
            "is not 1), because the same country recorded it that year under the same codes."
        )
        cure = "To leave such hauls out, filter on those columns."
        notes.append(Note("datras-recorded", text, cure, warning=True))
    return [
        (f"no standard species was recorded ({found.name(fields[0])} 0)", none),
        (f"the species was not among those recorded ({names})", partly & ~looked_for),
    ]


def _not_valid(found: SpeciesRows, by_weight: bool, made: bool) -> Unknown:
    table, name = found.table, found.name("SpecVal")
    usable = among(table, "SpecVal", [*COUNTED, PRESENT, WEIGHED], blank=True)
    unknown = [
        (
            f"the species was only noted as present ({name} {PRESENT})",
            found.anywhere(among(table, "SpecVal", [PRESENT])),
        ),
        (f"the species' record is invalid or incomplete ({name})", found.anywhere(~usable)),
    ]
    if made and not by_weight:
        weighed = found.anywhere(among(table, "SpecVal", [WEIGHED]))
        unknown.append((f"the species was weighed but not counted ({name} {WEIGHED})", weighed))
    return unknown


def _partly_valid(found: SpeciesRows, caught: Floats) -> list[Note]:
    hauls = found.where(among(found.table, "SpecVal", [PARTLY_VALID])) & ~np.isnan(caught)
    if not hauls.any():
        return []
    text = (
        f"The record of {found.species} is only partly valid ({found.name('SpecVal')} {PARTLY_VALID}) in "
        f"{count(hauls.sum(), 'haul')}: {found.hauls.origin.describe(hauls)}. It is used as it stands."
    )
    return [Note("datras-partly-valid", text, "ICES allows that for commercial and assessed species.")]


def _filtered_unseen(found: SpeciesRows) -> Mask:
    """Nobody knows whether fish that were only counted would pass a filter on length or sex."""
    removed = np.isin(found.taxon_of_row, found.taxon_of_row[found.rows])
    removed[found.rows] = False
    raised = found.table.get(RAISED)
    if raised is None or raised.doubt:
        return np.zeros(len(found.hauls), bool)
    unmeasured = np.isnan(numbers(found.table, "HLNoAtLngt")) | amounts.has_no_unit(found.table)
    return found.anywhere(removed & unmeasured & (raised.numbers() > 0))


def _totals_disagree(found: SpeciesRows, caught: Floats, hours: Floats) -> list[Note]:
    category, stated = amounts.categories(found.table), numbers(found.table, "TotalNo")
    raised = sums(category, np.nan_to_num(found.table[RAISED].numbers()))
    gap = found.total(np.where(firsts(category) & (stated > 0), stated - raised, 0)) * hours
    odd = np.abs(gap) > np.maximum(0.1 * caught, 2)
    if np.abs(gap[odd]).sum() <= 0.01 * np.nansum(caught):
        return []
    text = (
        f"The raised numbers at length of {found.species} add up to {caught[odd].sum():,.0f} in "
        f"{count(odd.sum(), 'haul')} where {found.name('TotalNo')} gives {(caught + gap)[odd].sum():,.0f}: "
        f"{found.hauls.origin.describe(odd)}. The numbers at length were used."
    )
    return [Note("datras-totals", text, "Check those hauls.", warning=True)]


def _shared_weights(found: SpeciesRows) -> list[Note]:
    shared = found.where(amounts.weighings(found.table)[1])
    if not shared.any():
        return []
    text = (
        f"In {count(shared.sum(), 'haul')}, several sexes or categories of {found.species} have the same "
        f"{found.name('CatCatchWgt')}: {found.hauls.origin.describe(shared)}. It was taken as their joint weight, and "
        "counted once. If each weighed that much, the catch there is too low."
    )
    return [Note("datras-weights", text, warning=True)]


def _unweighed(found: SpeciesRows, caught: Floats) -> list[Note]:
    lost = int(found.where(found.table[WEIGHT_KG].missing()).sum())
    text = (
        f"{found.species} has no weight in {count(lost, 'haul')} that caught it. Those hauls are left out while hauls "
        "without it stay, so the index is too low in their years."
    )
    cure = "Catch in numbers avoids this."
    return [Note("datras-weights", text, cure, warning=True)] if lost > 0.02 * (caught > 0).sum() else []


def _other_amount(found: SpeciesRows, amount: str | None, by_weight: bool, caught: Floats, hours: Floats) -> list[Note]:
    """A warning unless the recipe's own amount comes to the catch as it is made here, in number, kg or g."""
    for name, scale in ((RAISED, 1), (WEIGHT_KG, 1), (WEIGHT_KG, 1000)):
        if (column := found.table.get(name)) and not column.doubt:
            right = found.total(column.numbers()) * hours * scale
            if np.allclose(caught[~np.isnan(caught)], right[~np.isnan(caught)], rtol=0.01):
                return []
    text = (
        f"{amount or 'The number of rows'} does not add up to the catch of {found.species} in each haul. In DATRAS a "
        "total stands on each of its length rows, a number at length may be of a subsample, and DataType C is per "
        "hour."
    )
    cure = f"Use {WEIGHT_KG if by_weight else RAISED} as the amount (in a recipe: [catch] amount)."
    return [Note("datras-amount", text, cure, warning=True)]


def _other_code_list(found: SpeciesRows) -> list[Note]:
    """Where no AphiaID ties two lists together, a haul coded wholly in another list cannot show this species."""
    keys, joined = {taxon.key for taxon in found.own}, found.haul_of_row >= 0
    lists = {taxon.code_list for taxon in found.taxa if taxon.key in keys}
    has_aphia = any(taxon.aphia for taxon in found.own)
    readable = np.array([t.code_list in lists or bool(t.aphia and has_aphia) for t in found.taxa], bool)
    coded = np.array([bool(taxon.code) for taxon in found.taxa], bool)[found.taxon_of_row] & joined
    hauls = set(found.haul_of_row[coded]) - set(found.haul_of_row[coded & readable[found.taxon_of_row]])
    text = (
        f"In {count(len(hauls), 'haul')} the species are coded in another list than {found.species}, and no valid "
        "AphiaID ties the lists together, so its catch there is 0."
    )
    cure = "Choose its code in each list, or download the data again with ValidAphiaID."
    return [Note("datras-codes", text, cure, warning=True)] if hauls and found.own else []

"""The stations that compositions are raised through, with their strata and regions."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cpue_core.base.errors import InputError, Note
from cpue_core.base.levels import Floats, Ints, Mask
from cpue_core.base.text import count, listing
from cpue_core.geo.grid import neighbours
from cpue_core.recipe import Model, Recipe, Spatial
from cpue_core.survey.area.geometry import station_geometry
from cpue_core.survey.area.regions import coordinates_of, regions_of
from cpue_core.survey.area.strata import station_strata
from cpue_core.survey.confidential import Gate
from cpue_core.survey.data import Strata
from cpue_core.survey.ledger import Ledger
from cpue_core.survey.pool import Pool


@dataclass(frozen=True, eq=False)
class SamplingFrame:
    """Arrays run over stations."""

    rows: Ints
    """Of the pool's table."""
    years: Ints
    """The steps of the series that have stations."""
    year: Ints
    """A place in `years`."""
    stratum: Ints
    area: Floats
    """Of the station's stratum."""
    cpue: Floats
    """In numbers, of all sizes."""
    effort: Floats
    gate: Gate = field(default_factory=Gate)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def cell(self) -> Ints:
        """A number for each year and stratum."""
        return self.year * (int(self.stratum.max()) + 1) + self.stratum

    @cached_property
    def hidden_years(self) -> Mask:
        return self.gate.too_few(self.year, len(self.years))

    def over_cell(self, values: Floats) -> Floats:
        """For each station, the sum over those of its year and stratum."""
        return np.bincount(self.cell, values)[self.cell].astype(float)

    def by_year(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.year, values, len(self.years)).astype(float)


def station_frame(
    pool: Pool, recipe: Recipe, region: str | None, notes: list[Note]
) -> tuple[SamplingFrame, tuple[str, ...]]:
    """The stations of the domain, or of one of its regions, and the names of the regions."""
    ledger = Ledger(len(pool.rows))
    strata = _strata(pool, recipe, ledger, notes)
    ledger.require_some([])
    if ledger.entries:
        reasons = "; ".join(f"{count(number, 'station')} where {reason}" for reason, number in ledger.entries)
        notes.append(Note("compositions-left-out", f"Left out of the compositions: {reasons}."))
    regions = {name: area for name, area in _regions(pool, recipe, strata, notes).items() if area[ledger.kept].any()}
    if region is not None and region not in regions:
        known = f"Choose among {listing(regions, 12)}." if regions else "Take those of the whole domain."
        raise InputError(f'There are no compositions for a region "{region}". {known}')
    area = strata.areas[strata.codes] if region is None else regions[region]
    kept = ledger.kept & (area > 0)
    if region is not None and strata.regions and (area[kept] < strata.areas[strata.codes[kept]] * (1 - 1e-9)).any():
        text = f"{region} has only a part of some strata. All the stations of such a stratum stand for that part."
        notes.append(Note("compositions-strata-cut", text, "Make the regions of whole strata.", warning=True))
    years, year = np.unique(pool.year[kept], return_inverse=True)
    cpue, effort = (pool.catch_all_sizes / pool.effort)[kept], pool.effort[kept]
    frame = SamplingFrame(
        pool.rows[kept], years, year, strata.codes[kept], area[kept], cpue, effort, pool.gate.take(kept)
    )
    return frame, tuple(regions)


def _strata(pool: Pool, recipe: Recipe, ledger: Ledger, notes: list[Note]) -> Strata:
    domain, text = recipe.domain, "With no strata, the compositions are raised by each station's CPUE alone."
    if domain is not None and domain.has_strata:
        if not domain.is_grid or all(name in pool.table for name in domain.station_columns):
            return station_strata(pool, recipe, ledger, [])
        text = f"The grid has strata, but the stations lack {listing(domain.station_columns)}. {text}"
        cure = "Choose their stratum's column under Domain on the Data page (in a recipe: [domain] on)."
        notes.append(Note("compositions-one-stratum", text, cure, warning=True))
    else:
        if domain is not None and domain.filters:
            text += " They use every station that passes the filters, though the domain was narrowed."
        notes.append(Note("compositions-one-stratum", text))
    return Strata(("all",), np.ones(1), np.zeros(len(pool.rows), np.intp))


def _regions(pool: Pool, recipe: Recipe, strata: Strata, notes: list[Note]) -> dict[str, Floats]:
    """For each region and station, the area that the region has of the station's stratum."""
    if recipe.regions is None and not (recipe.domain and recipe.domain.region):
        return {}
    if not pool.gate.shows_every_cell:
        text = (
            "Under the rule of three there are no compositions by region: one region's hidden bins would follow from "
            "the others and the whole."
        )
        notes.append(Note("compositions-no-regions", text))
        return {}
    if strata.regions:
        return {name: areas[strata.codes] for name, areas in strata.regions.items()}
    try:
        return {name: own * strata.areas[strata.codes] for name, own in _by_position(pool, recipe, strata).items()}
    except InputError as error:
        notes.append(Note("compositions-no-regions", "There are no compositions by region.", str(error), warning=True))
        return {}


def _by_position(pool: Pool, recipe: Recipe, strata: Strata) -> dict[str, Mask]:
    """A station is in the region of the grid's nearest cell, or without a grid in the one that holds its position."""
    if len(strata.labels) > 1:
        raise InputError("The table of strata does not say which region each is in. Give it a column of regions.")
    placed, found = Ledger(len(pool.rows)), list[Note]()
    geometry = station_geometry(pool, replace(recipe, model=Model(), spatial=Spatial()), placed, [])
    places = geometry.places[placed.kept]
    if geometry.grid is not None and geometry.regions is not None:
        regions = geometry.regions.take(neighbours(places, geometry.grid.places, 1)[1].ravel())
    elif (own := regions_of(None, coordinates_of(places, geometry.plane), recipe, found)) is not None:
        regions = own
    else:
        raise InputError(" ".join(note.text for note in found))
    codes = np.full(len(pool.rows), -1)
    codes[placed.kept] = regions.codes
    return {name: codes == at for at, name in enumerate(regions.labels)}

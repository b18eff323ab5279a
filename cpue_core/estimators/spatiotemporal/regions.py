"""The spatiotemporal model's total in each region."""

import numpy as np
from scipy.spatial import KDTree

from cpue_core.base.errors import Note
from cpue_core.base.levels import Levels, Mask
from cpue_core.estimators.region_series import RegionSeries, regions_and_years
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.survey.data import ModelData


def region_series(surface: Surface, data: ModelData) -> dict[str, RegionSeries]:
    """A station is in the region of the nearest cell."""
    regions, grid = surface.layout.regions, surface.layout.grid
    if regions is None:
        return {}
    assert data.geometry is not None
    stations = Levels(regions.codes[KDTree(grid.places).query(data.geometry.places)[1]], regions.labels)
    n, areas = data.year.crossed(stations).astype(float), regions.counts(grid.areas)
    hidden = data.gate.hidden_cells(data.year, stations) | data.hidden_years[:, None]
    return {
        name: RegionSeries(
            area=float(areas[at]),
            product=surface.region_totals[at],
            cv=surface.region_cvs[at],
            stations=stations.codes == at,
            n=n[:, at],
            hidden=hidden[:, at],
            spread=surface.region_spreads[at],
        )
        for at, name in enumerate(regions.labels)
    }


def region_notes(surface: Surface, regions: dict[str, RegionSeries], data: ModelData) -> list[Note]:
    notes, sampled, rough = [], data.year.counts() > 0, dict[str, Mask]()
    if where := regions_and_years(data.year, {name: (own.n == 0) & sampled for name, own in regions.items()}):
        text = f"No station lies in {where}. That total rests on other places and other years alone."
        notes.append(Note("region-unsampled", text, warning=True))
    for at, (name, own) in enumerate(regions.items()):
        assert surface.layout.regions is not None
        plain = surface.density @ (surface.layout.grid.areas * (surface.layout.regions.codes == at))
        rough[name] = (np.abs(own.product - plain) > plain) & ~own.hidden
    if where := regions_and_years(data.year, rough):
        text = f"The bias correction is more than the total itself in {where}, and so only rough."
        notes.append(Note("region-correction", text, "Join such a region to its neighbour.", warning=True))
    return notes

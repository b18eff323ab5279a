"""The spatiotemporal model's total in each region."""

from scipy.spatial import KDTree

from cpue_core.base.errors import Note
from cpue_core.base.levels import Levels
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.estimators.region_series import RegionSeries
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


def region_notes(regions: dict[str, RegionSeries], data: ModelData) -> list[Note]:
    unseen = {name: data.year.named((own.n == 0) & (data.year.counts() > 0)) for name, own in regions.items()}
    if not (places := [f"{name} ({year_listing(years)})" for name, years in unseen.items() if years]):
        return []
    text = f"No station lies in {listing(places, 6)}. That total rests on other places and other years alone."
    return [Note("region-unsampled", text, warning=True)]

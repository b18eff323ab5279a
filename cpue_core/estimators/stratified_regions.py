"""The stratified mean's total in each region."""

from typing import TYPE_CHECKING

import numpy as np

from cpue_core.base.errors import Note
from cpue_core.base.levels import Levels
from cpue_core.base.text import count
from cpue_core.estimators.region_series import RegionSeries, regions_and_years
from cpue_core.estimators.spread import Spread

if TYPE_CHECKING:
    from cpue_core.estimators.stratified import Stratified


def region_series(estimate: "Stratified") -> dict[str, RegionSeries]:
    """Each stratum gives its mean to the area that a region has of it. One that was missed gives the year's index, as
    it does in the whole total. A region with no station at all would be only that guess, and has no total."""
    data, strata, sampled, found = estimate.data, estimate.strata, estimate.stations > 0, {}
    if not strata.regions:
        return {}
    weights = sampled * strata.areas / (sampled @ strata.areas)[:, None]
    # The strata's own table is shown too, so a sum that held a hidden stratum would give it away.
    hidden = data.gate.hidden_cells(data.year, Levels(strata.codes, strata.labels))
    for name, areas in strata.regions.items():
        area_sampled, stations = sampled @ areas / areas.sum(), areas[strata.codes] > 0
        coefficients = sampled * areas + (~sampled @ areas)[:, None] * weights
        total = np.where(area_sampled > 0, (coefficients * estimate.means).sum(axis=1), np.nan)
        known = np.where((total > 0) & np.isfinite(estimate.cv), total, np.nan)
        errors = coefficients[data.year.codes, strata.codes] * estimate.station_errors / known[data.year.codes]
        variance = data.year.counts(errors**2)
        found[name] = RegionSeries(
            area=float(areas.sum()),
            product=total,
            cv=np.sqrt(variance),
            stations=stations,
            n=data.year.counts(stations.astype(float)),
            hidden=hidden[:, areas > 0].any(axis=1) | data.hidden_years,
            spread=Spread.of_design(variance, data.year.counts(errors**4), data.year.counts(data.present * stations)),
            area_sampled=area_sampled,
        )
    return found


def region_notes(estimate: "Stratified", enough_area: float) -> list[Note]:
    notes, year, strata = [], estimate.data.year, estimate.strata
    shares = {name: own.area_sampled for name, own in estimate.regions().items() if own.area_sampled is not None}
    if cut := int((np.count_nonzero([*strata.regions.values()], axis=0) > 1).sum()) if shares else 0:
        text = (
            f"The regions cut through {count(cut, 'stratum', 'strata')}. Each side gets the whole stratum's mean, so "
            "a difference in density across the cut is lost, and the CVs do not allow for that."
        )
        cure = "Make the regions of whole strata, or use the spatiotemporal model."
        notes.append(Note("strata-cut", text, cure, warning=True))
    if none := regions_and_years(year, {name: share == 0 for name, share in shares.items()}):
        text = f"There is no total for {none}, which had no station. The other regions then fall short of the whole."
        notes.append(Note("region-unsampled", text, warning=True))
    if part := regions_and_years(year, {name: (share > 0) & (share < enough_area) for name, share in shares.items()}):
        text = (
            f"Under {enough_area:.0%} of the area was sampled in {part}. The strata missed stand at that year's mean "
            "over the whole domain, as they do in the whole total."
        )
        notes.append(Note("region-missed", text, warning=True))
    return notes

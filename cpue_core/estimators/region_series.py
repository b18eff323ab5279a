"""A region's own series, from an estimator that sums over an area."""

from dataclasses import dataclass

from cpue_core.base.levels import Floats, Levels, Mask
from cpue_core.base.steps import year_listing
from cpue_core.base.text import listing
from cpue_core.estimators.spread import Spread


@dataclass(frozen=True, eq=False)
class RegionSeries:
    """Arrays run over the estimate's `years`. The regions' totals add up to the whole."""

    area: float
    product: Floats
    """The total, in the units that the tables came in, as `Total.product` is."""
    cv: Floats
    stations: Mask
    """Which of the estimate's stations stand for the region."""
    n: Floats
    hidden: Mask
    """The years that the rule of three keeps out of every output."""
    spread: Spread | None = None
    area_sampled: Floats | None = None
    """Of a stratified mean: the share of the region that lies in that year's strata."""


def regions_and_years(year: Levels, chosen: dict[str, Mask]) -> str:
    """ "North (2001 and 2002) and South (2002)", or nothing if no year is chosen."""
    return listing((f"{name} ({year_listing(year.named(own))})" for name, own in chosen.items() if own.any()), 6)

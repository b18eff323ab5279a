"""Where each series samples."""

from collections.abc import Sequence

import numpy as np

from cpue_core.base.errors import InputError
from cpue_core.base.text import listing
from cpue_core.figures.mapping.footprint_map import footprint_map
from cpue_core.figures.mapping.maps import StationMap, study_area_map
from cpue_core.stock.series import Series


def footprints(series: Sequence[Series]) -> tuple[StationMap | None, str]:
    """The map, if there is one, and words on the series that it lacks. Series of the same stations share a colour."""
    areas: dict[bytes, tuple[StationMap, list[str]]] = {}
    unplaced, said = [], []
    for one in series:
        if one.review is None or one.review.result.recipe.stations.latitude is None:
            unplaced.append(one.name)
            continue
        result = one.review.result
        stations = result.sample.records
        if one.region:
            stations = stations[result.estimate.regions()[one.region].stations]
        try:
            area = study_area_map(stations, None)
        except InputError:
            said.append(f"{one.name} has no position that is valid and that the rule of three lets be shown.")
            continue
        places = np.r_[area.symbols.longitude, area.symbols.latitude].tobytes()
        areas.setdefault(places, (area, []))[1].append(one.name)
    said += [f"{_all(names)} have the same stations." for _, names in areas.values() if len(names) > 1]
    if unplaced:
        said.append(f"There are no latitudes and longitudes for {_all(unplaced)}.")
    drawn = footprint_map({_all(names): area for area, names in areas.values()}) if areas else None
    return drawn, " ".join(said)


def _all(names: list[str]) -> str:
    return listing(names, len(names))

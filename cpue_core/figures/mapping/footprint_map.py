"""Several study areas on one map."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpue_core.figures.mapping.maps import StationMap, study_area_map
from cpue_core.geo.coast import Box

_MOST_DOTS = 8_000
_POOLED = "Confidential series are shown by grid cell, without cells of fewer than three vessels."


def footprint_map(areas: dict[str, StationMap]) -> StationMap:
    """Each area is already under its own rule of three. Dots are shuffled, so that no series buries another."""
    random, parts = np.random.default_rng(0), []
    for at, area in enumerate(areas.values()):
        x, y, box = area.symbols.longitude, area.symbols.latitude, area.extent
        inside = (box.west <= x) & (x <= box.east) & (box.south <= y) & (y <= box.north)
        parts.append(random.permutation(np.c_[x % 360, y, np.full(x.size, at)][inside])[: _MOST_DOTS // len(areas)])
    x, y, level = random.permutation(np.vstack(parts)).T
    names = pd.Categorical.from_codes(
        level.astype(int), pd.Index([f"{at}. {name}" for at, name in enumerate(areas, 1)])
    )
    drawn = study_area_map(pd.DataFrame({"longitude": x, "latitude": y, "year": 0, "Series": names}), "Series")
    # A small series far from the rest is no stray.
    x, y, box = drawn.symbols.longitude, drawn.symbols.latitude, drawn.extent
    margin = 0.04 * max(np.ptp(x), np.ptp(y))
    extent = Box(
        min(box.west, x.min() - margin),
        max(min(box.south, y.min() - margin), -90),
        max(box.east, x.max() + margin),
        min(max(box.north, y.max() + margin), 90),
    )
    remark = _POOLED if any(area.remark for area in areas.values()) else ""
    symbols = replace(drawn.symbols, row=np.full(x.size, -1), year=np.full(x.size, np.nan))
    # Whole names would cover the stations.
    drawn = replace(drawn, places=tuple((x, y, words.partition(".")[0]) for x, y, words in drawn.places))
    return replace(drawn, title="Where the series sample", symbols=symbols, extent=extent, remark=remark, strays=None)

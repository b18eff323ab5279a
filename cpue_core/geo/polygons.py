"""Which points lie in a polygon, and which lie far from all the rest. Points are rows of easting and northing."""

import numpy as np
import shapely

from cpue_core.base.levels import Floats, Mask
from cpue_core.recipe.polygon import Polygon

_LONGEST_SIDE = 90
_MOST_JUDGED = 20_000


def inside(polygon: Polygon, points: Floats) -> Mask:
    """A point on a side is inside. Where the outline crosses itself the even-odd rule holds, as for Plotly's lasso."""
    corners, (east, north) = np.column_stack(polygon.corners), points.T
    if polygon.in_degrees:
        west = corners[:, 0].min()
        east = east - 360 * np.floor((east - west) / 360)
    shape = shapely.Polygon(corners)
    shapely.prepare(shape)
    return np.asarray(shapely.intersects_xy(shape, east, north))


def drawn_polygon(corners: Floats, *, in_degrees: bool) -> Polygon | None:
    """From an outline drawn by hand, to five digits of its size. None if it encloses nothing."""
    if in_degrees:
        middle = (corners[:, 0].min() + corners[:, 0].max()) / 2
        corners = corners.clip([middle - 180, -90], [middle + 180, 90])
    if len(corners) < 3 or not np.ptp(corners, axis=0).all():
        return None
    ring = shapely.linearrings(corners)
    digits = 4 - int(np.floor(np.log10(np.ptp(corners, axis=0).max())))
    corners = shapely.get_coordinates(shapely.segmentize(ring, _LONGEST_SIDE) if in_degrees else ring).round(digits)
    corners = corners[1:][np.diff(corners, axis=0).any(axis=1)]
    if len(np.unique(corners, axis=0)) < 3:
        return None
    east, north = map(tuple, corners.T.tolist())
    return Polygon(longitude=east, latitude=north) if in_degrees else Polygon(x=east, y=north)


def strays(points: Floats) -> Mask:
    """Points over four times as far from the middle as 95% of the places. A place counts once, as 0, 0 may recur."""
    places = np.unique(points[:: 1 + len(points) // _MOST_JUDGED], axis=0)
    middle = np.median(places, axis=0)
    reach = np.quantile(np.linalg.norm(places - middle, axis=1), 0.95, method="lower")
    return np.asarray(np.linalg.norm(points - middle, axis=1) > (4 * reach or np.inf))

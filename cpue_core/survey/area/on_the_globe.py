"""Where on the globe stations in km lie, for drawing maps. No estimate depends on it."""

from itertools import permutations

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.base.text import fold_name
from cpue_core.geo.plane import Matched
from cpue_core.intake.values.positions import valid_positions
from cpue_core.recipe import Recipe
from cpue_core.survey.pool import Pool

MOST_JUDGED = 2000
SCALE_ERROR = 0.1
"""How far a km of the user's projection may be from a true one."""
NO_COAST = (
    "The maps have no coast and no locator, since x and y do not say where the stations lie. Give latitude and "
    "longitude in decimal degrees too, for a dozen stations or more from all over the survey, and choose those columns "
    "on the Data page (in a recipe: [stations] latitude and longitude)."
)


def found_plane(pool: Pool, recipe: Recipe) -> Matched | None:
    """From two columns that hold the degrees of x and y, which their values tell: they give the same distances."""
    roles = recipe.stations
    if not (roles.x and roles.y):
        return None
    km = np.column_stack([pool.table[name].numbers(pool.rows) for name in (roles.x, roles.y)])
    placed, named = np.isfinite(km).all(axis=1), {fold_name(roles.x), fold_name(roles.y)}
    columns = (own for own in pool.table.columns if own.is_number and fold_name(own.name) not in named)
    values = (column.spread(column.values, np.nan, pool.rows[placed]) for column in columns)
    smooth = [own for own in values if _follows(own, km[placed])]
    for longitude, latitude in permutations(smooth, 2):
        rows = _some(valid_positions(latitude, longitude))
        plane = Matched.of(np.column_stack([longitude[rows], latitude[rows]]), km[placed][rows])
        if plane is not None and _keeps_distances(plane):
            return plane
    return None


def _some(known: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(known)
    return rows[:: 1 + len(rows) // MOST_JUDGED]


def _follows(values: Floats, km: Floats) -> bool:
    """Whether the column could be in degrees, and is nearly a plane over x and y."""
    rows = _some(np.abs(values) <= 360)
    if len(rows) < 12:
        return False
    turn = np.radians(values[rows])
    middle = np.arctan2(np.sin(turn).mean(), np.cos(turn).mean())
    own = (turn - middle + np.pi) % (2 * np.pi)  # In one piece across 180°.
    design = np.column_stack([np.ones(len(rows)), km[rows] - km[rows].mean(axis=0)])
    return bool(np.var(own - design @ np.linalg.lstsq(design, own)[0]) < 0.1 * np.var(own))


def _keeps_distances(plane: Matched) -> bool:
    """A mirror image fails too, as when western longitudes lack their sign."""
    slopes = plane.forth[1:3] / 1000
    return bool(np.linalg.det(slopes) > 0 and (np.abs(np.linalg.svd(slopes)[1] - 1) < SCALE_ERROR).all())

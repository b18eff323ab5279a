"""Where the stock is and how widely it lies: its centre of gravity and the effective area that it occupies.

Both are as in VAST (Thorson, Pinsky and Ward 2016; Thorson et al. 2016), with the fields at their mode.
"""

from dataclasses import dataclass

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.estimators.spatiotemporal.layout import Layout

LOG_AREA = "log_area"


@dataclass(frozen=True, eq=False)
class Statistic:
    """A function of the density, for each year."""

    value: Floats
    se: Floats


def linearized(layout: Layout, density: Floats) -> dict[str, tuple[Floats, Floats]]:
    """By name, each statistic's value, and its slope in each cell's amount (area × density), for the delta method.

    They are the centre's "x" and "y", its "longitude" and "latitude" where those are known, and LOG_AREA.
    """
    places, amounts = layout.grid.places, density * layout.grid.areas
    total = amounts.sum(axis=1, keepdims=True)
    centres = amounts @ places / total
    in_x, in_y = ((places[:, axis] - centres[:, axis, None]) / total for axis in (0, 1))
    found = {"x": (centres[:, 0], in_x), "y": (centres[:, 1], in_y)}
    if layout.plane is not None:
        degrees = layout.plane.to_degrees(centres)
        per_x, per_y = ((layout.plane.to_degrees(centres + km) - degrees + 180) % 360 - 180 for km in np.eye(2))
        for axis, name in enumerate(("longitude", "latitude")):
            found[name] = degrees[:, axis], per_x[:, axis, None] * in_x + per_y[:, axis, None] * in_y
    # The area is the total over the density that the average animal lives at: T² / Σ area × density².
    crowding = (amounts * density).sum(axis=1, keepdims=True)
    found[LOG_AREA] = np.log(total**2 / crowding)[:, 0], 2 / total - 2 * density / crowding
    return found

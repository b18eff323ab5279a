"""From what Plotly reports of a click, a box or a lasso to the stations meant."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpue_core.figures import axes
from cpue_core.figures.chart import Chart, Panels, Points
from cpue_core.figures.marks import floats
from cpue_core.figures.screen.charts import axis_suffix


def selected_stations(figure: Chart | Panels, selection: Mapping[str, Any]) -> list[int]:
    """A crowded scatter is drawn thinned, so a box or lasso also takes the stations within it that were not drawn."""
    from matplotlib.path import Path  # matplotlib is slow to import

    picked = {int(np.ravel(point["customdata"])[0]) for point in selection["points"] if "customdata" in point}
    outlines = [(lasso["xref"], np.c_[lasso["x"], lasso["y"]]) for lasso in selection["lasso"]]
    for box in selection["box"]:
        (left, right), (low, high) = box["x"], box["y"]
        outlines.append((box["xref"], np.c_[[left, right, right, left], [low, low, high, high]]))
    found = set(picked)
    for place, frame in enumerate(axes.arrange(figure).frames):
        for layer in frame.chart.layers:
            if not isinstance(layer, Points) or layer.stations is None:
                continue
            stations, at = np.asarray(layer.stations), np.c_[floats(layer.x), floats(layer.y)]
            if picked.isdisjoint(stations.tolist()):  # As of a layer that is switched off in the legend.
                continue
            for axis, corners in outlines:
                if axis == f"x{axis_suffix(place)}":
                    inside = Path(corners).contains_points(at[:, ::-1] if frame.chart.horizontal else at)
                    found.update(stations[inside].tolist())
    return sorted(found)

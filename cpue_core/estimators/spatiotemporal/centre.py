"""The tables and figures of the centre of gravity and of the effective area occupied."""

import numpy as np
import pandas as pd

from cpue_core.base.levels import Mask
from cpue_core.base.steps import steps_of
from cpue_core.estimators.estimate import Exhibit
from cpue_core.estimators.spatiotemporal.checks import far_shares
from cpue_core.estimators.spatiotemporal.layout import cell_unit
from cpue_core.estimators.spatiotemporal.sums import Surface
from cpue_core.estimators.spatiotemporal.whereabouts import LOG_AREA
from cpue_core.figures.chart import Panels
from cpue_core.figures.charts.places import area_occupied_chart, centre_chart
from cpue_core.figures.charts.series import limits_name
from cpue_core.figures.mapping.region import Region
from cpue_core.recipe import Recipe
from cpue_core.recipe.units import unit_text
from cpue_core.survey.data import ModelData

_IN_KM, _IN_DEGREES = {"x": "x (km)", "y": "y (km)"}, {"longitude": "Longitude (°E)", "latitude": "Latitude (°N)"}


def _known(surface: Surface, data: ModelData) -> Mask:
    return ~np.isnan(surface.plain) & ~data.hidden_years


def centre_table(surface: Surface, data: ModelData, z: float) -> pd.DataFrame:
    axes = {name: own for name, own in surface.whereabouts.items() if name != LOG_AREA}
    columns = {name: own.value for name, own in axes.items()} | {"far_share": far_shares(surface, data)[0]}
    for name, own in axes.items():
        columns |= {
            f"{name}_se": own.se,
            f"{name}_lower": own.value - z * own.se,
            f"{name}_upper": own.value + z * own.se,
        }
    table = pd.DataFrame({"year": steps_of(data.year.labels), **columns})
    return table[_known(surface, data)].reset_index(drop=True)


def centre_figure(surface: Surface, table: pd.DataFrame, z: float) -> Panels:
    plane, places = surface.layout.plane, table[["x", "y"]].to_numpy()
    labels = _IN_KM
    if plane is not None:  # Longitudes that do not jump at 180°.
        places, labels = Region(places, plane).in_degrees(places), _IN_DEGREES
    axes = zip(labels.items(), places.T, strict=True)
    positions = {label: (values, table[f"{name}_se"].to_numpy()) for (name, label), values in axes}
    return centre_chart(table["year"].tolist(), positions, z)


def area_table(surface: Surface, data: ModelData, z: float) -> pd.DataFrame:
    """In the unit of the domain's areas. `log_se` is the standard error of the area's logarithm."""
    own = surface.whereabouts[LOG_AREA]
    area, factor = np.exp(own.value), np.exp(z * own.se)
    columns = {"area": area, "log_se": own.se, "lower": area / factor, "upper": area * factor}
    table = pd.DataFrame(
        {"year": steps_of(data.year.labels), **columns, "share": area / surface.layout.grid.areas.sum()}
    )
    return table[_known(surface, data)].reset_index(drop=True)


def centre_exhibits(surface: Surface, data: ModelData, recipe: Recipe) -> list[Exhibit]:
    z = recipe.model.z
    centres, areas, limits = centre_table(surface, data, z), area_table(surface, data, z), limits_name(z).lower()
    unit = unit_text(cell_unit(data.geometry, recipe)) or "the domain's unit"
    summary = {"year": centres["year"]}
    for name, label in (_IN_KM if surface.layout.plane is None else _IN_DEGREES).items():
        summary |= {label: centres[name], f"SE of {name}": centres[f"{name}_se"]}
    summary |= {f"area ({unit})": areas["area"], "lower": areas["lower"], "upper": areas["upper"]}
    of_area = (
        f"The effective area occupied, with its {limits}. It is the area that would hold the whole stock at the "
        "density at which the average animal lives. It is not corrected for bias."
    )
    of_both = f"The centre of gravity with its standard errors, and the effective area occupied with its {limits}."
    of_centre = f"The centre of gravity of the predicted density, with its {limits}."
    return [
        Exhibit("centre", centres),
        Exhibit("area_occupied", areas),
        Exhibit("centre_of_gravity", centre_figure(surface, centres, z), of_centre),
        Exhibit("effective_area", area_occupied_chart(areas, unit, z), of_area),
        Exhibit("centre_summary", pd.DataFrame(summary), of_both),
    ]

"""Every kind of figure."""

from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.mapping.maps import MapPanels, StationMap
from cpue_core.figures.mapping.plane_maps import PlaneMap

Figure = Chart | Panels | StationMap | MapPanels | PlaneMap


def together(*figures: Figure) -> Panels:
    return Panels("", tuple(figure for figure in figures if isinstance(figure, Chart)))

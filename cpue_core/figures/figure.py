"""Every kind of figure."""

from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.maps import MapPanels, StationMap

Figure = Chart | Panels | StationMap | MapPanels


def together(*figures: Figure) -> Panels:
    return Panels("", tuple(figure for figure in figures if isinstance(figure, Chart)))

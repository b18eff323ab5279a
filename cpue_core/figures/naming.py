"""A figure with people's names in place of the tables' own. It is the last step before one is drawn."""

from dataclasses import replace
from typing import TypeVar

from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.maps import MapPanels, StationMap
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.recipe.names import Names

F = TypeVar("F", bound=Figure)


def named(figure: F, names: Names) -> F:
    new: Figure = figure
    if isinstance(figure, Chart):
        new = _chart(figure, names)
    elif isinstance(figure, Panels):
        new = replace(figure, title=names.label(figure.title), charts=tuple(_chart(c, names) for c in figure.charts))
    elif isinstance(figure, StationMap):
        new = _map(figure, names)
    elif isinstance(figure, MapPanels):
        new = replace(figure, maps=tuple(_map(one, names) for one in figure.maps))
    elif isinstance(figure, PlaneMap) and figure.scale:
        new = replace(figure, scale=replace(figure.scale, title=names.label(figure.scale.title)))
    return new  # type: ignore[return-value]


def _chart(chart: Chart, names: Names) -> Chart:
    def entry(name: str) -> str:
        return names.level(chart.levels_of, name) if chart.levels_of else names.given(name) or names.label(name)

    return replace(
        chart,
        title=names.label(chart.title),
        x_label=names.label(chart.x_label),
        y_label=names.label(chart.y_label),
        x_ticks=tuple((at, names.level(chart.x_label, text)) for at, text in chart.x_ticks),
        layers=tuple(replace(layer, name=entry(layer.name)) if layer.name else layer for layer in chart.layers),
    )


def _map(figure: StationMap, names: Names) -> StationMap:
    key, column = figure.legend, figure.legend.colour_title
    levels = tuple((names.level(column, label), colour) for label, colour in key.levels)
    legend = replace(key, title=names.label(key.title), colour_title=names(column), levels=levels)
    places = tuple((x, y, names.level(column, words)) for x, y, words in figure.places)
    return replace(figure, legend=legend, places=places)

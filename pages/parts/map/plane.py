"""Maps in km, and pages of panels."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import slug
from cpue_core.export.outputs import has_x_and_y
from cpue_core.figures.figure import Figure
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.figures.naming import named
from cpue_core.figures.screen.plane_maps import plane_to_plotly
from cpue_core.recipe import Recipe
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import show


def require_positions(recipe: Recipe) -> None:
    if recipe.stations.latitude is None and not has_x_and_y(recipe):
        raise InputError("The stations have no positions. Choose the latitude and longitude columns on the Data page.")


def of_period(name: str, period: str | None) -> str:
    """A file's name, such as density_2019."""
    return f"{name}_{slug(period)}" if period else name


def one_view(figure: PlaneMap, name: str, period: str | None = None) -> None:
    figure = named(figure, show.names())
    config = {"displayModeBar": False}
    st.plotly_chart(plane_to_plotly(figure), theme=None, key=f"chart_{name}", width=950, config=config)
    if figure.remark:
        st.caption(figure.remark)
    show.png_button(figure, of_period(name, period))


def page_of_panels(
    workspace: Workspace, controls: Any, pages: Mapping[str, Figure], name: str, colour: str | None = None
) -> None:
    """`pages` go by the years that they span."""
    spans = list(pages)
    span = controls.selectbox("Years", spans, width=200, **state.view("map page", spans[0], spans))
    figure = show.titled(named(pages[span], show.names()), name)
    with st.spinner("Drawing the panels"):
        picture = workspace.cached(
            (name, span, colour, figure.title, workspace.recipe.names), lambda: show.png(figure), workspace.recipe
        )
    st.image(picture, width=950)
    show.download("↓ PNG", f"{name}_by_year_{spans.index(span) + 1}.png", lambda: picture)

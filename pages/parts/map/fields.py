"""What the spatiotemporal model makes of the stations."""

import streamlit as st

from cpue_core.estimators.spatiotemporal.centre import centre_figure, centre_table
from cpue_core.estimators.spatiotemporal.exhibits import surface_maps
from cpue_core.export.outputs import with_coast
from cpue_core.export.review_outputs import residuals_on_plane
from cpue_core.figures.mapping.plane_maps import PlaneMap
from cpue_core.models.families import submodel_title
from cpue_core.workspace.workspace import Workspace
from pages.parts.map import plane
from pages.parts.shell import state
from pages.parts.widgets import show

CAPTIONS = {
    "Density": "Catch for one unit of effort, before the correction for bias. All years share one colour scale.",
    "Uncertainty": "The standard deviation of log density that comes from the fields. At 0.7, one SD is a factor of 2.",
    "Residuals": "Patches of one colour are pattern that the fields have missed. A finer mesh may take them up.",
    "Mesh": "The fields are linear within each triangle. The domain is shaded, and any dots are stations.",
    "Centre of gravity": "The mean position of the predicted density over the domain.",
}


def draw(workspace: Workspace, subject: str) -> None:
    result = workspace.result()
    surface, data, recipe = result.estimate.surface, result.estimate.indexed_data, result.recipe
    assert surface is not None
    maps = workspace.cached(
        "surface maps",
        lambda: {name: with_coast(own, result.sample) for name, own in surface_maps(surface, data, recipe).items()},
        recipe,
    )
    if subject == "Centre of gravity":
        centres = centre_table(surface, data, recipe.model.z)
        show.chart(centre_figure(surface, centres, recipe.model.z), "centre_of_gravity", data=centres)
    elif subject == "Mesh":
        plane.one_view(maps["mesh"], "mesh")
    elif subject == "Residuals":
        _residuals(workspace)
    else:
        _by_year(workspace, maps[subject.lower()], subject.lower())
    st.caption(CAPTIONS[subject])


def _residuals(workspace: Workspace) -> None:
    review = workspace.review()
    titles = {submodel_title(name).capitalize(): name for name in review.residuals}
    name = titles[show.tabs("Mapped part", list(titles)) if len(titles) > 1 else next(iter(titles))]
    key, recipe = f"residuals_{name}", review.result.recipe
    _by_year(workspace, workspace.cached(key, lambda: residuals_on_plane(review, name, by_year=True), recipe), key)


def _by_year(workspace: Workspace, figure: PlaneMap, name: str) -> None:
    controls = st.container(horizontal=True, vertical_alignment="bottom", gap="large")
    with controls:
        layout = show.tabs("Field layout", ["One year", "A panel for each year"])
    if layout == "One year":
        views = {view.title: view for view in figure.views}
        years = list(views)
        year = controls.select_slider("Year", years, width=520, **state.view("field year", years[-1], years))
        plane.one_view(figure.only(views[year]), name, year)
    else:
        plane.page_of_panels(workspace, controls, {page.period: page for page in figure.pages()}, name)

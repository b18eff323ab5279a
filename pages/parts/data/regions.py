"""The regions that each get a total of their own."""

import streamlit as st

from cpue_core.base.text import number_text
from cpue_core.figures.mapping.maps import station_map
from cpue_core.recipe import Recipe, Regions
from cpue_core.recipe.typed import split_labels, split_numbers
from cpue_core.survey.summaries import stations_to_map
from cpue_core.workspace.changes.picks import before_any_model
from cpue_core.workspace.changes.regions import with_polygon, with_regions
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import rules
from pages.parts.shell import state
from pages.parts.widgets.text import plain

NONE, COLUMN, CUTS, DRAWN = "No regions", "A column of the domain", "Cuts in position or depth", "Polygons on the map"


def show_regions(workspace: Workspace) -> None:
    recipe = workspace.recipe
    kinds = {COLUMN: _column, CUTS: _cuts, DRAWN: _drawn}
    if recipe.domain is None:
        del kinds[COLUMN]
    current = _kind(recipe)
    kind = current or state.views().get("regions from", NONE)
    kind = kind if kind in kinds else NONE

    def choose(new: str) -> None:
        state.views()["regions from"] = new
        state.edit(with_regions)

    chosen = state.showing("regions.kind", kind, choose)
    st.selectbox("**Regions**", [NONE, *kinds], width=320, **chosen)
    if kind != NONE:
        kinds[kind](workspace)
    if current and not (recipe.model.traits.needs_strata or recipe.model.traits.has_fields):
        st.caption(":orange[Only the stratified mean and the spatiotemporal model give totals by region.]")
    elif current:
        st.caption("Each region's total is on the Index page, below the index table.")


def _kind(recipe: Recipe) -> str | None:
    if recipe.regions is not None:
        return DRAWN if recipe.regions.polygons else CUTS
    return COLUMN if recipe.domain and recipe.domain.region else None


def _column(workspace: Workspace) -> None:
    current = workspace.recipe.domain and workspace.recipe.domain.region
    options = state.with_current(workspace.table("domain").names, current)
    chosen = state.bound("domain.region", current, with_regions)
    st.selectbox("Column of regions", options, index=None, placeholder="Choose a column", width=320, **chosen)


def _cuts(workspace: Workspace) -> None:
    recipe, rule = workspace.recipe, workspace.recipe.regions
    options = [name for name in ("latitude", "longitude", "x", "y") if getattr(recipe.stations, name)]
    if recipe.domain is not None:
        options += [column.name for column in workspace.table("domain").columns if column.is_number]
    options = state.with_current(options, rule and rule.by)
    left, middle, right = st.columns(3)
    by = left.selectbox("Cut by", options, index=options.index(rule.by) if rule else 0)
    cuts = middle.text_input("Cut at", ", ".join(map(number_text, rule.cuts)) if rule else "", placeholder="42, 46")
    hint = "Optional; from low to high"
    labels = right.text_input("Names of the regions", ", ".join(rule.labels) if rule else "", placeholder=hint)

    def change() -> Recipe:
        return with_regions(recipe, regions=Regions(by, split_numbers(cuts), split_labels(labels)))

    rules.add_button("Set the regions", change, disabled=not options)
    if recipe.domain is None:
        st.caption("To cut by depth, give a grid that has it.")


def _drawn(workspace: Workspace) -> None:
    from cpue_core.figures.screen import station_maps  # plotly is slow to import

    recipe, sample = workspace.recipe, before_any_model(workspace)
    drawn = recipe.regions.polygons if recipe.regions else ()
    for old in drawn:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{old.name}: {old.words}"))
            st.button(
                "Remove", key=f"region:{old.name}", type="tertiary", **state.on_click(with_polygon, old.name, None)
            )
    figure = station_map(stations_to_map(sample)[0], unit=recipe.effort_unit, title="")
    plot = station_maps.map_to_plotly(figure, sample.ids, drawn, picking=True)
    config, alt = station_maps.config(picking=True), "A map to draw regions on"
    chosen = st.plotly_chart(plot, theme=None, key="chart_regions", on_select="rerun", config=config, alt=alt)[
        "selection"
    ]
    polygon = station_maps.selected_on_map(figure, chosen)[1]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the region", placeholder="Optional", width=320, key=f"region name {len(drawn)}")
        rules.add_button("Add the region", lambda: with_polygon(recipe, name, polygon), disabled=polygon is None)
    st.caption("Draw round some stations, and add that ground as a region. The rest of the domain is Elsewhere.")

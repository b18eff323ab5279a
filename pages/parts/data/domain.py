"""The area that an index stands for: strata or a grid, and a mesh."""

from functools import partial

import streamlit as st

from cpue_core.base.text import fold_name
from cpue_core.intake.table import Table
from cpue_core.recipe import Domain, Filter, Recipe
from cpue_core.recipe.units import AREA_UNITS, unit_text
from cpue_core.survey.area.grid_covariates import source_of
from cpue_core.survey.filters import describe_filter
from cpue_core.workspace import area
from cpue_core.workspace.changes import edits, removal
from cpue_core.workspace.changes.regions import matched
from cpue_core.workspace.uploads import placing
from cpue_core.workspace.workspace import Workspace
from pages.parts.data import regions, removing, rules, strata
from pages.parts.shell import navigation, state
from pages.parts.widgets.text import plain

NONE = "(none)"
GEAR, LACKING = "(none: it describes the gear)", "(not in the domain)"


def show_domain(workspace: Workspace) -> None:
    st.caption(
        "The stratified mean needs a table of strata and their areas. The spatiotemporal model needs only positions, "
        "but takes a grid and a mesh if you have them. Upload them above, and choose the estimator in the sidebar."
    )
    for column, part in zip(st.columns(2), (_domain, _plane), strict=True):
        with column.container(border=True, gap="xsmall"), navigation.messages():
            part(workspace)
    if workspace.recipe.domain is not None:
        with st.container(border=True, gap="xsmall"), navigation.messages():
            _narrowing(workspace, workspace.recipe.domain)
    model = workspace.recipe.model
    if model.traits.has_fields and model.candidates:
        with st.container(border=True, gap="xsmall"), navigation.messages():
            _grid_covariates(workspace)
    with st.container(border=True, gap="xsmall"), navigation.messages():
        regions.show_regions(workspace)


def _narrowing(workspace: Workspace, domain: Domain) -> None:
    st.markdown("**Narrow the domain**")
    if not domain.filters:
        st.caption("The index and the total stand for the whole of it.")
    for old in domain.filters:
        text = f"Only where {describe_filter(old)}"
        rules.removable(text, f"domain:{old.name}", edits.set_row_filter, "domain", old.name, None)
    table = workspace.table("domain")
    left, middle, right = st.columns([3, 3, 5])
    name = left.selectbox("Narrow by", table.names, index=None, placeholder="Choose a column")
    if name is not None:
        rule = rules.rule_fields(table, "domain", name, middle, right)
        label = "Replace" if any(old.name == name for old in domain.filters) else "Narrow"
        rules.add_button(label, lambda: edits.set_row_filter(workspace.recipe, "domain", name, Filter(name, **rule)))


def _domain(workspace: Workspace) -> None:
    domain = workspace.recipe.domain
    current = domain and domain.parts[0]
    parts = {str(part): part for part in state.with_current(workspace.unused(), current)}

    def choose(name: str) -> None:
        if name in parts:
            state.edit(lambda _: placing.with_domain(workspace, parts[name]))
        else:
            removing.begin(removal.of_setting, removal.without_domain)

    chosen = state.showing("domain.file", str(current or NONE), choose)
    st.selectbox("**Strata or grid**", [NONE, *parts], **chosen)
    if domain is None:
        return
    table = workspace.table("domain")
    with st.container(horizontal=True, wrap=False):
        _column("Area", table, "domain", "area", absent="(from the spacing)" if domain.is_grid else None)
        if domain.area:
            units = {"Unknown": ""} | {unit_text(unit): unit for unit in AREA_UNITS}
            state.choice("Unit of area", units, "units", "area")
    strata.show_strata(workspace, domain)
    with st.container(horizontal=True, wrap=False):
        _pair("Cells' x and y, in km", table, domain, ("x", "y"))
        _pair("Or latitude and longitude", table, domain, ("latitude", "longitude"))


def _column(label: str, table: Table, section: str, key: str, absent: str | None = NONE) -> None:
    current = getattr(getattr(state.workspace().recipe, section), key)
    current = current and table.spelling(current)
    computed = [name for name, _ in state.workspace().recipe.stations.computed if section == "stations"]
    options = state.with_current([*filter(None, [absent]), *table.names, *computed], current)

    def choose(recipe: Recipe, name: str) -> Recipe:
        return edits.change(recipe, section, **{key: None if name == absent else name})

    st.selectbox(label, options, **state.bound(f"{section}.{key}", current or absent, choose))


def _pair(label: str, table: Table, domain: Domain, keys: tuple[str, str]) -> None:
    """A recipe takes both columns or neither, so the first of two waits among the views."""
    key, views = f"domain.{keys[0]}", state.views()
    current = [name for name in views.get(key) or (getattr(domain, role) for role in keys) if name]

    def choose(recipe: Recipe, names: list[str]) -> Recipe:
        views[key] = names if len(names) == 1 else None
        return (
            recipe
            if views[key]
            else edits.change(recipe, "domain", **dict(zip(keys, names or (None, None), strict=True)))
        )

    options = state.with_current(table.names, *current)
    hint = "Two columns, in this order."
    st.multiselect(
        label,
        options,
        max_selections=2,
        placeholder="None",
        help=hint,
        select_all=False,
        **state.bound(key, current, choose),
    )
    if len(current) == 1:
        st.caption(":orange[Choose the second column too.]")


def _plane(workspace: Workspace) -> None:
    st.markdown("**Your own projection and mesh**")
    st.caption("Without x and y, the stations' latitudes and longitudes are projected for you.")
    with st.container(horizontal=True, wrap=False):
        for key in ("x", "y"):
            _column(f"Stations' {key}, in km", workspace.station_table(), "stations", key)
    mesh, views = workspace.recipe.spatial.mesh, state.views()
    files = {key: getattr(mesh, key, None) or views.get(f"mesh {key}") for key in ("vertices", "triangles")}
    free = [part.file for part in workspace.unused() if not part.sheet]

    def choose(key: str, name: str) -> Recipe:
        new = files | {key: None if name == NONE else name}
        views.update({f"mesh {role}": None if all(new.values()) else file for role, file in new.items()})
        return area.with_mesh(workspace, **new)

    with st.container(horizontal=True, wrap=False):
        for key, file in files.items():
            chosen = state.bound(f"mesh.{key}", file or NONE, lambda _, name, key=key: choose(key, name))  # type: ignore[misc]
            st.selectbox(f"Mesh {key}", state.with_current([NONE, *free], file), **chosen)
    if mesh is None:
        st.caption("Without both files, a mesh is built for you.")


def _grid_covariates(workspace: Workspace) -> None:
    recipe = workspace.recipe
    st.markdown("**Covariates in the grid**")
    st.caption("Each cell takes its own value of a covariate that the grid has. Any other stands at its margins.")
    table = workspace.table("domain") if recipe.domain and recipe.domain.is_grid else None
    pairs = {fold_name(ours): theirs for ours, theirs in recipe.domain.covariates} if recipe.domain else {}
    roles = {fold_name(getattr(recipe.stations, key) or "") for key in ("x", "y", "longitude", "latitude")}
    with st.container(horizontal=True):
        for name in recipe.model.candidates:
            source = name if table is not None and name in table else source_of(name, recipe)
            column = table.get(source) if table is not None else None
            usual = column.name if column else "(the cell's position)" if fold_name(name) in roles else LACKING
            is_gear = fold_name(name) in map(fold_name, recipe.spatial.gear)
            current = GEAR if is_gear else pairs.get(fold_name(source), usual)
            options = state.with_current([usual, GEAR, *(table.names if table is not None else ())], current)
            label = f"{source}, for {name}," if source != name else name
            chosen = state.bound(f"grid:{name}", current, partial(_match_covariate, name, source, usual))
            st.selectbox(plain(f"{label} in the grid"), options, width=260, **chosen)


def _match_covariate(name: str, source: str, usual: str, recipe: Recipe, choice: str) -> Recipe:
    recipe = matched(recipe, name, None, is_gear=choice == GEAR)
    return recipe if choice == GEAR else matched(recipe, source, None if choice == usual else choice)

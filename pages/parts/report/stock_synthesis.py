"""The hand-over to Stock Synthesis: blocks to paste, or the user's own data file filled in."""

import streamlit as st

from cpue_core.export.stock_synthesis.blocks import COMPOSITION_STEPS, STOCK_SYNTHESIS_STEPS
from cpue_core.export.stock_synthesis.data_file import read_data_file
from cpue_core.export.stock_synthesis.hand_over import Assessment, hand_over
from cpue_core.review.diagnostics.gravest import gravest
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets import show
from pages.parts.widgets.text import plain

DATA_FILE = "ss3 data file"
SEXES = {"As the compositions": None, "One": 1, "Two": 2}
AGES = ("Age at length", "Marginal ages")


def show_hand_over(workspace: Workspace) -> None:
    recipe = workspace.recipe
    with st.container(horizontal=True, wrap=False):
        st.number_input("Fleet", step=1, width=90, **state.setting("report", "fleet"))
        if recipe.stations.step != "quarter":
            month = state.setting("report", "month", lambda value: value and float(value))
            st.number_input("Month", value=None, step=1.0, format="%g", width=110, placeholder="By dates", **month)
        state.choice("Units", {"As the catch is": None, "Numbers": 0, "Biomass": 1}, "report", "units")
    with st.expander("Write into your own data file"):
        choose_data_file("This fleet's rows")
    name, content = state.views().get(DATA_FILE, ("", None))
    model = _model(workspace, content, name)
    written = hand_over(workspace.review(), recipe, model, workspace.compositions)
    above = gravest(workspace.review())
    show.notes(note for note in written.notes if note.warning and note not in above)
    if model.file:
        show.download("↓ Your data file, filled in", "data.ss", lambda: written.content)
    else:
        label = "↓ Index and compositions" if recipe.compositions else "↓ Index section"
        show.download(label, "index.ss", lambda: written.content)
    with st.expander("What was written" if model.file else "What it holds, and where its parts go"):
        show.notes(note for note in written.notes if not note.warning)
        if not model.file:
            for case, steps in (STOCK_SYNTHESIS_STEPS | (COMPOSITION_STEPS if recipe.compositions else {})).items():
                st.markdown(f"**{case}.** {' '.join(steps)}")


def _model(workspace: Workspace, content: bytes | None, name: str) -> Assessment:
    recipe, sexes, ages, error = workspace.recipe, None, AGES[0], None
    if recipe.compositions:
        with st.container(horizontal=True):
            if content is None:
                choices = list(SEXES)
                sexes = SEXES[
                    st.selectbox("Sexes in the model", choices, **state.view("ss3 sexes", choices[0], choices))
                ]
            if recipe.lengths and recipe.lengths.age:
                ages = st.selectbox("Ages that count", AGES, **state.view("ss3 ages", AGES[0], AGES))
                if content is not None:
                    chosen = state.view("ss3 ageing error", None)
                    error = st.number_input("Ageing error", value=None, step=1, placeholder="As before", **chosen)
    return Assessment(None if content is None else read_data_file(content, name), sexes, ages == AGES[1], error)


def choose_data_file(whose: str) -> None:
    if DATA_FILE in state.views():
        st.caption(f"{whose} are replaced in a copy of {plain(state.views()[DATA_FILE][0])}.")
        st.button("Remove the data file", on_click=lambda: state.views().pop(DATA_FILE, None))
    else:
        key = state.upload_key("ss3")
        st.file_uploader("A Stock Synthesis 3.30 data file", key=key, on_change=_take, args=(key,))


def _take(key: str) -> None:
    for file in state.take_uploaded(key):
        state.views()[DATA_FILE] = (file.name, file.content)

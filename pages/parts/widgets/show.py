"""Tables, figures and notes on a page, each table with its CSV button and each figure with its PNG button."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from cpue_core.base.errors import Note
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.display import Shown, shown
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.figure import Figure
from cpue_core.figures.naming import named
from cpue_core.figures.screen.charts import CONFIG, plotly_spec, to_plotly
from cpue_core.figures.screen.selecting import selected_stations
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import Names
from pages.parts.shell import state
from pages.parts.widgets import in_place
from pages.parts.widgets.subject import subject_of
from pages.parts.widgets.text import plain

MAX_ROWS = 300


def download(label: str, file_name: str, make: Callable[[], bytes | str], key: str = "") -> None:
    """The file is made only when the button is pressed. Its name starts with what it is about."""
    full_name = subject_of(state.workspace(), file_name).file_name(file_name)
    st.download_button(label, make, full_name, key=f"download_{key or file_name}", on_click="ignore")


def names() -> Names:
    recipe = state.workspace().current
    return Names() if recipe is None else recipe.shown


def png(figure: Figure) -> bytes:
    from cpue_core.figures.image.png import to_png  # matplotlib is slow to import

    return to_png(figure)


def titled(figure: Figure, name: str) -> Figure:
    """A picture leaves the page, so its title must say what it is of."""
    return subject_of(state.workspace(), name).titled(figure)


def png_button(figure: Figure, name: str) -> None:
    whole = titled(figure, name)
    download("↓ PNG", f"{name}.png", lambda: png(whole))


def sheet(cells: Shown, style: str = "", marks: Mapping[int, str] | None = None) -> None:
    cells = cells if "raw" in style.split() else cells.named(names())
    st.html(f'<div class="sheet {style}" tabindex="0">{cells.html(marks)}</div>')


def table(
    frame: pd.DataFrame,
    name: str,
    columns: Sequence[str] | None = None,
    *,
    style: str = "",
    verbatim: bool = False,
    marks: Mapping[int, str] | None = None,
) -> None:
    """The file holds every row and column, unrounded."""
    sheet(shown(frame.head(MAX_ROWS), columns, verbatim=verbatim), style, marks)
    if len(frame) > MAX_ROWS:
        st.caption(f"The first {MAX_ROWS} of {len(frame):,} rows. The CSV file has them all.")
    csv_button(frame, name)


def csv_button(frame: pd.DataFrame, name: str, label: str = "↓ CSV") -> None:
    download(label, f"{name}.csv", lambda: csv_bytes(frame))


def chart(
    figure: Chart | Panels,
    name: str,
    height: int | None = None,
    data: pd.DataFrame | None = None,
    bar: Any = None,
    on_select: Callable[[list[int]], None] | None = None,
    *,
    live: Callable[[], object] | None = None,
) -> Any:
    """`data` is the table behind the figure, if the page does not show it. Returns `bar`, the row of buttons.

    `on_select` is handed the `Points.stations` that are selected now. A callback would miss that a new figure has none.
    A `live` chart is one that the user watches while changing the model. It is redrawn sooner, and selects nothing.
    `live` is called while the browser draws it.
    """
    figure = named(figure, names())
    key = f"chart_{name}"
    if figure.title:  # Plotly would cut a long title short, where the page folds it.
        st.html(f'<div class="chart-title">{escape(figure.title)}</div>')
    if live:
        in_place.plotly_chart(plotly_spec(figure, height, titled=False), key, figure.title, live)
    elif on_select is None:
        drawn = to_plotly(figure, height, titled=False)
        st.plotly_chart(drawn, theme=None, key=key, config=CONFIG, alt=figure.title or None)
    else:
        drawn = to_plotly(figure, height, titled=False)
        drawn.layout.dragmode, config = "select", CONFIG | {"displayModeBar": True}
        chosen = st.plotly_chart(drawn, theme=None, key=key, config=config, alt=figure.title or None, on_select="rerun")
        on_select(selected_stations(figure, chosen["selection"]))
    bar = bar or st.container(horizontal=True, vertical_alignment="center")
    with bar:
        png_button(figure, name)
        if data is not None:
            csv_button(data, name)
    return bar


def notes(found: Iterable[Note], *, raw: bool = False) -> None:
    """Warnings in one box, and the other notes below it. With `raw`, columns keep the names that the files have."""
    found = list(found)
    for box, warning in ((st.warning, True), (st.info, False)):
        if texts := [
            plain(note.text if raw else names().sentence(note.text)) for note in found if note.warning == warning
        ]:
            box(texts[0] if len(texts) == 1 else "\n".join(f"- {text}" for text in texts))


def no_model(recipe: Recipe, lacking: str) -> None:
    """Why a page that is about the model has nothing to show."""
    traits = recipe.model.traits
    what, cure = traits.noun, "family" if traits.takes_family else "estimator"
    st.info(f"The {what} has no {lacking}. Choose another {cure} in the sidebar.")


def tabs(name: str, labels: Sequence[str]) -> str:
    """A row of tabs, of which only the open one is worked out."""
    chosen = st.segmented_control(
        name, labels, required=True, label_visibility="collapsed", **state.view(name, labels[0], labels)
    )
    return str(chosen)

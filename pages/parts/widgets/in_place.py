"""A Plotly chart that is updated where it stands.

st.plotly_chart throws a chart away when its numbers change, key or no key, and draws the new one several times over.
"""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from cpue_core.figures.screen.charts import CONFIG
from pages.parts.shell import queue
from pages.parts.shell.internals import plotly_bundle

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
HEAD_START_SECONDS = 0.06
"""The browser starts its drawing again for each element that arrives, so the rest of the page would delay the chart."""


def plotly_chart(spec: dict[str, Any], key: str, title: str, meanwhile: Callable[[], object]) -> None:
    """`meanwhile` is work that draws nothing, to be done while the browser has its head start."""
    data = {"figure": json.dumps(spec), "config": CONFIG, "title": title, "bundle": plotly_bundle()}
    component = st.components.v2.component("cpue_chart", js=_SCRIPT, isolate_styles=False)
    component(key=key, data=data, height=spec["layout"]["height"])
    if st.session_state.get(f"drawn {key}") != data["figure"]:
        st.session_state[f"drawn {key}"] = data["figure"]
        end = time.monotonic() + HEAD_START_SECONDS
        meanwhile()
        queue.pause(end - time.monotonic())

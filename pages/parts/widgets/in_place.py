"""A Plotly chart that is updated where it stands.

st.plotly_chart throws a chart away when its numbers change, key or no key, and draws the new one several times over.
"""

import json
from pathlib import Path
from typing import Any

import streamlit as st

from cpue_core.figures.screen.charts import CONFIG
from pages.parts.shell.internals import plotly_bundle

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def plotly_chart(spec: dict[str, Any], key: str, title: str) -> None:
    data = {"figure": json.dumps(spec), "config": CONFIG, "title": title, "bundle": plotly_bundle()}
    component = st.components.v2.component("cpue_chart", js=_SCRIPT, isolate_styles=False)
    component(key=key, data=data, height=spec["layout"]["height"])

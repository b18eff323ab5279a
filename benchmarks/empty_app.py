"""The floor: a Streamlit page with one toggle and one chart."""

import plotly.graph_objects as go
import streamlit as st

on = st.toggle("Switch")
st.plotly_chart(go.Figure([{"y": [1, 2 + on, 3]}], {"template": {}}), theme=None, key="chart")

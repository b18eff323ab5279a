"""What the next survey could see, with other effort, a closed ground or another allocation."""

import streamlit as st

from pages.parts.plan import allocation, closure, effort
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {
    "Effort and power": effort.tab,
    "Closed ground": closure.tab,
    "Allocation": allocation.tab,
}
with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    chosen = show.tabs("Plan", list(TABS))
    hint = "A section on effort and power, on the closed ground if there is one, and on allocation if there are strata."
    if st.checkbox("Add the plan to the paper", help=hint, **state.setting("report", "plan")):
        st.page_link(navigation.path("Report"), label="**Write the paper →**")
with navigation.messages():
    TABS[chosen](state.workspace().result())

"""Several indices of one stock: weighed, combined and handed over."""

import streamlit as st

from pages.parts.shell import navigation, state
from pages.parts.sidebar import history
from pages.parts.stock import adding, analyses, cards, figures, hand_over, rows
from pages.parts.widgets import show

PANELS = {"Report cards": cards.show, "Hand-over": hand_over.show}

navigation.enter(needs_data=False)
workspace, views = state.workspace(), state.views()
stock = workspace.stock
# This page has no sidebar, but Streamlit keeps the last page's, empty, until the next click.
st.html('<style>[data-testid="stSidebar"] { display: none; }</style>')

with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("Stock", anchor=False, width="content")
    if stock.entries:
        title = state.showing("stock title", stock.title, lambda new: workspace.change_stock(title=new.strip()))
        st.text_input(
            "The stock's name", placeholder="The stock's name", label_visibility="collapsed", width=380, **title
        )
        st.button("Add series", icon=":material/add:", on_click=views.update, args=({adding.OPEN: True},))
    history.buttons(workspace)

with st.container(gap="xsmall"):
    analyses.offer_both(workspace)
    analyses.offer_to_save(workspace)
    adding.ask_about_errors(workspace)
    analyses.show_shelf(workspace)
    if not stock.entries:
        st.write(
            "Put a stock's indices on one scale, see where they agree, combine them and hand them over. Start by "
            "adding two series or more: paste or upload indices here, or press **Add to the stock** on the Index page."
        )
        adding.show(workspace)
    elif not views.get(adding.OPEN):
        adding.ask_for_files(workspace)
if not stock.entries:
    navigation.stop()
if views.get(adding.OPEN):
    left, right = st.columns([3, 7], gap="medium")
    with left:
        rows.show(workspace)
    with right.container(border=True):
        adding.show(workspace)
        st.button("Back to the figures", type="tertiary", on_click=views.update, args=({adding.OPEN: False},))
    navigation.stop()

tab = show.tabs("Stock", [*figures.TABS, *PANELS])
with st.spinner("Working out the series"):
    workspace.stock_series()
if tab in PANELS:
    with navigation.messages():
        PANELS[tab](workspace)
else:
    left, right = st.columns([3, 7], gap="medium")
    with left:
        rows.show(workspace)
    with right, navigation.messages():
        figures.show_figure(workspace, figures.TABS[tab])

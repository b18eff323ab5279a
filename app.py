"""The dashboard. Streamlit imports this once, for the server, and then runs it as a script for each page shown."""

import streamlit as st

from pages.parts.shell import launch

if __name__ != "__main__":
    app = st.App(__file__, lifespan=launch.lifespan)
else:
    launch.import_libraries()
    from pages.parts.shell import navigation, session, turns
    from pages.parts.sidebar import panel

    page = navigation.build()
    session.remember(first_page=navigation.title_of(page) in ("", "Data"))
    session.admit()
    with turns.answered():
        session.tell_of_loss()
        # The sidebar changes the open analysis, and so nothing that the Stock page shows.
        navigation.run(page, panel.tell_news if navigation.title_of(page) == "Stock" else panel.show)

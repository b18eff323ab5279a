"""The dashboard: navigation and the sidebar."""

from pages.parts import navigation, session, sidebar, style

page = navigation.build()
style.apply()
session.remember()
session.admit()
navigation.run(page, sidebar.show)

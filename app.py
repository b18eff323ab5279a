"""The dashboard: navigation and the sidebar."""

from pages.parts.shell import navigation, session, style
from pages.parts.sidebar import panel

page = navigation.build()
style.apply()
session.remember()
session.admit()
navigation.run(page, panel.show)

"""The dashboard: navigation and the sidebar."""

from pages.parts import navigation, sidebar, style

page = navigation.build()
style.apply()
sidebar.show()
navigation.run(page)

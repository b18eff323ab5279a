"""Where the stations are, what they caught, and the density that a spatiotemporal model predicts."""

from pages.parts.map import fields, stations
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

STATIONS = "Stations"

navigation.enter()
workspace = state.workspace()

with navigation.messages():
    subject = STATIONS
    if workspace.recipe.model.traits.has_fields:
        subject = show.tabs("Map subject", [STATIONS, *fields.CAPTIONS])
    if subject == STATIONS:
        stations.draw(workspace)
    else:
        fields.draw(workspace, subject)

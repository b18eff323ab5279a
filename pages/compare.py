"""Other ways to the index, beside the current one."""

from pages.parts.compare import families, scenarios, sensitivities
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {
    "Pinned scenarios": scenarios.show_scenarios,
    "Sensitivities": sensitivities.show_sensitivities,
    "Families": families.show_families,
}
with navigation.messages():
    TABS[show.tabs("Comparison", list(TABS))](state.workspace())

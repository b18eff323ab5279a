"""Other ways to the index, beside the current one."""

from pages.parts.compare import bridge, families, published, scenarios, sensitivities
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {
    "Pinned scenarios": scenarios.show_scenarios,
    "Published index": published.show_published,
    "Sensitivities": sensitivities.show_sensitivities,
    "Models by AIC": families.show_models,
}
with navigation.messages():
    if bridge.base_of(state.workspace()):
        TABS = {bridge.TAB: bridge.show_bridge} | TABS
    TABS[show.tabs("Comparison", list(TABS))](state.workspace())

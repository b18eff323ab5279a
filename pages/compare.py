"""Other ways to the index, beside the current one."""

from pages.parts.compare import bridge, families, published, scenarios, sensitivities
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
with navigation.messages():
    workspace = state.workspace()
    bridged = bridge.base_of(workspace)
    tabs = {
        "Pinned scenarios": scenarios.show_scenarios,
        **({bridge.TAB: bridge.show_continuity} if bridged else {"Published index": published.show_published}),
        "Sensitivities": sensitivities.show_sensitivities,
        "Models by AIC": families.show_models,
    }
    tabs[show.tabs("Comparison", list(tabs))](workspace)

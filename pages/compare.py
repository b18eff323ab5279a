"""Other ways to the index, beside the current one."""

from pages.parts import families, navigation, scenarios, sensitivities, show, state

navigation.enter()
TABS = {
    "Pinned scenarios": scenarios.show_scenarios,
    "Sensitivities": sensitivities.show_sensitivities,
    "Families": families.show_families,
}
with navigation.messages():
    TABS[show.tabs("Comparison", list(TABS))](state.workspace())

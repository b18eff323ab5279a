"""Whether the index can be believed, and what it hangs on."""

from pages.parts.diagnostics import catches, model_fit, robustness
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {
    "Checklist": robustness.show_checklist,
    "Fit": model_fit.show_fit,
    "Residuals": model_fit.show_residuals,
    "Residual map": model_fit.show_map,
    "Coefficients and stations": model_fit.show_details,
    "Influence": robustness.show_influence,
    "Giant catches": catches.show_catches,
    "Retrospective": robustness.show_retrospective,
    "Bootstrap": robustness.show_bootstrap,
}
with navigation.messages():
    TABS[show.tabs("Diagnostic", list(TABS))](state.workspace().review())

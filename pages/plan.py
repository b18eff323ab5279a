"""What the next survey could see, with other effort, a closed ground or another allocation."""

from pages.parts.plan import allocation, closure, effort
from pages.parts.shell import navigation, state
from pages.parts.widgets import show

navigation.enter()
TABS = {
    "Effort and power": effort.tab,
    "Closed ground": closure.tab,
    "Allocation": allocation.tab,
}
with navigation.messages():
    TABS[show.tabs("Plan", list(TABS))](state.workspace().result())

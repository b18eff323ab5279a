"""The button that pins the current analysis, wherever it stands."""

from typing import Any

from pages.parts.shell import state


def pin_button(container: Any, label: str, **looks: Any) -> None:
    """Greyed out, and saying so, while the analysis as it stands is pinned."""
    workspace = state.workspace()
    pinned = any(map(workspace.is_current, workspace.pins))
    container.button(
        "Pinned" if pinned else label,
        key=f"pin button:{label}",
        icon=":material/push_pin:",
        disabled=pinned,
        on_click=_pin,
        **looks,
    )


def _pin() -> None:
    workspace = state.workspace()
    if not any(map(workspace.is_current, workspace.pins)) and state.attempt(workspace.pin, workspace.next_pin_name()):
        workspace.news.append(f'Pinned as "{workspace.pins[-1].name}".')

"""The session's workspace, and widgets that show and edit its recipe. The recipe is the truth, never a widget."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.intake.files import DataFile, base_name
from cpue_core.recipe import Recipe
from cpue_core.workspace.changes import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import internals

VIEW = "view:"
"""Starts the key of a widget that only changes how a page looks."""


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    found: Workspace = st.session_state["workspace"]
    return found


def start_with(new: Workspace) -> None:
    workspace().forget_results()
    st.session_state["workspace"] = new


def report(problem: str) -> None:
    st.session_state.setdefault("problems", []).append(problem)


def has_problems() -> bool:
    return bool(st.session_state.get("problems"))


def take_problems() -> list[str]:
    return list(st.session_state.pop("problems", []))


def attempt(action: Callable[..., object], *arguments: Any) -> bool:
    """Run an action from a callback. Bad input becomes a message on the page."""
    try:
        action(*arguments)
    except InputError as error:
        report(str(error))
        return False
    return True


def edit(change: Callable[..., Recipe], *arguments: Any) -> bool:
    """Apply a change to the recipe. A change that is refused leaves the recipe as it was."""
    return attempt(lambda: workspace().set_recipe(change(workspace().recipe, *arguments)))


def on_click(change: Callable[..., Recipe], *arguments: Any) -> dict[str, Any]:
    """Arguments for a button that edits the recipe."""
    return {"on_click": lambda: edit(change, *arguments)}


def trying(action: Callable[..., object], *arguments: Any) -> dict[str, Any]:
    """Arguments for a button whose action may be refused."""
    return {"on_click": lambda: attempt(action, *arguments)}


def showing(key: str, value: Any, changed: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and hands a new one to `changed`."""
    # Written only when it differs: an echo of the old value would undo a second click made in the meantime.
    # But Streamlit sends a written value once, and a widget that is drawn after a later run would show its default.
    outdated = [st.session_state[key]] if key in st.session_state and st.session_state[key] != value else []
    if outdated or key not in st.session_state or not internals.browser_has(key):
        st.session_state[key] = value

    def on_change() -> None:
        # A progress bar's poll carries every widget's value, and may have left before the browser had the new one.
        if not (internals.is_poll() and st.session_state[key] in (*outdated, value)):
            changed(st.session_state[key])

    return {"key": key, "on_change": on_change}


def bound(key: str, value: Any, change: Callable[[Recipe, Any], Recipe]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and edits the recipe through `change`."""
    return showing(key, value, lambda new: edit(change, new))


def setting(section: str, name: str, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
    """Arguments for a widget that shows and edits one key of the recipe."""
    value = getattr(getattr(workspace().recipe, section), name)
    shown = convert(list(value) if isinstance(value, tuple) else value)
    return bound(f"{section}.{name}", shown, lambda recipe, new: edits.change(recipe, section, **{name: new}))


def choice(label: str, answers: Mapping[str, Any], section: str, name: str) -> None:
    """A list of worded answers for one key of the recipe."""
    value = getattr(getattr(workspace().recipe, section), name)
    worded(label, answers, f"{section}.{name}", value, lambda recipe, new: edits.change(recipe, section, **{name: new}))


def worded(
    label: str, answers: Mapping[str, Any], key: str, value: Any, change: Callable[[Recipe, Any], Recipe]
) -> None:
    answers = answers if value in answers.values() else {**answers, str(value): value}
    shown = next(text for text, answer in answers.items() if answer == value)
    # The browser may still send an answer that has just left the list.
    chosen = bound(key, shown, lambda recipe, text: change(recipe, answers[text]) if text in answers else recipe)
    st.selectbox(label, answers, **chosen)


def upload_key(name: str) -> str:
    """A new key empties an uploader, and every uploader gets one when files have been taken."""
    return f"{name}:{st.session_state.setdefault('uploads', 0)}"


def uploaded(key: str) -> list[DataFile]:
    held = st.session_state[key] or []
    uploads = held if isinstance(held, list) else [held]
    return [DataFile(base_name(upload.name), upload.getvalue()) for upload in uploads]


def empty_uploaders() -> None:
    st.session_state["uploads"] += 1
    internals.release_uploads()


def take_uploaded(key: str) -> list[DataFile]:
    if files := uploaded(key):
        empty_uploaders()
    return files


def views() -> dict[str, Any]:
    return workspace().views


def view(name: str, default: Any, options: Sequence[Any] | None = None) -> dict[str, Any]:
    """Arguments for a widget that is no part of the recipe but keeps its value across pages."""
    value = views().get(name, default)
    if options is not None:
        value = (
            [item for item in value if item in options]
            if isinstance(value, list)
            else value
            if value in options
            else default
        )
    return showing(VIEW + name, value, lambda new: views().__setitem__(name, new))


def with_current(options: Sequence[Any], *current: Any) -> list[Any]:
    """Options that include what the recipe says now, even if it is misspelt, so that it can be seen and mended."""
    return list(dict.fromkeys([*options, *(item for item in current if item is not None)]))

"""The spatiotemporal model's settings: one list of presets, and under the fold the settings that they stand for."""

from functools import partial

import streamlit as st

from cpue_core.models.families import FAMILIES
from cpue_core.recipe import Recipe
from cpue_core.recipe.parts import PARTS
from cpue_core.recipe.presets import PRESETS, Structure, preset_of, with_preset, yearly_fields
from cpue_core.review.what_if.candidates import model_name
from cpue_core.workspace.changes import edits
from pages.parts.shell import state

YEARLY_FIELDS = {"Independent": "independent", "AR(1)": "ar1", "Random walk": "random-walk", "Off": "off"}
NO_PRESET, CUSTOM = "None", "Custom"
_NAMES = {preset.label: name for name, preset in PRESETS.items()}


def presets(recipe: Recipe) -> None:
    own = Structure.of(recipe)
    preset = preset_of(own)
    shown = preset.label if preset else NO_PRESET if own == Structure(own.family) else CUSTOM
    st.selectbox("Preset", state.with_current([NO_PRESET, *_NAMES], shown), **state.showing("preset", shown, _choose))
    if shown != NO_PRESET:
        st.container(key="preset_line").caption(f"{model_name(own, in_full=True)}.")


def _choose(label: str) -> None:
    if label == NO_PRESET:
        state.edit(lambda recipe: Structure(recipe.model.family).applied(recipe))
    elif label in _NAMES:
        with state.workspace().step(f"the {label} preset"):
            state.edit(with_preset, _NAMES[label])


def yearly(recipe: Recipe) -> None:
    """Of both parts at once."""
    kind = Structure.of(recipe).yearly
    shown = kind if isinstance(kind, str) else "Each part its own"
    state.worded("Yearly fields", YEARLY_FIELDS, "spatial.yearly", shown, partial(_set_yearly, PARTS))


def settings(recipe: Recipe) -> None:
    spatial = recipe.spatial
    if FAMILIES[recipe.model.family].delta:
        for part in PARTS:
            label, kind = f"Yearly fields, {part}", spatial.yearly_of(part)
            state.worded(label, YEARLY_FIELDS, f"yearly {part}", kind, partial(_set_yearly, (part,)))
    hint = "Patches may be longer one way than the other, as along a shelf."
    st.checkbox("Anisotropy", help=hint, **state.setting("spatial", "anisotropy"))
    if spatial.costliest_yearly != "off":
        separate = state.bound(
            "separate ranges",
            not spatial.shared_range,
            lambda old, new: edits.change(old, "spatial", shared_range=not new),
        )
        st.checkbox("Separate ranges", help="One for the shared field, and one for the yearly fields.", **separate)
    _mesh(recipe)


def _set_yearly(parts: tuple[str, ...], recipe: Recipe, kind: str) -> Recipe:
    kinds = (kind if part in parts else recipe.spatial.yearly_of(part) for part in PARTS)
    return edits.change(recipe, "spatial", yearly=yearly_fields(*kinds))


def _mesh(recipe: Recipe) -> None:
    if recipe.spatial.mesh:
        st.caption("The mesh is your own: see Domain on the Data page.")
        return
    hint = "A finer mesh follows small patches better, and takes longer."
    spacing = state.setting("spatial", "spacing_km")
    st.number_input(
        "Mesh spacing (km)", value=None, format="%g", step=1.0, placeholder="Chosen for you", help=hint, **spacing
    )

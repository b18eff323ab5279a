"""The controls of [compositions]."""

from functools import partial

import streamlit as st

from cpue_core.recipe import Recipe
from cpue_core.recipe.compositions import CompositionRules
from cpue_core.workspace.changes import edits
from cpue_core.workspace.changes.compositions import bins_text, with_bins, with_rules
from pages.parts.shell import state
from pages.parts.widgets.text import plain

_UNMEASURED = {"Raised by its stratum": "raise", "Left out": "ignore"}
_AGES = {"Raised: aged at random": "raised", "By a key: aged by length": "key"}


def switch(recipe: Recipe) -> None:
    """Settings that were switched off come back with the switch."""

    def turn(recipe: Recipe, on: bool) -> Recipe:
        if recipe.compositions is not None:
            state.views()["last compositions"] = recipe.compositions
        return with_rules(recipe, state.views().get("last compositions", CompositionRules()) if on else None)

    hint = "Lengths and ages by year, raised through stations and strata, as an assessment takes them."
    st.toggle("Raised compositions", help=hint, **state.bound("compositions", recipe.compositions is not None, turn))


def bins(recipe: Recipe, used: CompositionRules | None) -> None:
    """`used` has the suggested bins filled in. There is none while the compositions are refused."""
    assert recipe.lengths is not None
    unit = f" ({plain(recipe.lengths.unit)})" if recipe.lengths.unit else ""
    hint = "Lower edges: 10 to 100 by 5, or a list such as 10, 20, 40. Clear the box for the suggested bins."
    for kind, label in (("length", f"Length bins{unit}"), ("age", "Age bins"))[: 2 if recipe.lengths.age else 1]:
        key = f"{kind}_bins"
        suggested = bins_text(getattr(used, key, None))
        text = bins_text(getattr(recipe.compositions, key))
        beside, refused = state.views().get(f"refused {kind} bins", (None, ""))
        if beside is recipe.compositions:
            text, label = refused, f"{label} :red[(not in use)]"
        typed = state.showing(f"compositions.{key}", text, partial(_type_bins, kind))
        st.text_input(label, placeholder=suggested and f"Suggested: {suggested}", help=hint, width=260, **typed)


def _type_bins(kind: str, text: str) -> None:
    """A list that is refused stays in its box, to be mended."""
    state.views().pop(f"refused {kind} bins", None)
    if not state.edit(with_bins, text, kind):
        state.views()[f"refused {kind} bins"] = state.workspace().recipe.compositions, text


def folded(recipe: Recipe) -> None:
    assert recipe.lengths is not None
    assert recipe.compositions is not None
    with st.popover("Settings"):
        if recipe.lengths.sex or recipe.compositions.sexes:
            apart = state.bound(
                "compositions.sexes",
                recipe.compositions.sexes != "combined",
                lambda recipe, on: edits.change(recipe, "compositions", sexes=None if on else "combined"),
            )
            st.checkbox("Keep the sexes apart", **apart)
        state.choice("Catch at stations with no lengths", _UNMEASURED, "compositions", "unmeasured")
        if recipe.lengths.age:
            state.choice("Ages", _AGES, "compositions", "ages")
        hint = "Stewart and Hamel (2014) give 3.09 for flatfish, 2.43 for rockfish, 6.91 for thornyheads, else 2.38."
        per_station = state.setting("compositions", "per_station", float)
        st.number_input("Input sample size for each station", step=0.1, format="%g", help=hint, **per_station)

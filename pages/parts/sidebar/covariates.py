"""A toggle for each covariate, with its form and the cost of its gaps."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, fold_name, year_listing
from cpue_core.recipe import Model, Recipe
from cpue_core.survey.covariates import GapCost, Offer, covariate_offers, gap_costs
from cpue_core.survey.derive import add_derived
from cpue_core.workspace import edits
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.widgets.text import plain

FORMS = {"factor": "factor", "linear": "continuous", "log": "log", "quadratic": "quadratic", "spline": "spline"}
MAX_TOGGLES = 24


def show(workspace: Workspace) -> dict[str, Offer]:
    model, offers = workspace.recipe.model, _offers(workspace)
    # Candidates stay in view once they have been on, and no toggle moves when it is pressed.
    workspace.forms |= {name: _form(model, name) for name in model.candidates}
    order = state.views().setdefault("covariate order", list(model.candidates))
    order[:0] = [rule.name for rule in workspace.recipe.derived if rule.name not in order]
    order += [name for name in offers if name not in order and (name in workspace.forms or len(order) < MAX_TOGGLES)]
    names = [name for name in order if name in offers]
    costs: dict[str, GapCost] = {}
    with suppress(InputError):
        costs = gap_costs(workspace.pool(), model, names)
    st.markdown("**Covariates**" if names else "**Covariates**: none found")
    with st.container(key="covariates", gap="xxsmall"):
        for name in names:
            _toggle(workspace, offers[name], costs.get(name))
    if others := [name for name in offers if name not in names]:
        add = state.bound(
            "another covariate", None, lambda recipe, name: edits.set_covariate(recipe, name, offers[name].form)
        )
        st.selectbox("Another covariate", others, index=None, **add)
    return offers


def _offers(workspace: Workspace) -> dict[str, Offer]:
    """By the recipe's own spelling. A candidate that the table lacks is listed too, so that it can be turned off."""
    recipe, found = workspace.recipe, {}
    with suppress(InputError):
        bare = edits.tables_only(recipe)
        found = workspace.cached(
            "offers", lambda: covariate_offers(add_derived(workspace.station_table(), bare.derived), bare), bare
        )
    spelled = {
        fold_name(name): name for name in (*workspace.forms, *recipe.model.candidates, *recipe.model.random_factors)
    }
    named = (replace(offer, name=spelled.get(fold_name(name), name)) for name, offer in found.items())
    offers = {offer.name: offer for offer in named}
    return offers | {name: Offer(name, "factor", True, 0) for name in recipe.model.candidates if name not in offers}


def _form(model: Model, name: str) -> str:
    return "factor" if name in model.factors else model.curve(name)


def _toggle(workspace: Workspace, offer: Offer, cost: GapCost | None) -> None:
    name, on = offer.name, offer.name in workspace.recipe.model.candidates
    form = workspace.forms.get(name, offer.form)
    with st.container(horizontal=True, horizontal_alignment="distribute", wrap=False, gap="xsmall"):
        st.toggle(
            plain(workspace.recipe.shown(name)),
            **state.bound(f"covariate:{name}", on, partial(_switch, name, form)),
        )
        if offer.numeric or form != "factor":
            key = f"form:{name}"
            st.menu_button(
                FORMS[form],
                FORMS,
                format_func=FORMS.__getitem__,
                key=key,
                type="tertiary",
                on_click=_reform,
                args=(name, key),
            )
        else:
            st.caption("factor", width="content")
    if cost is not None:
        st.caption(_cost_text(cost, on))


def _switch(name: str, form: str, recipe: Recipe, on: bool) -> Recipe:
    return edits.set_covariate(recipe, name, form if on else None)


def _reform(name: str, key: str) -> None:
    workspace, form = state.workspace(), st.session_state[key]
    if name not in workspace.recipe.model.candidates or state.edit(edits.set_covariate, name, form):
        workspace.forms[name] = form


def _cost_text(cost: GapCost, on: bool) -> str:
    text = f"{'Costs' if on else 'Would cost'} {count(cost.stations, 'station')}"
    if cost.missing > cost.stations:
        text += f" (of {count(cost.missing, 'gap')})"
    if cost.years:
        text += f", and all of {year_listing(cost.years)}"
    if cost.years_missing != cost.years:
        text += f"; never recorded in {year_listing(cost.years_missing)}" * bool(cost.years_missing)
    return f":orange[{text}]" if cost.years or cost.years_missing else text


def factor_names(workspace: Workspace) -> list[str]:
    """The columns that stations can be grouped by, the model's own factors first."""
    model = workspace.recipe.model
    others = [
        offer.name
        for offer in _offers(workspace).values()
        if offer.form == "factor" and offer.name not in model.continuous
    ]
    return list(dict.fromkeys([*model.factors, *others]))

"""A toggle for each covariate, with its form, its status in each submodel and the cost of its gaps."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.steps import year_listing
from cpue_core.base.text import count, fold_name
from cpue_core.drafting.offers import Offer, covariate_offers
from cpue_core.recipe import Model, Recipe
from cpue_core.recipe.model import CURVES
from cpue_core.survey.derive import add_derived
from cpue_core.survey.summaries import GapCost, gap_costs
from cpue_core.workspace.changes import edits
from cpue_core.workspace.term_status import TermStatus, known_statuses
from cpue_core.workspace.workspace import Workspace
from pages.parts.shell import state
from pages.parts.sidebar import looks
from pages.parts.widgets.text import distinct, plain

FORMS = ("factor", *CURVES)
BADGES = {"kept": ":green-badge[**kept**]", "forced": ":blue-badge[**forced**]"}
HEADINGS = {"single": "Model"}
FOLDED, UNFOLDED = 8, 40
"""How many toggles are shown, beside those of covariates that have been on."""


def show(workspace: Workspace) -> dict[str, Offer]:
    model, offers = workspace.recipe.model, _offers(workspace)
    workspace.forms |= {name: _form(model, name) for name in model.candidates}
    unfolded = state.views().get("all covariates", False)
    names = _listed(workspace, offers, UNFOLDED if unfolded else FOLDED)
    costs: dict[str, GapCost] = {}
    with suppress(InputError):
        costs = gap_costs(workspace.pool(), model, names)
    statuses = known_statuses(workspace)
    with st.container(key="toggles", gap=None):
        headings = "".join(f" :gray-badge[{HEADINGS.get(submodel, submodel.capitalize())}]" for submodel in statuses)
        st.markdown(f"**Covariates**{headings}" if names else "**Covariates**: none found")
        for name in names:
            _toggle(workspace, offers[name], costs.get(name), statuses)
    looks.speak_labels()
    others = [name for name in offers if name not in names]
    if others or unfolded:
        label, fold = "Show fewer" if unfolded else f"Show {len(others)} more", {"all covariates": not unfolded}
        st.button(label, key="fold", type="tertiary", on_click=state.views().update, args=(fold,))
    if others and unfolded:
        add = state.bound(
            "another covariate", None, lambda recipe, name: edits.set_covariate(recipe, name, offers[name].form)
        )
        st.selectbox("Another covariate", others, None, distinct(others, workspace.recipe.shown), **add)
    _forms(workspace, [offers[name] for name in names])
    return offers


def _listed(workspace: Workspace, offers: dict[str, Offer], most: int) -> list[str]:
    """Candidates stay in view once they have been on, and no toggle moves when it is pressed."""
    order = state.views().setdefault("covariate order", list(workspace.recipe.model.candidates))
    order[:0] = [rule.name for rule in workspace.recipe.derived if rule.name not in order]
    order += [name for name in offers if name not in order]
    names = [name for name in order if name in offers]
    likely = sum(offers[name].likely for name in names)
    if len(names) <= most + 2:  # A button that hides two saves no room.
        most = len(names)
    elif likely <= most + 2:
        most = max(most, likely)
    return [name for at, name in enumerate(names) if at < most or name in workspace.forms]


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


def _toggle(workspace: Workspace, offer: Offer, cost: GapCost | None, statuses: TermStatus) -> None:
    """All is in the label, since the browser pays for each element at every click. `looks` lays it out."""
    name, on = offer.name, offer.name in workspace.recipe.model.candidates
    form = workspace.forms.get(name, offer.form)
    label = plain(workspace.recipe.shown(name))
    says_form = offer.numeric or form != "factor"
    if says_form and cost is None:
        label += f" :small[:gray[{form}]]"
    for status in (own[name] for own in statuses.values() if on):
        label += " " + BADGES.get(status, f":gray-badge[{status}]")
    if cost is not None:
        remarks = [form, _cost_text(cost, on)] if says_form else [_cost_text(cost, on)]
        label += f" *{' · '.join(remarks)}*"
    st.toggle(label, width="stretch", **state.bound(f"covariate:{name}", on, partial(_switch, name, form)))


def _forms(workspace: Workspace, offers: list[Offer]) -> None:
    forms = {offer.name: workspace.forms.get(offer.name, offer.form) for offer in offers}
    names = [offer.name for offer in offers if offer.numeric or forms[offer.name] != "factor"]
    if not set(names) & set(workspace.recipe.model.candidates):
        return
    box = st.expander("Factor or curve", key="forms", on_change="rerun")
    for name in names if box.open else ():
        chosen = state.showing(f"form:{name}", forms[name], partial(_reform, name))
        box.selectbox(f"Form of {plain(workspace.recipe.shown(name))}", FORMS, **chosen)


def _switch(name: str, form: str, recipe: Recipe, on: bool) -> Recipe:
    return edits.set_covariate(recipe, name, form if on else None)


def _reform(name: str, form: str) -> None:
    workspace = state.workspace()
    if name not in workspace.recipe.model.candidates or state.edit(edits.set_covariate, name, form):
        workspace.forms[name] = form


def _cost_text(cost: GapCost, on: bool) -> str:
    text = f"{'Costs' if on else 'Would cost'} {count(cost.stations, 'station')}"
    if not (on or cost.stations):
        text = "Would cost no more"  # Its gaps are at stations that are lost already.
    elif on and cost.missing > cost.stations:
        text += f" (of {count(cost.missing, 'gap')})"
    if cost.years:
        text += f", and all of {year_listing(cost.years)}"
    if cost.years_missing and cost.years_missing != cost.years:
        text += f"; never recorded in {year_listing(cost.years_missing)}"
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

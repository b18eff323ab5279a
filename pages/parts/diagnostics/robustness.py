"""The Diagnostics page's tabs on what the index hangs on."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import ALL_CORES
from cpue_core.export.review_outputs import retrospective_chart
from cpue_core.figures.charts.review import bootstrap_chart, influence_chart, picture_panels, step_panels
from cpue_core.models.effects import pictured_terms
from cpue_core.models.words import influence_words
from cpue_core.review.bootstrap import SHOWN, bootstrap
from cpue_core.review.diagnostics import influence
from cpue_core.review.review import Review
from pages.parts.diagnostics import model_fit
from pages.parts.shell import state
from pages.parts.widgets import jobs, show
from pages.parts.widgets.text import distinct, plain


def show_checklist(review: Review) -> None:
    table = review.checklist.sort_values("status", kind="stable", ignore_index=True)
    st.markdown(f"**{review.flags} of {len(table)} lines flagged.** A flag is a question to answer, not a verdict.")
    marks = dict.fromkeys(range(review.flags), "flagged")
    show.table(
        table,
        "checklist",
        ["status", "check", "finding"] + (["remedy"] if review.flags else []),
        style="checklist",
        marks=marks,
    )


def show_influence(review: Review) -> None:
    st.markdown(f"**{plain(show.names().label(review.explanation))}**")
    if not review.result.submodels:
        st.info("Each term's influence is worked out for the GLM alone. Compare shows what a change does.")
        return
    show.chart(step_panels(review.steps), "steps", data=review.steps)
    name, _ = model_fit.choose_submodel(review)
    own = review.influence[review.influence["submodel"] == name]
    if own.empty:
        st.info("This submodel has no covariate with a finite estimate, so nothing has influence in it.")
        return
    left, right = st.columns([3, 2])
    with left:
        show.chart(influence_chart(own, name), f"influence_{name}", 340, own)
    with right:
        st.caption(f"{influence_words(name)} The index allows for that.")
        show.table(influence.influence_summary(own), f"influence_summary_{name}", ["term", "overall", "trend"])
    if terms := pictured_terms(review.result.submodels[name]):
        chosen = state.view("influence term", terms[0], terms)
        term = st.selectbox("Term", terms, format_func=distinct(terms, show.names().label), width=260, **chosen)
        picture = influence.term_picture(review.result, name, term, own)
        show.chart(picture_panels(picture, name, term), f"cdi_{name}", data=picture.effects)


def after_refits(review: Review, label: str) -> Review | None:
    """A spatiotemporal model's retrospective is slow, so whatever needs it waits for a click."""
    if not review.result.recipe.model.traits.is_slow:
        return review
    st.caption("The retrospective fits the model again, up to five times.")
    recipe = review.result.recipe
    done = jobs.on_request(label, recipe, ("retrospective",), review.run_retrospective)
    if done is None:
        return None
    vars(review)["retrospective"] = done  # After a change of names, this is another review of the same fit.
    return review


def show_retrospective(review: Review) -> None:
    if after_refits(review, "Run the retrospective") is None:
        return
    found = review.retrospective
    st.markdown(f"**{plain(found.summary)}**")
    if len(found.peels):
        show.chart(retrospective_chart(review), "retrospective", 380, found.indices)
        columns = ["years_removed", "year", "difference"] + (["remark"] if found.peels["remark"].any() else [])
        show.table(found.peels, "retrospective_peels", columns)


def _bootstrap_views(review: Review) -> dict[str, int]:
    """The names and usual values of the refits, the seed and the choice to select anew. A slow model keeps a number
    of refits of its own."""
    how = review.result.estimate.resampling
    return {"half-samples" if how.halves else "refits": how.usual_refits, "seed": 1, "reselect": False}


def show_bootstrap(review: Review) -> None:
    how, recipe = review.result.estimate.resampling, review.result.recipe
    wait = " Allow the time of a fit for each refit." if how.halves else ""
    st.caption(f"{how.described.format(step=recipe.stations.step)} The same seed gives the same limits.{wait}")
    of_refits, of_seed, of_reselect = _bootstrap_views(review).items()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        refits = st.number_input(
            "Refits", 20, 20_000, step=10 if how.halves else 100, width=160, **state.view(*of_refits)
        )
        seed = st.number_input("Seed", 0, 2**31, width=160, **state.view(*of_seed))
        reselect = bool(state.views().get(*of_reselect))
        if recipe.model.traits.takes_family:
            reselect = st.checkbox("Repeat the selection in each refit", **state.view(*of_reselect))
    found = jobs.on_request(
        "Run the bootstrap",
        recipe,
        ("bootstrap", refits, seed, reselect),
        lambda progress: bootstrap(
            review.result, refits, seed, reselect=reselect, workers=ALL_CORES, progress=progress
        ),
    )
    if found is not None:
        show.notes([found.note])
        show.chart(bootstrap_chart(found.table), "bootstrap", 380)
        show.table(found.table, "bootstrap", SHOWN)
        st.caption("These limits go into the working paper and the workbook too.")


def with_bootstrap(review: Review) -> Review:
    """The review with the bootstrap that this tab shows for it, if one has been run."""
    workspace, recipe = state.workspace(), review.result.recipe
    name = "bootstrap", *(state.views().get(key, usual) for key, usual in _bootstrap_views(review).items())
    with suppress(InputError):
        if workspace.is_requested(name, recipe):
            return replace(review, bootstrap=workspace.request(name, lambda _: None, recipe))
    return review

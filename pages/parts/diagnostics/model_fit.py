"""The Diagnostics page's tabs on how the models fit."""

from typing import Any

import streamlit as st

from cpue_core.base.steps import step_of
from cpue_core.export.csv_file import csv_bytes
from cpue_core.export.review_outputs import residual_boxes, residual_map
from cpue_core.figures.charts import diagnostics
from cpue_core.figures.charts.stations import with_station_names
from cpue_core.review.diagnostics import residuals
from cpue_core.review.diagnostics.coefficients import Details
from cpue_core.review.diagnostics.fitted_means import fitted_means
from cpue_core.review.review import Review
from cpue_core.workspace.changes import edits
from pages.parts.map import plane
from pages.parts.shell import navigation, state
from pages.parts.widgets import picking, records, show


def choose_submodel(review: Review) -> tuple[str, Any]:
    """The submodel to show, and the row of controls that its list stands in."""
    parts = review.result.estimate.fits()
    if not parts:
        show.no_model(review.result.recipe, "model to check")
        navigation.stop()
    bar, names = st.container(horizontal=True, vertical_alignment="bottom"), list(parts)
    chosen = state.view("submodel", names[-1], names)
    titles = {
        name: f"{name.capitalize()} ({fit.distribution.name})".replace(" (binomial)", "") for name, fit in parts.items()
    }
    return bar.selectbox("Submodel", names, format_func=titles.__getitem__, width=340, **chosen), bar


def show_fit(review: Review) -> None:
    result, (left, right) = review.result, st.columns(2)
    with left:
        histogram = residuals.log_cpue_histogram(result.sample.data)
        show.chart(diagnostics.histogram_chart(histogram, result.recipe.rate_unit), "log_cpue", 320, histogram)
    if not result.estimate.fits():
        with right:
            show.no_model(result.recipe, "model to check")
        return
    with right:
        table = residuals.proportion_positive(result)
        show.chart(diagnostics.proportion_chart(table), "proportion_positive_fit", 320, table)
    with picking.plots(result.sample, "qq") as on_select:
        for column, (name, own) in zip(st.columns(2), reversed(review.residuals.items()), strict=False):
            with column:
                qq = residuals.qq_table(own.quantile)
                figure = diagnostics.qq_chart(qq, name, own.stations[own.quantile.argsort()])
                show.chart(with_station_names(figure, result.sample), f"qq_{name}", 320, qq, on_select=on_select)
    about = (
        "With Year in a binomial, the predicted proportion equals the observed one; the standardized one is what "
        "enters the index."
    )
    if any(part.is_joint for part in result.submodels.values()):
        first, second = result.submodels
        about = f"Those of the {first} submodel judge whether there is catch, the {second} submodel's how much."
    st.caption(f"Quantile residuals follow the dashed line if the model is right. {about}")
    if (means := fitted_means(result)) is not None:
        show.chart(diagnostics.fitted_mean_chart(means, result.recipe.rate_unit), "fitted_means", 320, means)


def show_residuals(review: Review) -> None:
    name, bar = choose_submodel(review)
    kinds = ["Pearson", "Quantile"]
    kind = bar.selectbox("Residuals", kinds, width=180, **state.view("residual kind", kinds[0], kinds))
    own = review.residuals[name]
    with bar:
        records.download(
            "↓ Every station's residuals, as CSV",
            f"residuals_{name}.csv",
            lambda: csv_bytes(residuals.station_residuals(review.result, name, own)),
        )
    values = own.pearson if kind == "Pearson" else own.quantile
    table = residuals.residuals_by_level(review.result, name, values)
    sample, (yearly, others) = review.result.sample, residual_boxes(review.result, name, values, kind, every=True)
    with picking.plots(sample, "residuals") as on_select:
        show.chart(with_station_names(yearly, sample), f"residuals_by_year_{name}", 320, table, on_select=on_select)
    if others:
        with picking.plots(sample, "covariates") as on_select:
            show.chart(with_station_names(others, sample), f"residuals_by_covariate_{name}", on_select=on_select)
        st.caption("A continuous covariate is cut into bins of about equal count, each marked with its median.")


def show_map(review: Review) -> None:
    name, bar = choose_submodel(review)
    plane.require_positions(review.result.recipe)
    years = ["All years", *review.result.estimate.fits()[name].design.rows.data.year.labels]
    year = bar.selectbox("Year", years, width=180, **state.view("residual year", years[0], years))
    period = None if year == years[0] else year
    figure, sample = residual_map(review, name, step_of(period) if period else None), review.result.sample
    picking.station_map(figure, plane.of_period(f"residual_map_{name}", period), sample, one_year=bool(period))


def show_details(review: Review) -> None:
    if review.result.estimate.surface is not None:
        st.info(
            "Leverages and coefficients are worked out for the GLM alone. The fields' estimates are on the Index page."
        )
        return
    name, _ = choose_submodel(review)
    with st.spinner("Fitting the final models in statsmodels"):
        details = review.details[name]
    st.markdown("**The most influential stations**")
    if not records.withheld():
        _influential(details, name)
    st.markdown("**Coefficients**")
    st.caption(
        f"{details.source} On the link scale. Each factor's first level is the reference, and a covariate is measured "
        "from its mean."
    )
    show.table(details.coefficients, f"coefficients_{name}", list(details.coefficients.columns[1:]))


def _influential(details: Details, name: str) -> None:
    show.table(details.influential, f"influential_stations_{name}", list(details.influential.columns[1:]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        station = st.selectbox("Station", details.influential["station"], width=260)
        if st.button("Leave it out, as a scenario", type="primary", disabled=station is None):
            workspace = state.workspace()
            workspace.try_scenario(edits.leave_out(workspace.recipe, station))
            state.views()["Comparison"] = "Pinned scenarios"
            st.switch_page(navigation.path("Compare"))

"""The parts of the paper that only a GLM has: its selection, its residuals and its terms' influence."""

from collections.abc import Iterator
from dataclasses import replace

from cpue_core.analysis import Result
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import count, listing
from cpue_core.export.display import Shown, shown
from cpue_core.export.review_outputs import fit_figures, influence_figures
from cpue_core.export.runs import run_view
from cpue_core.figures.figure import Figure, together
from cpue_core.models.fitting.families import TWEEDIE, submodel_title
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.selection.forward import ForwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.tables import WALD
from cpue_core.models.words import formula, term_label
from cpue_core.recipe import Model
from cpue_core.report.blocks import References, span
from cpue_core.review.review import Review

HOW_JUDGED = Paragraph(
    "The CV takes the selected terms as given. Fit was judged from Pearson residuals and randomized quantile "
    "residuals (Dunn and Smyth 1996), each term's effect on the index from its influence (Bentley et al. 2012), "
    "and stability from refits without the last one to five years (Mohn 1999)."
)


def final_models(result: Result, tables: References, figures: References) -> list[Paragraph]:
    if result.glm is None:
        return []
    text = " ".join(_submodel(submodel, result.recipe.model) for submodel in result.submodels.values())
    text += f" The tests are in {span(tables['selection'])}"
    if variances := tables["variance_components"]:
        text += f", the variance components in {span(variances)}"
    return [Paragraph(f"{text}, and the diagnostics in {span(figures['fit'])}.")]


def _submodel(submodel: Submodel, model: Model) -> str:
    fit = submodel.fit
    text = (
        f"The final {submodel_title(submodel.name)} was {formula(submodel, model)}, fitted to {count(fit.n, 'station')}"
    )
    if fit.distribution.has_shape:
        text += f", with θ = {fit.shape:.3g}"
    elif not fit.firth:
        text += (
            ", with "
            f"{f'a power of {fit.shape:.3f} and ' * (fit.distribution is TWEEDIE)}a dispersion of {fit.dispersion:.3g}"
        )
    if dropped := [run.dropped for run in submodel.runs if isinstance(run, BackwardRun) and run.dropped]:
        text += (
            ". Selection dropped "
            f"{'in turn ' * (len(dropped) > 1)}{listing((term_label(term, model) for term in dropped), 100)}"
        )
    return text + "."


def selection_tables(result: Result) -> Iterator[tuple[str, Shown, dict[int, str]]]:
    model, parts = result.recipe.model, result.submodels.values()
    for submodel in parts:
        yield from _selection(submodel, model)
    if any(part.fit.random or isinstance(part.runs[-1], ForwardRun) for part in parts):
        labels = [term_label(term, model) for part in parts for term in part.fit.terms]
        cells = shown(result.type3.assign(term=labels), ["submodel", "term", *WALD])
        yield "Type 3 tests of the final terms.", cells, {}


def _selection(submodel: Submodel, model: Model) -> list[tuple[str, Shown, dict[int, str]]]:
    """A table of the backward runs and one of the forward runs, with a line across it above each run."""
    tables, where = [], submodel_title(submodel.name)
    captions = {
        False: f"Type 3 tests of the {where}."
        if model.selection == "none"
        else f"backward selection of the {where}, by Type 3 tests.",
        True: f"forward selection of the {where}. %DIFF is the fall in deviance "
        "per degree of freedom from the null model, "
        "DELTA% the term's own part of it, and L the log likelihood.",
    }
    captions[False] += (
        " AIC is from the restricted pseudo-likelihood, as SAS prints it, and cannot "
        "rank runs; the likelihood AIC can, where N is the same."
    ) * (not submodel.fit.distribution.has_shape)
    for forward, caption in captions.items():
        rows: list[tuple[str, ...]] = []
        bands, cells = {}, None
        for number, run in enumerate(submodel.runs, 1):
            if isinstance(run, ForwardRun) == forward and run.rows():
                view = run_view(submodel, number, model)
                bands[len(rows)], cells = f"Run {number}. {view.summary}", view.table
                rows += [row for at, row in enumerate(cells.rows) if view.marks.get(at) != "gone"]
        if cells is not None:
            tables.append((caption, replace(cells, rows=tuple(rows)), bands))
    return tables


def diagnostic_figures(review: Review) -> Iterator[tuple[str, str, Figure]]:
    """The topic and caption of each, and the figure."""
    result = review.result
    if result.glm is None:
        return
    drawn, parts = fit_figures(review) | influence_figures(review), {n: submodel_title(n) for n in result.submodels}
    shapes = [drawn[key] for key in ("log_cpue", "proportion_positive_fit", *(f"qq_{name}" for name in parts))]
    caption = "log CPUE of the stations with catch, the proportion positive, and QQ plots of the quantile residuals."
    yield "fit", caption, together(*shapes)
    for name, title in parts.items():
        yield "fit", f"Pearson residuals of the {title}, by year.", drawn[f"residuals_by_year_{name}"]
    binned = " Continuous ones are binned, and marked with each bin's median." * bool(result.recipe.model.continuous)
    for name, title in parts.items():
        if figure := drawn.get(f"residuals_by_covariate_{name}"):
            yield "fit", f"Pearson residuals of the {title}, by candidate.{binned}", figure
    yield "influence", "the scaled index as the final terms are added one at a time.", drawn["steps"]
    meaning = "Above 1, the year's stations lay where the term makes catch high."
    for name, title in parts.items():
        if figure := drawn.get(f"influence_{name}"):
            yield "influence", f"influence of each term in the {title}. {meaning}", figure

"""The parts of the paper that need a model: its residuals, and a GLM's selection and influence."""

from dataclasses import replace

from cpue_core.analysis import Result
from cpue_core.base.prose import Paragraph
from cpue_core.base.text import count, listing
from cpue_core.export.review_outputs import fit_figures, influence_figures, residuals_on_plane
from cpue_core.figures.chart import Chart, Panels
from cpue_core.figures.charts.series import limits_name
from cpue_core.figures.figure import Figure, together
from cpue_core.models.families import submodel_title
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.joint.fit import PartFit
from cpue_core.models.selection.backward import BackwardRun
from cpue_core.models.submodel import Submodel
from cpue_core.models.words import formula, influence_words, term_label
from cpue_core.recipe import YEAR
from cpue_core.report.blocks import see
from cpue_core.report.sections import coefficients
from cpue_core.report.sections.selection import selection_tables
from cpue_core.report.subject import Subject


def how_judged(result: Result) -> list[str]:
    if not result.estimate.fits():
        return []
    fit = "Fit was judged from Pearson residuals and randomized quantile residuals (Dunn and Smyth 1996)"
    if result.estimate.surface is not None:
        fit += ", with the fields drawn once from their posterior"
    influence = ", and each term's bearing on the index from its influence (Bentley et al. 2012)"
    has_covariates = any(set(part.fit.terms) - {(YEAR,)} for part in result.submodels.values())
    return ["The CV takes the final terms as given.", f"{fit}{influence if has_covariates else ''}."]


def final_models(subject: Subject) -> list[Paragraph]:
    tests = "".join(subject.table(*table) for table in selection_tables(subject.result))
    said = [f"The tests of the terms are in {tests}."] if tests else []
    said += filter(None, [coefficients.sentence(subject)])
    limits, effects = limits_name(subject.recipe.model.z).lower(), ""
    for name in subject.result.submodels:
        caption = f"each term's effect in the {submodel_title(name)}, relative to the average station, with {limits}."
        caption += subject.rule
        effects += subject.figure(caption, subject.figures.get(f"effects_{name}"))
    if effects:
        said += [f"Each term's effect is drawn in {effects}."]
    models = [Paragraph(_submodel(subject, submodel)) for submodel in subject.result.submodels.values()]
    return models + ([Paragraph(" ".join(said))] if said else [])


def _submodel(subject: Subject, submodel: Submodel) -> str:
    model, label = subject.recipe.model, subject.names.label
    text = f"The final {submodel_title(submodel.name)} was {label(formula(submodel, model))}, "
    text += f"fitted to {count(submodel.fit.n, 'station')}. {_dispersion(submodel.fit)}".rstrip()
    if dropped := [run.dropped for run in submodel.runs if isinstance(run, BackwardRun) and run.dropped]:
        terms = listing((label(term_label(term, model)) for term in dropped), 100)
        text += f" Selection dropped{', in turn,' if len(dropped) > 1 else ''} {terms}."
    return text


def _dispersion(fit: Fit) -> str:
    """Where the fit's own is not Pearson's, which the checks give, the two are told apart."""
    checked = "the dispersion among the checks is Pearson's χ² over the residual degrees of freedom"
    if fit.distribution.has_shape:
        return f"Its shape θ is {fit.shape:.3g}."
    if isinstance(fit, PartFit) and not fit.distribution.free_scale:
        return ""
    if fit.by_year is not None:
        low, high = fit.by_year.values.min(), fit.by_year.values.max()
        return f"Its dispersion was estimated for each year, and runs from {low:.2f} to {high:.2f}."
    if fit.firth:
        return f"Its dispersion was fixed at 1, whereas {checked}."
    text = f"Its {f'power is {fit.shape:.3f} and its ' if fit.distribution.has_power else ''}dispersion is "
    text += f"{fit.dispersion:.3g}" if fit.distribution.free_scale else f"{fit.dispersion:.2f}"
    if fit.random:
        text += ", as estimated together with the variance components"
        if not fit.distribution.free_scale:
            text += f"; {checked}, and can differ"
    return f"{text}."


def diagnostics(subject: Subject) -> list[Paragraph]:
    if not subject.review.residuals:
        return []
    residuals = Paragraph(_residuals(subject))
    return [residuals, Paragraph(_influence(subject) if subject.result.submodels else _mapped(subject))]


def _mapped(subject: Subject) -> str:
    cited = ""
    for name in subject.review.residuals:
        caption = f"quantile residuals of the {submodel_title(name)}, in all years."
        cited += subject.figure(caption, residuals_on_plane(subject.review, name))
    return f"The residuals are mapped in {cited}. {subject.review.explanation}"


def _residuals(subject: Subject) -> str:
    drawn, parts = fit_figures(subject.review), subject.result.estimate.fits()
    shapes = together(*(drawn[key] for key in ("log_cpue", "proportion_positive_fit", *(f"qq_{n}" for n in parts))))
    caption = "log CPUE of the stations with catch, the proportion positive, and QQ plots of the quantile residuals."
    overall, cited = subject.figure(caption, shapes), ""
    for name, fit in parts.items():
        kept = {column for term in fit.terms for column in term}
        others = [chart for chart in _charts(drawn.get(f"residuals_by_covariate_{name}")) if chart.x_label in kept]
        charts = tuple(replace(chart, title="") for chart in (*_charts(drawn[f"residuals_by_year_{name}"]), *others))
        caption = (
            f"Pearson residuals of the {submodel_title(name)}, by year{' and by each other term' if others else ''}."
        )
        if kept & set(subject.recipe.model.continuous):
            caption += " Continuous covariates are binned, and marked with each bin's median."
        caption += subject.rule
        cited += subject.figure(caption, Panels("", charts, min(len(charts), 2)))
    return f"The fit is shown in {overall}, and the residuals by each term in {cited}."


def _charts(figure: Figure | None) -> tuple[Chart, ...]:
    return figure.charts if isinstance(figure, Panels) else (figure,) if isinstance(figure, Chart) else ()


def _influence(subject: Subject) -> str:
    drawn = influence_figures(subject.review)
    cited = subject.figure("the scaled index as the final terms are added one at a time.", drawn["steps"])
    for name in subject.result.submodels:
        caption = f"influence of each term in the {submodel_title(name)}. "
        caption += influence_words(name)
        cited += subject.figure(caption, drawn.get(f"influence_{name}"))
    return f"{subject.names.label(subject.review.explanation).removesuffix('.')}{see(cited)}."

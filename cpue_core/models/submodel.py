"""From candidates to each submodel's final fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpue_core.base.errors import Note
from cpue_core.base.text import count, listing
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.fitting.families import BINOMIAL, FAMILIES, TWEEDIE, Distribution
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.likelihoods import TINY_DISPERSION
from cpue_core.models.mixed import add_random_effects
from cpue_core.models.selection.backward import BackwardRun, select_backward
from cpue_core.models.selection.fitter import Fitter
from cpue_core.models.selection.forward import ForwardRun, ForwardSearch
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term
from cpue_core.survey.data import ModelData

Run = BackwardRun | ForwardRun


@dataclass(frozen=True, eq=False)
class Submodel:
    name: str
    fit: Fit
    fixed: Fit
    """The final fit before any random effects were added."""
    margins: str
    random: tuple[Term, ...] = ()
    runs: tuple[Run, ...] = ()
    notes: tuple[Note, ...] = ()
    aliased: tuple[str, ...] = ()
    """The findings on candidates that went because they said the same as other terms."""

    @property
    def title(self) -> str:
        return self.fit.distribution.name + (" (positive stations)" if self.name == "positive" else "")


@dataclass(frozen=True)
class Choice:
    """A submodel's terms as selection left them: all that a refit needs."""

    terms: tuple[Term, ...]
    random: tuple[Term, ...] = ()
    shape: float = math.nan

    @classmethod
    def of(cls, submodel: Submodel) -> "Choice":
        return cls(submodel.fit.terms, submodel.random, submodel.fit.shape)


def fit_submodels(data: ModelData, model: Model, choices: Mapping[str, Choice] | None = None) -> dict[str, Submodel]:
    """Select each submodel's terms, or with `choices` fit just those."""
    with one_blas_thread():
        return {
            name: select_submodel(name, distribution, data, model)
            if choices is None
            else refit_submodel(name, distribution, data, model, choices.get(name, Choice(((YEAR,),))))
            for name, distribution in parts_needed(data, model).items()
        }


def parts_needed(data: ModelData, model: Model) -> dict[str, Distribution]:
    """The submodels to fit. There is no binomial unless some year has both zeros and catch."""
    family = FAMILIES[model.family]
    assert family.distribution is not None
    if not family.delta:
        return {"single": family.distribution}
    positives = data.year.counts(data.present)
    mixed = ((positives > 0) & (positives < data.year.counts())).any()
    return ({"binomial": BINOMIAL} if mixed else {}) | {"positive": family.distribution}


def select_submodel(name: str, distribution: Distribution, data: ModelData, model: Model) -> Submodel:
    fitter = Fitter(name, distribution, data, model, _first_shape(distribution, model))
    candidates: list[Term] = [(YEAR,), *((term,) for term in model.candidates), *model.named_interactions]
    if distribution is TWEEDIE and model.tweedie_power is None:
        fitter.estimate_power(candidates)
    if model.selection != "forward" and model.interactions is not True:
        runs, fit = select_backward(fitter, candidates)
        return _finish(fitter, fit, model.random_terms, runs)
    search, runs = ForwardSearch(fitter), []
    if model.selection == "forward":
        fit = fitter.fit(search.main_effects(fitter.plan(candidates).problem.design.terms))
    else:
        runs, fit = select_backward(fitter, candidates)
    if model.interactions is True:
        fit = fitter.fit(search.interactions(fit.terms))
    return _finish(fitter, fit, (*model.random_terms, *search.random), [*runs, *search.runs])


def _first_shape(distribution: Distribution, model: Model) -> float:
    if distribution is TWEEDIE:
        return model.tweedie_power or math.nan
    return 1.0 if distribution.has_shape else math.nan


def refit_submodel(name: str, distribution: Distribution, data: ModelData, model: Model, choice: Choice) -> Submodel:
    """Fit given terms with no selection. The rules on set-aside levels and confounding still apply."""
    fitter = Fitter(name, distribution, data, model, choice.shape)
    return _finish(fitter, fitter.fit(choice.terms), choice.random, [])


def _finish(fitter: Fitter, fit: Fit, random: tuple[Term, ...], runs: Sequence[Run]) -> Submodel:
    _describe(fitter, fit)
    final = add_random_effects(fitter, fit, random)
    return Submodel(
        fitter.name, final, fit, fitter.margins, random, tuple(runs), tuple(fitter.notes), tuple(fitter.aliased)
    )


def _describe(fitter: Fitter, fit: Fit) -> None:
    """Notes on what the final fit had to do."""
    plan = fitter.last_plan
    assert plan is not None
    if plan.firth:
        text = f"The binomial was fitted by Firth's penalised likelihood, with dispersion 1, because {plan.firth}."
        fitter.note("firth", text, warning=True)
    for name in fit.design.factor_names:
        if name == YEAR:
            continue
        for kind, found in (("no catch", plan.aside.no_catch.get(name)), ("no zeros", plan.aside.no_zeros.get(name))):
            if found:
                stations = sum(plan.aside.stations[name, level] for level in found)
                fitter.note(
                    "aside",
                    f"Set aside in the {fitter.title}: {count(stations, 'station')} in "
                    f"{count(len(found), 'level')} of {name} with {kind} ({listing(found)}).",
                )
        if not fit.design.rows.width((name,)):
            only = fit.design.rows.data.factors[name].labels[0]
            text = f"Only one level of {name} ({only}) is left in the {fitter.title}, so it stays untested."
            fitter.note("untested", f"{text} The stations of its other levels stay aside.", warning=True)
    if fit.dispersion <= TINY_DISPERSION:
        text = f"The {fitter.title} fits every station exactly, so it adds nothing to the CV, which is too small."
        fitter.note("exact-fit", text, warning=True)
    if fit.at_poisson_limit:
        fitter.note("poisson-limit", "The catches vary no more than a Poisson's, so the negative binomial became one.")

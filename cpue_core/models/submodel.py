"""From candidates to each submodel's final fit."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from cpue_core.base.errors import FitError, Note
from cpue_core.base.text import count, listing
from cpue_core.models.families import BINOMIAL, FAMILIES, TINY_DISPERSION, Distribution
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.fitting.by_year import NoYearlyFitError
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.mixed import add_random_effects
from cpue_core.models.selection.backward import BackwardRun, select_backward
from cpue_core.models.selection.fitter import Fitter, YearlyFirthError
from cpue_core.models.selection.forward import ForwardRun, ForwardSearch
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.recipe.parts import section_of
from cpue_core.survey.data import ModelData

Run = BackwardRun | ForwardRun
ONE_DISPERSION = "one-dispersion"
"""The code of the note that a dispersion for each year could not be fitted."""


@dataclass(frozen=True, eq=False)
class Submodel:
    name: str
    fit: Fit
    fixed: Fit
    """The final fit with no random effects and one dispersion."""
    margins: str
    random: tuple[Term, ...] = ()
    runs: tuple[Run, ...] = ()
    notes: tuple[Note, ...] = ()
    aliased: tuple[str, ...] = ()
    """The findings on candidates that went because they said the same as other terms."""

    @property
    def is_joint(self) -> bool:
        """Whether it was fitted together with the other submodel."""
        return section_of(self.name) != self.name

    def terms_at(self, run: int) -> tuple[Term, ...]:
        """The fixed terms at a run (from 1), and Year wherever the final fit has it."""
        terms = self.runs[run - 1].terms if run <= len(self.runs) else self.fit.terms
        year = [(YEAR,)] if (YEAR,) in (*terms, *self.fit.terms) else []
        return *year, *(term for term in terms if term != (YEAR,) and term not in self.random)

    @property
    def title(self) -> str:
        if self.is_joint:
            return self.name
        return self.fit.distribution.name + (" (positive stations)" if self.name == "positive" else "")


@dataclass(frozen=True)
class Choice:
    """A submodel's terms as selection left them: all that a refit needs."""

    terms: tuple[Term, ...]
    random: tuple[Term, ...] = ()
    shape: float = math.nan
    by_year: bool = False

    @classmethod
    def of(cls, submodel: Submodel) -> "Choice":
        return cls(submodel.fit.terms, submodel.random, submodel.fit.shape, submodel.fit.by_year is not None)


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
    make = partial(Fitter, name, distribution, data, model, distribution.first_shape(model.tweedie_power))
    if name != "binomial" or not model.by_year:
        return _select(make())
    try:
        return _by_year(_select, make)
    except YearlyFirthError as error:
        raise FitError(
            f"The binomial cannot have a dispersion for each year: {error}. "
            "Use one common dispersion, or leave the cause out of the binomial."
        ) from None
    except NoYearlyFitError as error:
        return _with_one_dispersion(_select, make, error)


def _by_year(work: Callable[[Fitter], Submodel], make: Callable[[], Fitter]) -> Submodel:
    fitter = make()
    fitter.by_year = True
    return work(fitter)


def _with_one_dispersion(work: Callable[[Fitter], Submodel], make: Callable[[], Fitter], why: Exception) -> Submodel:
    fitter = make()
    text = f"A dispersion for each year could not be fitted ({why}), so the binomial has one for all years throughout."
    fitter.note(ONE_DISPERSION, text, warning=True)
    return work(fitter)


def _select(fitter: Fitter) -> Submodel:
    model, scope = fitter.model, fitter.scope
    candidates: list[Term] = [(YEAR,), *scope.terms]
    if fitter.distribution.has_power and model.tweedie_power is None:
        _estimate_power(fitter)
    search, runs = None, list[BackwardRun]()
    if model.selection == "forward" and not model.is_frozen(fitter.name):
        search = ForwardSearch(fitter)
        fit = fitter.fit(search.main_effects(fitter.plan(candidates).problem.design.terms))
    else:
        runs, fit = select_backward(fitter, candidates)
    if scope.search:
        search = search or ForwardSearch(fitter)
        fit = fitter.fit(search.interactions(fit.terms))
    if search is None:
        return _finish(fitter, fit, scope.random, runs)
    if search.random and fitter.by_year:
        raise FitError(
            f"The search added random {term_name(search.random[0])} to the binomial, which then cannot have a "
            "dispersion for each year. Use one common dispersion, or turn off the search for interactions."
        )
    return _finish(fitter, fit, (*scope.random, *search.random), [*runs, *search.runs])


def _estimate_power(fitter: Fitter) -> None:
    """With all the model's candidates, so that freezing the terms does not move it."""
    whole = Fitter(fitter.name, fitter.distribution, fitter.data, fitter.model, math.nan)
    whole.estimate_power([(YEAR,), *fitter.model.shared_scope.terms])
    fitter.shape = whole.shape
    fitter.notes += [note for note in whole.notes if note.code != "confounded"]


def refit_submodel(name: str, distribution: Distribution, data: ModelData, model: Model, choice: Choice) -> Submodel:
    """Fit given terms with no selection. The rules on set-aside levels and confounding still apply."""
    make = partial(Fitter, name, distribution, data, model, choice.shape)

    def refit(fitter: Fitter) -> Submodel:
        return _finish(fitter, fitter.fit(choice.terms), choice.random, [])

    try:
        return _by_year(refit, make) if choice.by_year else refit(make())
    except NoYearlyFitError as error:
        return _with_one_dispersion(refit, make, error)


def _finish(fitter: Fitter, fit: Fit, random: tuple[Term, ...], runs: Sequence[Run]) -> Submodel:
    _describe(fitter, fit)
    final, fixed = add_random_effects(fitter, fit, random), fitter.last
    assert fixed is not None
    return Submodel(
        fitter.name, final, fixed, fitter.margins, random, tuple(runs), tuple(fitter.notes), tuple(fitter.aliased)
    )


def _describe(fitter: Fitter, fit: Fit) -> None:
    """Notes on what the final fit had to do."""
    plan = fitter.last_plan
    assert plan is not None
    data = fitter.data
    if plan.firth:
        text = f"The binomial was fitted by Firth's penalised likelihood, with dispersion 1, because {plan.firth}."
        fitter.note("firth", text, warning=True)
    for name in fit.design.factor_names:
        if name == YEAR:
            continue
        for kind, found in (("no catch", plan.aside.no_catch.get(name)), ("no zeros", plan.aside.no_zeros.get(name))):
            if found:
                stations = sum(plan.aside.stations[name, level] for level in found)
                told = listing(data.levels_to_tell(name, found))
                fitter.note(
                    "aside",
                    f"Set aside in the {fitter.title}: {count(stations, 'station')} in "
                    f"{count(len(found), 'level')} of {name} with {kind} ({told}).",
                )
        if not fit.design.rows.width((name,)):
            (only,) = data.levels_to_tell(name, fit.design.rows.data.factors[name].labels)
            text = f"Only one level of {name} ({only}) is left in the {fitter.title}, so it stays untested."
            fitter.note("untested", f"{text} The stations of its other levels stay aside.", warning=True)
    if fit.dispersion <= TINY_DISPERSION:
        text = f"The {fitter.title} fits every station exactly, so it adds nothing to the CV, which is too small."
        fitter.note("exact-fit", text, warning=True)
    if fit.at_poisson_limit:
        fitter.note("poisson-limit", "The catches vary no more than a Poisson's, so the negative binomial became one.")

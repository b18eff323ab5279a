"""Fits one submodel again and again, applying the rules on set-aside levels, separation and confounding each time."""

import math
from collections.abc import Sequence

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.models.families import Distribution, submodel_title
from cpue_core.models.fitting.by_year import NoYearlyFitError, with_yearly_dispersion
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.glm import Problem, UnsettledError, warm_start
from cpue_core.models.selection.confounding import Confounded
from cpue_core.models.selection.plan import FitPlan, Planner
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.recipe.parts import section_of
from cpue_core.survey.data import ModelData


class YearlyFirthError(NoYearlyFitError):
    """A dispersion for each year was asked of a fit that needs Firth's method."""


class Fitter:
    """`name` is the submodel's."""

    def __init__(self, name: str, distribution: Distribution, data: ModelData, model: Model, shape: float) -> None:
        self.name, self.distribution, self.data, self.model, self.shape = name, distribution, data, model, shape
        self.margins = model.binomial_margins if section_of(name) == "binomial" else model.positive_margins
        self.title = submodel_title(name)
        self.scope = model.scope(name)
        self.by_year = False
        self.notes: list[Note] = []
        self.aliased: list[str] = []
        self.last: Fit | None = None
        """The latest fit, with one dispersion."""
        self.last_plan: FitPlan | None = None
        self.planner = Planner(name, distribution, data, model, self.margins)

    def note(self, code: str, finding: str, cure: str = "", *, warning: bool = False, about: str = "") -> None:
        note = Note(code, finding, cure, warning=warning, about=about)
        if note not in self.notes:
            self.notes.append(note)

    def fit(self, terms: Sequence[Term]) -> Fit:
        """Fit these terms, less any that are confounded."""
        plan = self.plan(terms)
        try:
            try:
                fit = plan.problem.fit_firth() if plan.firth else self._ordinary(plan.problem)
            except UnsettledError as unsettled:
                if not self.distribution.of_presence or plan.firth:
                    raise
                cause = term_name(unsettled.term) if unsettled.term else "a covariate"
                plan = self.plan(plan.problem.design.terms, f"{cause} separates stations with catch from those without")
                fit = plan.problem.fit_firth()
        except (UnsettledError, np.linalg.LinAlgError) as error:
            raise self.not_converged(error) from None
        self.last, self.last_plan = fit, plan
        self.planner.last = fit
        if self.distribution.has_shape:
            self.shape = fit.shape
        if self.by_year and fit.firth:
            raise YearlyFirthError(f"it needs Firth's method, because {plan.firth}")
        return with_yearly_dispersion(fit) if self.by_year else fit

    def not_converged(self, error: Exception) -> FitError:
        term = error.term if isinstance(error, UnsettledError) else None
        if term is None or term == (YEAR,):
            cause = "Turn off some covariates, or try another family."
        else:
            cause = f"The likely cause is {term_name(term)}: turn it off, group its values, or try another family."
        return FitError(f"The {self.title} did not converge, so there is no index. {cause}")

    def _ordinary(self, task: Problem) -> Fit:
        usable = self.last is not None and not self.last.firth and self.distribution.link != "identity"
        start = warm_start(self.last, task.design) if self.last is not None and usable else None
        if start is not None:
            try:
                return task.fit(self.shape, start)
            except UnsettledError:
                pass  # Judge separation only from the plain start.
        return task.fit(self.shape)

    def plan(self, terms: Sequence[Term], firth: str = "") -> FitPlan:
        terms = list(terms)
        while isinstance(outcome := self.planner.try_plan(terms, firth), Confounded):
            gone = outcome.term
            text = f"{term_name(gone)} was dropped from the {self.title} without a test: {outcome.reason}."
            self.note("confounded", text, warning=True, about=gone[0] if len(gone) == 1 else "")
            if not outcome.constant and text not in self.aliased:
                self.aliased += [text]
            terms = [term for term in terms if not set(gone) <= set(term)]
        return outcome

    def estimate_power(self, terms: Sequence[Term]) -> None:
        """Set the Tweedie's power by profile likelihood on these terms."""
        from scipy.optimize import minimize_scalar  # slow to import

        task, start = self.plan(terms).problem, None

        def loss(power: float) -> float:
            nonlocal start
            fit = task.fit(power, start)
            start = fit.coefficients
            return -fit.log_likelihood if math.isfinite(fit.log_likelihood) else 1e300

        try:
            best = minimize_scalar(loss, bounds=(1.01, 1.99), method="bounded", options={"xatol": 1e-6})
        except (UnsettledError, np.linalg.LinAlgError) as error:
            raise self.not_converged(error) from None
        self.shape = float(best.x)
        self.note("tweedie-power", f"The Tweedie power is {self.shape:.3f}, by profile likelihood with all candidates.")
        if not 1.02 < self.shape < 1.98:
            other = "a count family" if self.shape < 1.5 else "the delta-gamma"
            text = "The Tweedie power ran to the edge of its range (1.01 to 1.99)."
            self.note("tweedie-edge", text, f"Try {other}, or give a power.", warning=True)

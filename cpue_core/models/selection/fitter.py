"""Fits one submodel again and again, applying the rules on set-aside levels, separation and confounding each time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpue_core.base.errors import FitError, Note
from cpue_core.base.levels import Ints
from cpue_core.base.text import count, year_listing
from cpue_core.models.fitting.algebra import Rank
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.families import BINOMIAL, Distribution
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.glm import Problem, UnsettledError, problem, warm_start
from cpue_core.models.selection.aside import Aside, set_aside
from cpue_core.models.selection.confounding import Confounded, find_confounded
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import ModelData

MAX_MODEL_COLUMNS = 2000


def submodel_title(name: str) -> str:
    return "model" if name == "single" else f"{name} submodel"


@dataclass(frozen=True, eq=False)
class Plan:
    """What to fit: `firth` holds the reason, if the ordinary binomial will not do."""

    problem: Problem
    aside: Aside
    firth: str = ""


class Fitter:
    """`name` is "binomial", "positive" or "single"."""

    def __init__(self, name: str, distribution: Distribution, data: ModelData, model: Model, shape: float) -> None:
        self.name, self.distribution, self.data, self.model, self.shape = name, distribution, data, model, shape
        self.margins = model.binomial_margins if name == "binomial" else model.positive_margins
        self.title = submodel_title(name)
        self.notes: list[Note] = []
        self.last: Fit | None = None
        self.last_plan: Plan | None = None
        self._rows: list[Rows] = []
        self._asides: dict[frozenset[str], Aside] = {}
        self._positives = data.year.counts(data.present)
        in_play = data.catch > 0 if name == "positive" else (self._positives > 0)[data.year.codes]
        self.base = self.rows(np.flatnonzero(in_play))
        """The positive stations, or for the other submodels all stations of the years with catch."""

    def rows(self, index: Ints) -> Rows:
        for rows in self._rows:
            if len(rows) == len(index) and np.array_equal(rows.index, index):
                return rows
        self._rows = [*self._rows[:1], *self._rows[1:][-1:], Rows(self.data, index, self.model)]
        return self._rows[-1]

    def note(self, code: str, text: str, warning: bool = False) -> None:
        note = Note(code, text, warning)
        if note not in self.notes:
            self.notes.append(note)

    def fit(self, terms: Sequence[Term]) -> Fit:
        """Fit these terms, less any that are confounded."""
        plan = self.plan(terms)
        try:
            try:
                fit = plan.problem.fit_firth() if plan.firth else self._ordinary(plan.problem)
            except UnsettledError as unsettled:
                if self.distribution is not BINOMIAL or plan.firth:
                    raise
                cause = term_name(unsettled.term) if unsettled.term else "a covariate"
                plan = self.plan(plan.problem.design.terms, f"{cause} separates stations with catch from those without")
                fit = plan.problem.fit_firth()
        except (UnsettledError, np.linalg.LinAlgError) as error:
            raise self.not_converged(error) from None
        self.last, self.last_plan = fit, plan
        if self.distribution.has_shape:
            self.shape = fit.shape
        return fit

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

    def plan(self, terms: Sequence[Term], firth: str = "") -> Plan:
        terms = list(terms)
        while isinstance(outcome := self.try_plan(terms, firth), Confounded):
            gone = outcome.term
            text = f"{term_name(gone)} was dropped from the {self.title} without a test: {outcome.reason}."
            self.note("confounded", text, warning=True)
            terms = [term for term in terms if not set(gone) <= set(term)]
        return outcome

    def try_plan(self, terms: Sequence[Term], firth: str = "") -> Plan | Confounded:
        """The stations and method for these terms, or else the first term that must go."""
        if constant := self._constant(self.base, terms, factors_too=True):
            return constant
        self._check_size(self.base, terms)
        aside = Aside(self.base.index) if firth or self.name == "positive" else self._aside(terms)
        rows = self.rows(aside.index)
        if rows is self.base:
            outcome = self._screen(rows, terms)
            return outcome if isinstance(outcome, Confounded) else Plan(outcome, aside, firth)

        lost = self._years_lost(rows)
        trimmed = None if lost else self._constant(rows, terms, factors_too=False) or self._screen(rows, terms)
        if isinstance(trimmed, Problem):
            return Plan(trimmed, aside)
        whole = self._screen(self.base, terms)
        if self.distribution is not BINOMIAL or (trimmed is not None and not trimmed.with_year):
            assert trimmed is not None  # Only the binomial can lose a year with catch.
            return trimmed
        if isinstance(whole, Confounded):
            return whole
        years = year_listing(lost) if lost else "some years"
        reason = f"setting aside the levels with no catch or no zeros would leave {years} without an estimate"
        return Plan(whole, Aside(self.base.index), reason)

    def _aside(self, terms: Sequence[Term]) -> Aside:
        factors = [term[0] for term in terms if len(term) == 1 and term[0] in self.data.factors]
        if frozenset(factors) not in self._asides:
            found = set_aside(self.data, factors, certain_too=self.distribution is BINOMIAL)
            self._asides = {frozenset(factors): found}
        return self._asides[frozenset(factors)]

    def _years_lost(self, rows: Rows) -> list[str]:
        needed = self.data.year.named((self._positives > 0) & (self._positives < self.data.year.counts()))
        return [year for year in needed if year not in rows.data.year.labels]

    def _constant(self, rows: Rows, terms: Sequence[Term], *, factors_too: bool) -> Confounded | None:
        for name in sorted(term[0] for term in terms if len(term) == 1 and term[0] != YEAR):
            if (factors_too or name in self.data.continuous) and rows.is_constant(name):
                return Confounded((name,), "it has the same value at every station of that fit")
        return None

    def _screen(self, rows: Rows, terms: Sequence[Term]) -> Problem | Confounded:
        design, last = Design(rows, terms), self.last
        if last is not None and last.design.rows is rows and last.rank.is_full and set(terms) <= set(last.terms):
            return problem(self.distribution, design, Rank.full(design.width))
        task = problem(self.distribution, design)
        if len(task.rank) >= len(rows):
            raise self._too_many(rows, terms, design.width)
        return task if task.rank.is_full else find_confounded(design, task.kernel.gram(), self.margins) or task

    def _check_size(self, rows: Rows, terms: Sequence[Term]) -> None:
        width = 1 + sum(map(rows.width, terms))
        if width > MAX_MODEL_COLUMNS:
            largest = max(sorted(terms), key=rows.width)
            raise FitError(
                f"The model would have {width:,} columns, and the limit is {MAX_MODEL_COLUMNS:,}: {term_name(largest)} "
                f"alone needs {rows.width(largest):,}. Turn it off, group its levels, or make it a random effect."
            )
        if width >= len(rows) and any(len(term) == 1 for term in terms):
            mains = [term for term in terms if len(term) == 1]
            if (needed := 1 + sum(map(rows.width, mains))) >= len(rows):
                raise self._too_many(rows, mains, needed)

    def _too_many(self, rows: Rows, terms: Sequence[Term], width: int) -> FitError:
        others = sorted(term for term in terms if term != (YEAR,))
        cure = "Use the nominal series, or pool species or size classes."
        if others:
            largest = term_name(max(others, key=rows.width))
            most = f" ({largest} takes the most)" * (max(map(rows.width, others)) > 1)
            cure = f"Turn off some covariates{most}, or use the nominal series."
        stations = count(len(rows), "positive station" if self.name == "positive" else "station")
        return FitError(
            f"There are more terms than data: the {self.title} needs {width:,} coefficients from {stations}. {cure}"
        )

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
            text = f"The Tweedie power ran to the edge of its range (1.01 to 1.99). Try {other}, or give a power."
            self.note("tweedie-edge", text, warning=True)

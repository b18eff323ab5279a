"""Which stations and which method a set of terms can be fitted with: the rules of docs/method.md, "Awkward data"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpue_core.base.errors import FitError
from cpue_core.base.levels import Ints
from cpue_core.base.text import count
from cpue_core.models.families import Distribution, submodel_title
from cpue_core.models.fitting.algebra import Rank
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit
from cpue_core.models.fitting.glm import Problem, problem
from cpue_core.models.selection.aside import Aside, set_aside
from cpue_core.models.selection.confounding import Confounded, find_confounded
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import MAX_MODEL_COLUMNS, ModelData


@dataclass(frozen=True, eq=False)
class FitPlan:
    """What to fit: `firth` holds the reason, if the ordinary binomial will not do."""

    problem: Problem
    aside: Aside
    firth: str = ""


class Planner:
    def __init__(self, name: str, distribution: Distribution, data: ModelData, model: Model, margins: str) -> None:
        self.name, self.distribution, self.data, self.model, self.margins = name, distribution, data, model, margins
        self.title = submodel_title(name)
        self.last: Fit | None = None
        """The latest fit. If it was of full rank, so is any part of it."""
        self._rows: list[Rows] = []
        self._asides: dict[frozenset[str], Aside] = {}
        caught = np.flatnonzero(data.catch > 0)
        self._positives = np.bincount(data.year.codes[caught], minlength=len(data.year.labels))
        self.base = self.rows(caught if name == "positive" else np.flatnonzero((self._positives > 0)[data.year.codes]))
        """The positive stations, or for the other submodels all stations of the years with catch."""

    def rows(self, index: Ints) -> Rows:
        for rows in self._rows:
            if rows.index is index or (len(rows) == len(index) and np.array_equal(rows.index, index)):
                return rows
        self._rows = [*self._rows[:1], *self._rows[1:][-1:], Rows(self.data, index, self.model)]
        return self._rows[-1]

    def try_plan(self, terms: Sequence[Term], firth: str = "") -> FitPlan | Confounded:
        """The stations and method for these terms, or else the first term that must go."""
        if constant := self._constant(self.base, terms, factors_too=True):
            return constant
        self._check_size(self.base, terms)
        aside = Aside(self.base.index) if firth or self.name == "positive" else self._aside(terms)
        rows = self.rows(aside.index)
        if rows is self.base:
            return self._on_all_stations(terms, aside, firth)
        if lost := self._years_lost(rows):
            return self._by_firth(terms, self.data.years_in_words(lost))
        outcome = self._constant(rows, terms, factors_too=False) or self._screen(rows, terms)
        if isinstance(outcome, Problem):
            return FitPlan(outcome, aside)
        if self.distribution.of_presence and outcome.with_year:
            return self._by_firth(terms, "some years")
        return outcome

    def _on_all_stations(self, terms: Sequence[Term], aside: Aside, firth: str) -> FitPlan | Confounded:
        outcome = self._screen(self.base, terms)
        return outcome if isinstance(outcome, Confounded) else FitPlan(outcome, aside, firth)

    def _by_firth(self, terms: Sequence[Term], years: str) -> FitPlan | Confounded:
        """Only a binomial comes to this: no other submodel sets aside a station that has catch."""
        reason = f"setting aside the levels with no catch or no zeros would leave {years} without an estimate"
        return self._on_all_stations(terms, Aside(self.base.index), reason)

    def _aside(self, terms: Sequence[Term]) -> Aside:
        factors = [term[0] for term in terms if len(term) == 1 and term[0] in self.data.factors]
        if frozenset(factors) not in self._asides:
            found = set_aside(self.data, factors, certain_too=self.distribution.of_presence)
            self._asides = {frozenset(factors): found}
        return self._asides[frozenset(factors)]

    def _years_lost(self, rows: Rows) -> list[str]:
        return [year for year in self._mixed_years if year not in rows.data.year.labels]

    @cached_property
    def _mixed_years(self) -> list[str]:
        return self.data.year.named((self._positives > 0) & (self._positives < self.data.year.counts()))

    def _constant(self, rows: Rows, terms: Sequence[Term], *, factors_too: bool) -> Confounded | None:
        for name in sorted(term[0] for term in terms if len(term) == 1 and term[0] != YEAR):
            if (factors_too or name in self.data.continuous) and rows.is_constant(name):
                return Confounded((name,), "it has the same value at every station of that fit", constant=True)
        return None

    def _screen(self, rows: Rows, terms: Sequence[Term]) -> Problem | Confounded:
        design, last = Design(rows, terms), self.last
        if last is not None and last.design.rows is rows and last.rank.is_full and set(terms) <= set(last.terms):
            return problem(self.distribution, design, Rank.full(design.width))
        task = problem(self.distribution, design)
        if len(task.rank) >= len(rows):
            raise self._too_many(rows, terms, design.width)
        if task.rank.is_full:
            return task
        return find_confounded(design, task.kernel.gram(), self.margins, self.model.scope(self.name).forced) or task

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
            most = f" ({largest} takes the most)" if max(map(rows.width, others)) > 1 else ""
            cure = f"Turn off some covariates{most}, or use the nominal series."
        stations = count(len(rows), "positive station" if self.name == "positive" else "station")
        return FitError(
            f"There are more terms than data: the {self.title} needs {width:,} coefficients from {stations}. {cure}"
        )

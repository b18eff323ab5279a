"""Forward selection by deviance per degree of freedom, and the search for first-order interactions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import chdtrc

from cpue_core.base.errors import FitError
from cpue_core.base.text import fold_name
from cpue_core.models.families import TINY_DISPERSION
from cpue_core.models.fitting.design import Design
from cpue_core.models.fitting.glm import UnsettledError, problem
from cpue_core.models.selection.confounding import Confounded
from cpue_core.models.selection.fitter import Fitter
from cpue_core.recipe import YEAR, Model
from cpue_core.recipe.model import Term, term_name
from cpue_core.survey.data import MAX_MODEL_COLUMNS


@dataclass(frozen=True)
class Deviance:
    df: int
    deviance: float
    pearson: float
    log_likelihood: float

    @property
    def per_df(self) -> float:
        return self.deviance / self.df if self.df else math.nan


@dataclass(frozen=True)
class Trial:
    term: Term
    reached: Deviance
    percent_diff: float
    delta_percent: float
    chi_square: float
    p_chi_square: float

    def qualifies(self, model: Model) -> bool:
        return self.p_chi_square < model.alpha and self.delta_percent >= model.min_deviance_percent


@dataclass(frozen=True)
class ForwardRun:
    terms: tuple[Term, ...]
    """The model that each trial adds to."""
    current: Deviance
    trials: tuple[Trial, ...]
    added: Term | None
    as_random: bool
    refused: tuple[Term, ...]
    n: int
    waits: bool = False
    """In a joint fit, whether this run adds a term to the other submodel."""

    def rows(self) -> list[dict[str, object]]:
        actions = dict.fromkeys(self.refused, "refused")
        if self.added is not None:
            actions[self.added] = "added as random" if self.as_random else "added"
        return [
            {
                "term": term_name(trial.term),
                "action": actions.get(trial.term, ""),
                "df": trial.reached.df,
                "deviance": trial.reached.deviance,
                "deviance_per_df": trial.reached.per_df,
                "percent_diff": trial.percent_diff,
                "delta_percent": trial.delta_percent,
                "log_likelihood": trial.reached.log_likelihood,
                "chi_square": trial.chi_square,
                "p_chi_square": trial.p_chi_square,
                "n": self.n,
            }
            for trial in self.trials
        ]

    def explain(self, alpha: float) -> str:
        for trial in self.trials:
            if trial.term == self.added:
                return (
                    f"{term_name(trial.term)} comes in{' as a random effect' if self.as_random else ''}: its DELTA%, "
                    f"{trial.delta_percent:.2f}, is the largest among the terms with p below α = {alpha:g}."
                )
        if self.waits:
            return "Nothing comes in here: the other submodel has the term with the largest DELTA%."
        return f"Nothing more comes in: no term that may be added has both p below α = {alpha:g} and enough DELTA%."


class ForwardSearch:
    """Trials use every station of the submodel: none is set aside, so that deviances compare."""

    def __init__(self, fitter: Fitter) -> None:
        self.fitter = fitter
        self.rows = (
            fitter.planner.base if fitter.name == "positive" else fitter.planner.rows(np.arange(len(fitter.data)))
        )
        self.runs: list[ForwardRun] = []
        self.random: list[Term] = []

    def main_effects(self, candidates: Sequence[Term]) -> list[Term]:
        """The terms chosen, with Year and the forced terms, in the candidates' order."""
        chosen = self._search([], [term for term in candidates if len(term) == 1])
        wanted = {*chosen, (YEAR,), *self.fitter.scope.forced}
        wanted |= {(name,) for term in wanted for name in term}
        kept = [term for term in candidates if term in wanted]
        named = [term for term in candidates if len(term) == 2 and term not in wanted]
        return self._search(kept, [term for term in named if all((name,) in kept for name in term)])

    def interactions(self, kept: Sequence[Term]) -> list[Term]:
        """The fixed terms after trying each pair of those kept. Pairs with Year go to `random`."""
        continuous, taken = self.rows.data.continuous, [set(term) for term in (*kept, *self.fitter.scope.random)]
        pairs: list[Term] = [
            (first, second)
            for first, second in combinations([term[0] for term in kept if len(term) == 1], 2)
            if not (first == YEAR and second in continuous) and {first, second} not in taken
        ]
        return [term for term in self._search(list(kept), pairs) if term not in self.random]

    def _search(self, terms: list[Term], left: list[Term]) -> list[Term]:
        model, free_scale = self.fitter.model, self.fitter.distribution.free_scale
        while left := [term for term in left if self.fits_limit(terms, term)]:
            shape = self._shape(terms)
            null, current = self._deviance([], shape), self._deviance(terms, shape)
            trials = [
                judged(term, self._deviance([*terms, term], shape), current, null, free_scale=free_scale)
                for term in left
            ]
            good = [trial for trial in trials if trial.qualifies(model)]
            good.sort(key=lambda trial: (-round(trial.delta_percent, 8), sorted(map(fold_name, trial.term))))
            added, refused = None, []
            for trial in good:
                if self._is_random(trial.term) or not self.refuses(terms, trial.term):
                    added = trial.term
                    break
                refused.append(trial.term)
            as_random = added is not None and self._is_random(added)
            run = ForwardRun(tuple(terms), current, tuple(trials), added, as_random, tuple(refused), len(self.rows))
            self.runs.append(run)
            if added is None:
                break
            self.random += [added] if as_random else []
            terms, left = [*terms, added], [term for term in left if term != added and term not in refused]
        return terms

    def _is_random(self, term: Term) -> bool:
        return len(term) == 2 and term[0] == YEAR and self.fitter.scope.search and term not in self.fitter.scope.terms

    def fits_limit(self, terms: list[Term], term: Term) -> bool:
        if 1 + sum(map(self.rows.width, [*terms, term])) <= MAX_MODEL_COLUMNS:
            return True
        why = f"the model would pass {MAX_MODEL_COLUMNS:,} columns"
        self.fitter.note(
            "not-tried", f"{term_name(term)} was not tried in the {self.fitter.title}: {why}.", warning=True
        )
        return False

    def refuses(self, terms: list[Term], term: Term) -> bool:
        if len(term) == 1:
            return False
        try:
            outcome = self.fitter.planner.try_plan([other for other in [*terms, term] if other not in self.random])
        except FitError:
            outcome = Confounded(term, "there are too few stations to estimate it")
        if isinstance(outcome, Confounded):
            text = f"{term_name(term)} qualified in the {self.fitter.title} but was refused: {outcome.reason}."
            self.fitter.note("interaction-refused", text, warning=True)
        return isinstance(outcome, Confounded)

    def _shape(self, terms: list[Term]) -> float:
        """Deviances compare only at one shape, so a run holds the negative binomial's at that of its current model."""
        if not self.fitter.distribution.has_shape:
            return self.fitter.shape
        try:
            return problem(self.fitter.distribution, Design(self.rows, terms)).limit_shape(self.fitter.shape)
        except (UnsettledError, np.linalg.LinAlgError) as error:
            raise self.fitter.not_converged(error) from None

    def _deviance(self, terms: Sequence[Term], shape: float) -> Deviance:
        distribution = self.fitter.distribution
        task = problem(distribution, Design(self.rows, terms))
        try:
            y, eta = task.limit(shape)
        except (UnsettledError, np.linalg.LinAlgError) as error:
            raise self.fitter.not_converged(error) from None
        deviance = max(float(distribution.deviance(y, eta, shape).sum()), 0.0)
        pearson = distribution.pearson(y, eta, shape)
        log_likelihood = distribution.log_likelihood(y, eta, shape)
        return Deviance(len(y) - len(task.rank), deviance, float(pearson @ pearson), log_likelihood)


def judged(term: Term, reached: Deviance, current: Deviance, null: Deviance, *, free_scale: bool = False) -> Trial:
    if not reached.df or reached.df == current.df or null.per_df < TINY_DISPERSION:
        return Trial(term, reached, math.nan, math.nan, math.nan, math.nan)
    percent_diff, before = (100 * (1 - state.per_df / null.per_df) for state in (reached, current))
    chi_square = max(current.deviance - reached.deviance, 0.0)
    if free_scale:
        chi_square /= max(reached.pearson / reached.df, TINY_DISPERSION)
    p = float(chdtrc(current.df - reached.df, chi_square))
    return Trial(term, reached, percent_diff, percent_diff - before, chi_square, p)

"""A joint fit, and each of its predictors as the `Fit` of a submodel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from cpue_core.base.levels import Floats, Mask
from cpue_core.models.families import BINOMIAL, JointForm
from cpue_core.models.families.counts import MAX_SHAPE
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.fit import Fit, WaldTest
from cpue_core.models.joint.likelihood import Likelihood, Maximum, NoMaximumError
from cpue_core.recipe.model import Term

Terms = tuple[tuple[Term, ...], tuple[Term, ...]]
"""Those of each predictor."""
NO_INFLATION = -14.0
"""The log odds of an extra zero below which there are none."""
PRIOR_SD = 3.0
"""About how far the log odds of an extra zero may vary among stations, where the data alone would set no bound."""


def with_part(terms: Terms, k: int, own: Sequence[Term]) -> Terms:
    return (tuple(own), terms[1]) if k == 0 else (terms[0], tuple(own))


def fit_jointly(
    form: JointForm, rows: Rows, terms: Terms, held: Floats | None = None, *, starts: int = 2
) -> "JointFit":
    """Always from the form's own guesses: the likelihood can have several peaks, and a refit must find the same."""
    designs, caught = (Design(rows, terms[0]), Design(rows, terms[1])), rows.data.catch > 0

    def is_step(eta: Floats) -> bool:
        """Whether π is 1 at some stations, and next to 0 at nearly all those with catch."""
        return bool(form.inflates and eta[0].max() > -NO_INFLATION and np.mean(eta[0, caught] < -9) > 0.9)

    likelihood = Likelihood(form.density, designs)
    best = _highest(form, likelihood, held, starts, is_step)
    if form.inflates and (best is None or _separates(likelihood, best)):
        likelihood = Likelihood(form.density, designs, PRIOR_SD)
        best = _highest(form, likelihood, held, 1, lambda eta: False)
    if best is None:
        raise NoMaximumError
    return JointFit(form, designs, likelihood, best)


def _highest(
    form: JointForm, likelihood: Likelihood, held: Floats | None, starts: int, hopeless: Callable[[Floats], bool]
) -> Maximum | None:
    """A further start is tried only if the first ends at a limit."""
    best = None
    for guess in form.guesses(likelihood.both.rows.data)[:starts]:
        try:
            found = likelihood.maximize(likelihood.smoothed(*guess), held, hopeless)
            if held is None and form.catch.has_shape and found.psi[0] >= form.density.bounds[0][1]:
                found = likelihood.maximize(found.beta, np.log([MAX_SHAPE]), hopeless)
        except (NoMaximumError, np.linalg.LinAlgError):
            break
        if best is None or found.log_likelihood > best.log_likelihood + 1e-6:
            best = found
        if not best.flat.size:
            break
    return best


def _separates(likelihood: Likelihood, found: Maximum) -> bool:
    """Whether π runs to 1 at any station."""
    return bool(((found.eta[0] > -NO_INFLATION) & (likelihood.predict(found.runaway)[0] > 1)).any())


@dataclass(frozen=True, eq=False)
class JointFit:
    form: JointForm
    designs: tuple[Design, Design]
    likelihood: Likelihood
    maximum: Maximum

    @property
    def rows(self) -> Rows:
        return self.designs[0].rows

    @property
    def terms(self) -> Terms:
        return self.designs[0].terms, self.designs[1].terms

    @property
    def den_df(self) -> int:
        return len(self.rows) - len(self.maximum.beta)

    @property
    def parameters(self) -> int:
        return len(self.maximum.beta) + len(self.maximum.psi)

    @property
    def is_penalised(self) -> bool:
        return bool(self.likelihood.precision.any())

    @property
    def without_inflation(self) -> Mask:
        """The stations where π has gone to 0."""
        return np.asarray((self.maximum.eta[0] < NO_INFLATION) & self.form.inflates & (self.maximum.flat.size > 0))

    @cached_property
    def deviance(self) -> float:
        """From the saturated model with the same ψ."""
        found = self.maximum
        perfect = self.likelihood.point(found.beta, found.psi, self.form.perfect(self.likelihood.y, found.psi))
        return max(-2 * (perfect.loss - perfect.penalty + found.log_likelihood), 0.0)

    def placed(self, k: int, weights: Floats) -> Floats:
        """Rows of weights on the columns of one design, as weights on β."""
        out = np.zeros((len(weights), len(self.maximum.beta)))
        out[:, self.likelihood.spans[k]] = weights[:, self.likelihood.ranks[k].columns]
        return out

    def runs_off(self, weights: Floats, tolerance: float = 1e-4) -> Mask:
        """Which rows of weights on β have no finite estimate."""
        return np.asarray(np.abs(weights @ self.maximum.flat).max(axis=1, initial=0) > tolerance)

    def ratio_test(self, k: int, term: Term) -> WaldTest:
        """By the likelihood ratio. Wald's test would find nothing in a term whose estimate is infinite."""
        if k == 0 and self.without_inflation.all():
            return WaldTest(term, self.rows.width(term), self.den_df, 0.0)
        others = with_part(self.terms, k, [other for other in self.terms[k] if other != term])
        try:
            less = fit_jointly(self.form, self.rows, others, starts=1)
        except NoMaximumError:
            return WaldTest(term, 0, self.den_df, math.nan)
        gain = max(self.maximum.log_likelihood - less.maximum.log_likelihood, 0.0)
        return WaldTest(term, less.den_df - self.den_df, self.den_df, 2 * gain)

    def influence(self) -> tuple[Floats, Floats]:
        """Each station's leverage on both predictors, and Cook's distance from one Newton step without it."""
        own, found = self.likelihood, self.maximum
        at = own.density.derivatives(own.y, found.eta, found.psi)
        leverage, score_form = np.zeros((2, len(own.y)))
        for j, k in ((0, 0), (0, 1), (1, 1)):
            block = np.zeros((own.both.width,) * 2)
            block[np.ix_(own.columns[j], own.columns[k])] = found.covariance[own.spans[j], own.spans[k]]
            variance = own.kernel.row_forms(block if j == k else block + block.T)
            leverage += at.weight[j, k] * variance
            score_form += at.score[j] * at.score[k] * variance
        leverage = np.clip(leverage, 0, 1)  # The observed information of a single station can be negative.
        return leverage, score_form / np.maximum(1 - leverage, 1e-12) ** 2 / len(found.beta)

    @cached_property
    def parts(self) -> tuple["PartFit", "PartFit"]:
        """The first is checked by whether each station has catch, and the second by how much."""
        data, found = self.rows.data, self.maximum
        with np.errstate(all="ignore"):
            odds = np.clip(self.form.log_odds_of_catch(found.eta, found.psi), -30, 30)
        stations, catch = self.form.catch_record(data, found.eta, found.psi)
        records = ({"distribution": BINOMIAL, "y": data.present, "eta": odds}, catch)
        made = []
        for k, (design, rank, span) in enumerate(
            zip(self.designs, self.likelihood.ranks, self.likelihood.spans, strict=True)
        ):
            endless = (t for t in design.terms if self.runs_off(self.placed(k, design.hypothesis(t)), 1e-2).any())
            made.append(
                PartFit(
                    design=design,
                    rank=rank,
                    coefficients=rank.expand(found.beta[span]),
                    covariance=rank.expand(found.covariance[span, span]),
                    log_determinant=math.nan,
                    unbounded=frozenset(endless),
                    joint=self,
                    predictor=k,
                    checked=stations if k else np.arange(len(data)),
                    **{"dispersion": 1.0} | records[k],
                )
            )
        return made[0], made[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class PartFit(Fit):
    """`y` and `eta` are for the residuals. The parts' log likelihoods sum to the model's; the rest is its own."""

    joint: JointFit
    predictor: int
    checked: np.ndarray
    """The places, among the design's rows, of the stations in `y`."""

    @property
    def n(self) -> int:
        return len(self.design.rows)

    @property
    def den_df(self) -> int:
        return self.joint.den_df

    @cached_property
    def deviance(self) -> float:
        return self.joint.deviance

    @cached_property
    def log_likelihood(self) -> float:
        if self.predictor:
            return self.joint.maximum.log_likelihood - self.joint.parts[0].log_likelihood
        return self.distribution.log_likelihood(self.y, self.eta, self.shape)

    @property
    def likelihood_aic(self) -> float:
        return 2 * (self.joint.parameters - self.joint.maximum.log_likelihood)

    @property
    def aic(self) -> float:
        return self.likelihood_aic

    def type3(self) -> tuple[WaldTest, ...]:
        return self._tests

    @cached_property
    def _tests(self) -> tuple[WaldTest, ...]:
        return tuple(
            self.joint.ratio_test(self.predictor, term) if term in self.unbounded else self._wald(term)
            for term in self.terms
        )

    @cached_property
    def for_residuals(self) -> Fit:
        rows = self.design.rows
        if len(self.checked) == len(rows):
            return self
        some = Rows(rows.data, self.checked, rows.model)
        some.index = rows.index[self.checked]
        plain = Fit(**{one.name: getattr(self, one.name) for one in fields(Fit)})
        return replace(plain, design=Design(some, self.terms))

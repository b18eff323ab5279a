"""A fitted submodel, and its Type 3 tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, fdtrc

from cpue_core.base.levels import Floats, Ints
from cpue_core.models.families import Distribution
from cpue_core.models.families.counts import is_poisson_limit
from cpue_core.models.fitting.algebra import Rank, solve
from cpue_core.models.fitting.design import Design
from cpue_core.models.fitting.kenward_roger import KenwardRoger
from cpue_core.models.fitting.kernel import Kernel
from cpue_core.models.fitting.reml import indicators
from cpue_core.recipe.model import Term


@dataclass(frozen=True, eq=False)
class RandomEffects:
    terms: tuple[Term, ...]
    variances: tuple[float, ...]
    levels: tuple[int, ...]
    contributions: tuple[Floats, ...]
    """Each term's predicted share of the linear predictor at each station."""
    minus_2_log_likelihood: float
    """Of the residual pseudo-likelihood."""
    aic: float
    bic: float
    groups: tuple[Ints, ...]
    """Each term's level at each station."""


@dataclass(frozen=True, eq=False)
class YearlyDispersion:
    values: Floats
    """Over the years of the fit."""
    tests: KenwardRoger
    minus_2_log_likelihood: float
    """Of the residual pseudo-likelihood."""
    common_log_likelihood: float
    """The ordinary binomial's, with the same terms: this fit has none of its own."""


@dataclass(frozen=True)
class WaldTest:
    term: Term
    num_df: int
    den_df: float
    chi_square: float
    """NaN for a term that has no degree of freedom left to test."""
    scale: float = 1.0
    """Kenward and Roger's λ."""

    @property
    def f(self) -> float:
        return self.scale * self.chi_square / self.num_df if self.num_df else math.nan

    @property
    def p_chi_square(self) -> float:
        return float(chdtrc(self.num_df, self.chi_square))

    @cached_property
    def p_f(self) -> float:
        return float(fdtrc(self.num_df, self.den_df, self.f))


@dataclass(frozen=True, eq=False)
class Fit:
    distribution: Distribution
    design: Design
    rank: Rank
    coefficients: Floats
    covariance: Floats
    dispersion: float
    """With `by_year`, the value over all years together, which enters no test or variance."""
    y: Floats
    eta: Floats
    """The linear predictor, with any offset and random effects."""
    log_determinant: float
    """ln |XᵀWX|, with covariates in their own units."""
    shape: float = math.nan
    firth: bool = False
    random: RandomEffects | None = None
    by_year: YearlyDispersion | None = None
    unbounded: frozenset[Term] = frozenset()
    """The terms that have no finite estimate. Only a joint fit goes on with such."""

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.design.terms

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def den_df(self) -> int:
        return self.n - len(self.rank)

    @property
    def at_poisson_limit(self) -> bool:
        """Whether this is a negative binomial whose shape has run to its bound."""
        return self.distribution.has_shape and is_poisson_limit(self.shape)

    @property
    def mean(self) -> Floats:
        return self.distribution.mean(self.eta)

    @cached_property
    def deviance(self) -> float:
        return float(self.distribution.deviance(self.y, self.eta, self.shape).sum())

    @cached_property
    def log_likelihood(self) -> float:
        """With any dispersion at its maximum. A mixed fit has only a pseudo-likelihood, and so NaN."""
        if self.random is not None:
            return math.nan
        if self.by_year is not None:
            return self.by_year.common_log_likelihood
        return self.distribution.log_likelihood(self.y, self.eta, self.shape)

    @property
    def parameters(self) -> int:
        return len(self.rank) + (self.distribution.free_scale or self.distribution.has_shape)

    @property
    def likelihood_aic(self) -> float:
        return -2 * self.log_likelihood + 2 * self.parameters

    @property
    def aic(self) -> float:
        """The AIC of the working papers: SAS's, from the restricted pseudo-likelihood."""
        if self.random is not None:
            return self.random.aic
        if self.by_year is not None:
            return self.by_year.minus_2_log_likelihood + 2 * len(self.by_year.values)
        if self.distribution.has_shape:
            return self.likelihood_aic
        scale = self.den_df * (1 + math.log(2 * math.pi * self.dispersion))
        return scale - self._log_weights() + self.log_determinant + 2

    def _log_weights(self) -> float:
        """Their sum. The binomial's follows from its deviance, since ln p - ln(1 - p) = η."""
        if self.distribution.link == "logit":
            return -self.deviance - float((2 * self.y - 1) @ self.eta)
        return float(np.log(self.distribution.weights(self.eta, self.shape)).sum())

    def is_finite(self, term: Term) -> bool:
        """Whether its effect can be told, which needs its interactions' too."""
        return not any(set(term) <= set(other) for other in self.unbounded)

    def estimate(self, weights: Floats) -> tuple[Floats, Floats]:
        """The values and variances of rows of coefficient weights."""
        return weights @ self.coefficients, np.maximum(((weights @ self.covariance) * weights).sum(axis=1), 0)

    def type3(self) -> tuple[WaldTest, ...]:
        return tuple(map(self._wald, self.terms))

    def _wald(self, term: Term) -> WaldTest:
        if self.rank.is_full and not self.design.has_interactions:
            span = self.design.spans[term]
            effect, variance = self.coefficients[span], self.covariance[span, span]
        else:
            hypothesis = self.rank.testable(self.design.hypothesis(term))
            effect, variance = hypothesis @ self.coefficients, hypothesis @ self.covariance @ hypothesis.T
        chi_square = float(effect @ solve(variance, effect)) if len(effect) else math.nan
        if self.by_year is None or not len(effect):
            return WaldTest(term, len(effect), self._term_df.get(term, self.den_df), chi_square)
        hypothesis = self.rank.testable(self.design.hypothesis(term))
        den_df, scale = self.by_year.tests.df_and_scale(hypothesis[:, self.rank.columns])
        return WaldTest(term, len(effect), den_df, chi_square, scale)

    @cached_property
    def _term_df(self) -> dict[Term, int]:
        """In a mixed model. The empty term is the intercept, which every random term contains."""
        if self.random is None:
            return {}
        fixed = Kernel(self.design).sparse_matrix()[:, self.rank.columns]
        return containment_df(fixed, [(), *self.terms], dict(zip(self.random.terms, self.random.groups, strict=True)))

    def coefficient_df(self) -> Floats:
        """The degrees of freedom of each coefficient's t test."""
        df = np.full(self.design.width, float(self.den_df))
        for term, own in self._term_df.items():
            df[self.design.spans[term] if term else slice(1)] = own
        if self.by_year is not None:
            df[self.rank.columns] = [self.by_year.tests.df_and_scale(row[None])[0] for row in np.eye(len(self.rank))]
        return df


def containment_df(fixed: sparse.csr_array, terms: Sequence[Term], groups: Mapping[Term, Ints]) -> dict[Term, int]:
    """Denominator degrees of freedom, by the containment method of SAS's PROC MIXED.

    The least rank that a random term containing the term adds to X; for a term in none, n − rank [X Z].
    """
    n, rank = fixed.shape
    added = {random: _rank(fixed, [codes]) - rank for random, codes in groups.items()}
    residual = n - _rank(fixed, list(groups.values()))
    return {
        term: min((df for random, df in added.items() if set(term) <= set(random)), default=residual) for term in terms
    }


def _rank(fixed: sparse.csr_array, groups: list[Ints]) -> int:
    """Of [X Z]. The factor with the most levels is absorbed, so that it may have any number."""
    first, *rest = sorted(groups, key=lambda codes: -codes.max())
    others = sparse.hstack([fixed, *map(indicators, rest)], format="csr")
    gram, sums, sizes = (others.T @ others).toarray(), (indicators(first).T @ others).toarray(), np.bincount(first)
    scale = np.sqrt(gram.diagonal())
    within = (gram - sums.T @ (sums / sizes[:, None])) / scale / scale[:, None]
    return len(sizes) + int((np.linalg.eigvalsh(within) > 1e-10).sum())

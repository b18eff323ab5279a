"""Denominator degrees of freedom in a mixed model, by the containment method of SAS's PROC MIXED."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from cpue_core.base.levels import Ints
from cpue_core.models.fitting.reml import indicators
from cpue_core.recipe.model import Term


def containment_df(fixed: sparse.csr_array, terms: Sequence[Term], groups: Mapping[Term, Ints]) -> dict[Term, int]:
    """The least rank that a random term containing the term adds to X; for a term in none, n − rank [X Z]."""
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

"""The unbiased lognormal mean and its variance (Finney 1941; Lo, Jacobson and Squire 1992)."""

import math
from decimal import Decimal, localcontext

import numpy as np

from cpue_core.base.levels import Floats, Mask


@np.errstate(over="ignore", invalid="ignore")
def hyp0f1(b: float, x: Floats) -> Floats:
    """₀F₁(; b; x) by its series; NaN where the terms of an alternating one pass 1e100.

    scipy.special.hyp0f1 gives NaN for negative x once b passes about 150.
    """
    term, total, largest = np.ones_like(x), np.ones_like(x), np.ones_like(x)
    for j in range(1, 5000):
        term = term * x / (j * (b + j - 1))
        total = total + term
        largest = np.maximum(largest, np.abs(term))
        if not (np.abs(term) > 1e-17 * largest).any():
            break
    for at in np.flatnonzero((x < 0) & (largest > 100)):
        total[at] = _long_series(b, float(x[at]), float(largest[at])) if largest[at] < 1e100 else np.nan
    return total


def _long_series(b: float, x: float, largest: float) -> float:
    """The same sum with more digits: terms of alternating sign cancel, down to about 1 / largest."""
    digits = 20 + 2 * math.ceil(math.log10(largest))
    with localcontext(prec=digits):
        term, total, j = Decimal(1), Decimal(1), 0
        while term.adjusted() > -digits:
            j += 1
            term *= Decimal(x) / (j * (Decimal(b) + j - 1))
            total += term
    return float(total)


@np.errstate(over="ignore", invalid="ignore")
def lognormal_mean(mean: Floats, variance: Floats, residual: float, df: int) -> tuple[Floats, Floats, Mask]:
    """c and V(c) from log-scale means and their variances, and where the large-sample formulas had to stand in."""
    both = hyp0f1(df / 2, np.concatenate([df * (residual - variance) / 4, df * (residual - 2 * variance) / 2]))
    g, second = both[: len(mean)], both[len(mean) :]
    value, spread = np.exp(mean) * g, np.exp(2 * mean) * (g**2 - second)
    failed = ~((value > 0) & (spread > 0) & np.isfinite(spread))
    rough = np.exp(mean + residual / 2)
    value = np.where(failed, rough, value)
    return value, np.where(failed, rough**2 * (variance + residual**2 / (2 * df)), spread), failed

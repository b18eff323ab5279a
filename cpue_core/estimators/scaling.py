"""The scaled index and its limits."""

import numpy as np
from scipy.special import ndtr, stdtrit

from cpue_core.base.levels import Floats

POOLED_DF = 8
"""What the other years add to a year's degrees of freedom. It was set on simulated rare species."""


def log_se(cv: Floats) -> Floats:
    """The standard error on the log scale of a lognormal estimate with this CV."""
    return np.sqrt(np.log1p(cv**2))


def scale_index(index: Floats, cv: Floats, z: float = 2.0) -> tuple[Floats, Floats, Floats]:
    """The index over its mean (NaN marks a year without one), and the lower and upper limits of that."""
    scaled = index / np.nanmean(index)
    spread = np.exp(z * log_se(cv))
    return scaled, scaled / spread, scaled * spread


def small_sample_limits(index: Floats, cv: Floats, positives: Floats, z: float) -> tuple[Floats, Floats]:
    """Limits of the scaled index that hold when few stations have catch. docs/method.md gives the reasons."""
    share, variance = index / np.nansum(index), cv**2
    of_scaled = (1 - 2 * share) * variance + np.nansum(share**2 * variance)
    spread = np.exp(np.minimum(stdtrit(positives + POOLED_DF, ndtr(min(z, 8))) * np.sqrt(of_scaled), 700))
    scaled = index / np.nanmean(index)
    return scaled / spread, scaled * spread

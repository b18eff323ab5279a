"""The scaled index and its limits."""

import numpy as np

from cpue_core.base.levels import Floats


def log_se(cv: Floats) -> Floats:
    """The standard error on the log scale of a lognormal estimate with this CV."""
    return np.sqrt(np.log1p(cv**2))


def scale_index(index: Floats, cv: Floats, z: float = 2.0) -> tuple[Floats, Floats, Floats]:
    """The index over its mean (NaN marks a year without one), and the lower and upper limits of that."""
    scaled = index / np.nanmean(index)
    spread = np.exp(z * log_se(cv))
    return scaled, scaled / spread, scaled * spread

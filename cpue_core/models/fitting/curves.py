"""The columns that stand for a continuous covariate: a line, a log, a quadratic or a natural cubic spline."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpue_core.base.levels import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """Columns that are 0 at the covariate's mean and of about unit size, whatever the covariate's unit."""

    form: str
    basis: Callable[[Floats], Floats]
    mean: float
    scales: Floats
    """What each column was divided by, from the covariate's own unit."""
    knots: tuple[float, ...] = ()

    def __call__(self, values: Floats) -> Floats:
        return self.basis(values) - self.basis(np.array([self.mean]))

    def r_spline(self, variable: str) -> str:
        inner, ends = (", ".join(map(repr, some)) for some in (self.knots[1:-1], (self.knots[0], self.knots[-1])))
        return f"splines::ns({variable}, knots = c({inner}), Boundary.knots = c({ends}))"


def make_curve(values: Floats, form: str, spline_df: int) -> Curve:
    mean = float(values.mean())
    if form == "spline":
        # Knots at quantiles and at the extremes, as R's splines::ns(x, df) puts them; tied ones are merged.
        knots = np.unique(np.quantile(values, np.linspace(0, 1, spline_df + 1)))
        if len(knots) > 1:
            return Curve(form, partial(_natural_spline, knots), mean, np.ones(len(knots) - 1), tuple(knots.tolist()))
    if form == "log":
        spread = float(np.log(values).std()) or 1.0
        return Curve(form, partial(_logarithm, mean, spread), mean, np.array([spread]))
    spread = float(values.std()) or 1.0
    degree = 2 if form == "quadratic" else 1
    return Curve(form, partial(_powers, mean, spread, degree), mean, spread ** np.arange(1.0, degree + 1))


def _powers(mean: float, spread: float, degree: int, values: Floats) -> Floats:
    scaled = (values - mean) / spread
    return scaled[:, None] if degree == 1 else np.column_stack([scaled, scaled * scaled])


def _logarithm(mean: float, spread: float, values: Floats) -> Floats:
    return np.log(values / mean)[:, None] / spread


def _natural_spline(knots: Floats, values: Floats) -> Floats:
    """Cubic B-splines less the first, restricted to those with no curvature at the two outer knots."""
    from scipy.interpolate import BSpline  # slow to import, and only splines need it

    width = knots[-1] - knots[0]
    padded = np.concatenate([np.zeros(3), (knots - knots[0]) / width, np.ones(3)])
    splines = np.eye(len(padded) - 4)[:, 1:]
    curvature = BSpline(padded, splines, 3)([0.0, 1.0], nu=2)
    straight_ends = np.linalg.qr(curvature.T, mode="complete")[0][:, 2:]
    columns: Floats = BSpline(padded, splines @ straight_ends, 3)((values - knots[0]) / width)
    return columns

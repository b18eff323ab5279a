"""From the fitted predictors to the density in each cell, and its sums over the domain."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.geo.mesh import Located
from cpue_core.models.fields.optimum import Optimum
from cpue_core.models.fields.totals import total_moments


@dataclass(frozen=True, eq=False)
class Surface:
    """Arrays run over the years that have stations, then over the cells. NaN marks a year with no catch."""

    layout: Layout
    parts: dict[str, FieldFit]
    density: Floats
    """At one unit of effort, with the fields at their mode."""
    log_sd: Floats
    """Of the density, from the fields alone."""
    plain: Floats
    """The total before the correction."""
    total: Floats
    cv: Floats
    notes: tuple[Note, ...]

    @property
    def centres(self) -> Floats:
        grid = self.layout.grid
        return np.asarray((self.density * grid.areas) @ grid.places / self.plain[:, None])


@dataclass(frozen=True, eq=False)
class Prediction:
    """One linear predictor in the domain's cells."""

    optimum: Optimum
    design: CellDesign
    rows: list[int]
    """The places of the fit's years among all years."""
    predictor: int = 0
    """Its place among the fit's predictors."""
    beta: slice = field(default_factory=lambda: slice(None))
    """Its share of the fit's β."""

    def eta(self, cells: Located) -> Floats:
        laplace, years = self.optimum.laplace, len(self.rows)
        fixed = np.array([self.design.fixed(year, laplace.beta[self.beta]) for year in range(years)])
        fields = laplace.fields.reshape(years, -1, cells.vertices)[:, self.predictor]
        return np.asarray(fixed + (cells.matrix @ fields.T).T)


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def summed(
    layout: Layout, parts: dict[str, FieldFit], predictions: dict[str, Prediction], years: int, notes: list[Note]
) -> Surface:
    """T = Σ area × p × μ. Each part adds to its correction and to its variance, since the two share nothing."""
    catch, binomial = predictions.get("positive") or predictions["single"], predictions.get("binomial")
    areas, mean = layout.grid.areas, np.full((years, len(layout.grid)), np.nan)
    mean[catch.rows] = np.exp(catch.eta(layout.cells)) * ~catch.design.empty
    density = mean.copy()
    derivatives = []  # Each part, with T's first and second derivatives in its η in each cell.
    if binomial is not None:
        # The share `certain` of a cell is at levels that always had catch, where p is 1.
        p, certain, has_catch = expit(binomial.eta(layout.cells)), binomial.design.certain, ~binomial.design.empty
        if_present = mean[binomial.rows] * has_catch
        density *= has_catch
        density[binomial.rows] = if_present * (certain + (1 - certain) * p)
        first = areas * if_present * (1 - certain) * p * (1 - p)
        derivatives.append((binomial, first, first * (1 - 2 * p)))
    amounts = areas * density[catch.rows]
    derivatives.append((catch, amounts, amounts))
    plain, log_variance = density @ areas, np.zeros(density.shape)
    total, variance = plain.copy(), np.zeros(years)
    for part, first, second in derivatives:
        in_beta = np.array([part.design.weighted(year, in_cells) for year, in_cells in enumerate(first)])
        moments = total_moments(part.optimum, layout.cells, first[None], second[None, None], in_beta)
        total[part.rows] += moments.correction
        variance[part.rows] += moments.variance
        log_density_slope = first / (areas * density[part.rows])
        log_variance[part.rows] += log_density_slope**2 * moments.cell_variances[0, 0]
    log_sd = np.where(density > 0, np.sqrt(log_variance), np.nan)
    return Surface(layout, parts, density, log_sd, plain, total, np.sqrt(variance) / plain, tuple(dict.fromkeys(notes)))

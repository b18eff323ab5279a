"""From the stations to each year's total over the domain. It follows docs/spatial.md step by step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np
from scipy.special import expit

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.base.parallel import Progress
from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.estimators.spatiotemporal.layout import Layout, lay_out
from cpue_core.estimators.spatiotemporal.parts import FieldFit, fit_fields
from cpue_core.models.fields.optimum import Optimum
from cpue_core.models.fields.spde import Spde
from cpue_core.models.fields.totals import total_moments
from cpue_core.models.fitting.algebra import one_blas_thread
from cpue_core.models.submodel import Submodel
from cpue_core.recipe import Recipe
from cpue_core.survey.data import ModelData

USUAL_STEPS = 18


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


class _Prediction:
    """A part's η in every cell, for the years that it has; `rows` are those years' places among all."""

    def __init__(self, part: FieldFit, optimum: Optimum, data: ModelData, layout: Layout, notes: list[Note]) -> None:
        self.optimum, self.design = optimum, CellDesign(part.submodel, data, layout, notes)
        self.rows = [data.year.labels.index(year) for year in part.submodel.fit.design.rows.data.year.labels]
        beta = optimum.laplace.beta
        fixed = np.array([self.design.fixed(year, beta) for year in range(len(self.rows))])
        self.eta = fixed + (layout.cells.matrix @ optimum.laplace.fields.T).T


def fit_surface(
    data: ModelData,
    recipe: Recipe,
    submodels: Mapping[str, Submodel],
    earlier: Mapping[str, FieldFit],
    layout: Layout | None,
    progress: Progress,
) -> Surface:
    assert data.geometry is not None
    with one_blas_thread():
        layout = layout or lay_out(data.geometry, recipe)
        spde, stations, notes = Spde(layout.mesh), layout.mesh.locate(data.geometry.places), list(layout.notes)
        for submodel in submodels.values():  # A level that the domain cannot have is refused before the wait.
            CellDesign(submodel, data, layout, [])
        parts, predictions = {}, {}
        for done, (name, submodel) in enumerate(submodels.items()):
            tick = partial(_tick, progress, count(1), done, len(submodels))
            parts[name], optimum = fit_fields(submodel, spde, stations, layout, recipe, earlier.get(name), tick)
            predictions[name] = _Prediction(parts[name], optimum, data, layout, notes)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return _summed(layout, parts, predictions, len(data.year.labels), notes)


def _tick(progress: Progress, steps: Iterator[int], done: int, parts: int) -> None:
    progress(done * USUAL_STEPS + min(next(steps), USUAL_STEPS - 1), parts * USUAL_STEPS)


def _summed(
    layout: Layout, parts: dict[str, FieldFit], predictions: dict[str, _Prediction], years: int, notes: list[Note]
) -> Surface:
    """T = Σ area × p × μ. Each part adds to its correction and to its variance, since the two share nothing."""
    catch, binomial = predictions.get("positive") or predictions["single"], predictions.get("binomial")
    areas, mean = layout.grid.areas, np.full((years, len(layout.grid)), np.nan)
    mean[catch.rows] = np.exp(catch.eta) * ~catch.design.empty
    density = mean.copy()
    derivatives = []  # Each part, with T's first and second derivatives in its η in each cell.
    if binomial is not None:
        # The share `certain` of a cell is at levels that always had catch, where p is 1.
        p, certain, has_catch = expit(binomial.eta), binomial.design.certain, ~binomial.design.empty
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

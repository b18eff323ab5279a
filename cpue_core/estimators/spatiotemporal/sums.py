"""From the fitted predictors to the density in each cell, and its sums over the domain."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import expit

from cpue_core.base.errors import Note
from cpue_core.base.levels import Floats
from cpue_core.estimators.one_station import Reliance
from cpue_core.estimators.spatiotemporal.cells import CellDesign
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.estimators.spatiotemporal.parts import FieldFit
from cpue_core.estimators.spatiotemporal.reliance import reliance
from cpue_core.estimators.spatiotemporal.whereabouts import Statistic, linearized
from cpue_core.estimators.spread import Spread
from cpue_core.geo.mesh import Located
from cpue_core.models.fields.optimum import Optimum, variance_from_outer
from cpue_core.models.fields.totals import TotalMoments, total_moments
from cpue_core.recipe import YEAR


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
    region_totals: Floats
    """Corrected, with a row for each of the layout's regions."""
    region_cvs: Floats
    spread: Spread
    region_spreads: list[Spread]
    whereabouts: dict[str, Statistic]
    reliance: Reliance

    def covariates(self, *, by_cell: bool) -> list[str]:
        """Those of the fixed terms that have a value in each cell, or else those that stand at their margins."""
        terms = (term for part in self.parts.values() for term in part.submodel.fit.terms)
        names = dict.fromkeys(name for term in terms for name in term if name != YEAR)
        return [name for name in names if (name in self.layout.cell_values) == by_cell]


@dataclass(frozen=True, eq=False)
class Prediction:
    """One linear predictor in the domain's cells."""

    optimum: Optimum
    design: CellDesign
    rows: list[int]
    """The places of the fit's years among all years."""
    predictor: int
    """Its place among the fit's predictors."""
    beta: slice
    """Its share of the fit's β."""

    def eta(self, cells: Located) -> Floats:
        laplace, years = self.optimum.laplace, len(self.rows)
        fixed = np.array([self.design.fixed(year, laplace.beta[self.beta]) for year in range(years)])
        fields = laplace.fields.reshape(years, -1, cells.vertices)[:, self.predictor]
        return np.asarray(fixed + (cells.matrix @ fields.T).T)


@dataclass(frozen=True, eq=False)
class _Factor:
    """One fit's share in the density: the derivatives of area × density in its predictors, in each of its years."""

    predictions: list[Prediction]
    first: Floats
    second: Floats

    @property
    def rows(self) -> list[int]:
        return self.predictions[0].rows

    def moments(self, cells: Located, weightings: list[Floats]) -> TotalMoments:
        optimum = self.predictions[0].optimum
        own = [weights if weights.ndim == 1 else weights[self.rows] for weights in weightings]
        in_beta = np.zeros((len(own), len(self.rows), len(optimum.laplace.beta)))
        for prediction, year in product(self.predictions, range(len(self.rows))):
            weights = np.array([one if one.ndim == 1 else one[year] for one in own])
            in_cells = weights * self.first[prediction.predictor, year]
            in_beta[:, year, prediction.beta] = [prediction.design.weighted(year, row) for row in in_cells]
        return total_moments(optimum, cells, self.first, self.second, in_beta, own)


def _density(layout: Layout, predictions: Mapping[str, Prediction], years: int) -> tuple[Floats, list[_Factor]]:
    """It is p × μ for two fits. For one it is the exponential of the sum of its predictors."""
    catch, binomial = predictions.get("positive") or predictions["single"], predictions.get("binomial")
    logged = [one for one in predictions.values() if one.optimum is catch.optimum]
    areas, density, factors = layout.grid.areas, np.full((years, len(layout.grid)), np.nan), []
    density[catch.rows] = np.exp(sum(one.eta(layout.cells) for one in logged))
    density *= ~np.logical_or.reduce([one.design.empty for one in predictions.values()])
    if binomial is not None and binomial.optimum is not catch.optimum:
        # The share `certain` of a cell is at levels that always had catch, where p is 1.
        p, certain, if_present = expit(binomial.eta(layout.cells)), binomial.design.certain, density[binomial.rows]
        density[binomial.rows] = if_present * (certain + (1 - certain) * p)
        first = areas * if_present * (1 - certain) * p * (1 - p)
        factors.append(_Factor([binomial], first[None], (first * (1 - 2 * p))[None, None]))
    amounts, k = areas * density[catch.rows], len(logged)
    first, second = (np.broadcast_to(amounts, (*shape, *amounts.shape)) for shape in ((k,), (k, k)))
    return density, [*factors, _Factor(logged, first, second)]


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def summed(
    layout: Layout, parts: dict[str, FieldFit], predictions: Mapping[str, Prediction], years: int, notes: list[Note]
) -> Surface:
    """T = Σ area × density, over the domain and over each region. Two fits share no effects, so each adds to the
    correction and to the variance from the effects. They may share outer parameters."""
    density, factors = _density(layout, predictions, years)
    areas, regions, statistics = layout.grid.areas, layout.regions, linearized(layout, density)
    pieces = [np.ones(len(areas))]
    if regions is not None:
        pieces += [(regions.codes == at).astype(float) for at in range(len(regions.labels))]
    weightings = [*pieces, *(slope for _, slope in statistics.values())]
    correction, variance = np.zeros((2, len(weightings), years))
    log_variance, slopes, terms = np.zeros(density.shape), [], np.zeros((3, len(pieces), years))
    for factor in factors:
        moments, rows = factor.moments(layout.cells, weightings), factor.rows
        correction[:, rows] += moments.correction
        variance[:, rows] += moments.variance_from_effects
        terms[:, :, rows] += moments.station_terms(len(pieces))
        in_all_years = np.zeros((*variance.shape, moments.slopes.shape[-1]))
        in_all_years[:, rows] = moments.slopes
        slopes.append((moments.optimum, in_all_years.reshape(variance.size, -1)))
        of_log = factor.first / (areas * density[rows])
        log_variance[rows] += np.einsum("ayc,byc,abyc->yc", of_log, of_log, moments.cell_variances)
    se = np.sqrt(variance + variance_from_outer(slopes).reshape(variance.shape))
    se[:, np.isnan(density[:, 0])] = np.nan
    plain = np.array([density @ (areas * piece) for piece in pieces])
    totals, cvs = plain + correction[: len(pieces)], se[: len(pieces)] / plain
    spreads = [Spread.of_model(cvs[at], plain[at], terms[:, at]) for at in range(len(pieces))]
    errors = zip(statistics.items(), se[len(pieces) :], strict=True)
    return Surface(
        layout,
        parts,
        density,
        log_sd=np.where(density > 0, np.sqrt(log_variance), np.nan),
        plain=plain[0],
        total=totals[0],
        cv=cvs[0],
        notes=tuple(dict.fromkeys(notes)),
        region_totals=totals[1:],
        region_cvs=cvs[1:],
        spread=spreads[0],
        region_spreads=spreads[1:],
        whereabouts={name: Statistic(value, error) for (name, (value, _)), error in errors},
        reliance=reliance(layout, predictions, density),
    )

"""How much each year of a spatiotemporal index rests on one station."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from cpue_core.base.levels import Floats
from cpue_core.estimators.one_station import Reliance
from cpue_core.estimators.spatiotemporal.layout import Layout
from cpue_core.geo.grid import neighbours
from cpue_core.models.fields.deletion import Change, Deletion
from cpue_core.models.fields.spde import Sites

if TYPE_CHECKING:
    from cpue_core.estimators.spatiotemporal.sums import Prediction

WORTH_SOLVING = 0.15
"""A first-order change in ln T above which the mode is found again."""
MOST_SOLVED = 6


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def reliance(layout: Layout, predictions: Mapping[str, Prediction], density: Floats) -> Reliance:
    """Over the years of `density`. A separate binomial is held, since a giant catch is to it only one more catch."""
    optimum = (predictions.get("positive") or predictions["single"]).optimum
    logged = [one for one in predictions.values() if one.optimum is optimum]
    sites, rows, deletion = optimum.laplace.model.sites, logged[0].rows, Deletion(optimum.laplace)
    shares = density[rows] * layout.grid.areas
    shares = np.nan_to_num(shares / shares.sum(axis=1, keepdims=True))
    moves = deletion.one_step(_at_stations(shares, layout, sites))[np.arange(len(sites.year)), sites.year]
    moves[np.bincount(sites.year)[sites.year] < 2] = np.nan
    found = Reliance.of(sites.year, len(rows), np.exp(moves))
    size = np.nan_to_num(np.log(found.factor))
    for year in np.argsort(-size)[: min(MOST_SOLVED, int((size > WORTH_SOLVING).sum()))]:
        change = deletion.without(found.station[year])
        found.ratio[year] = shares[year] @ np.exp(_in_cells(change, logged, layout, year))
    fitted = logged[0].design.design.rows
    station, ratio = np.zeros(len(density), np.intp), np.full(len(density), np.nan)
    station[rows] = fitted.index[np.argsort(fitted.data.year.codes, kind="stable")][found.station]
    ratio[rows] = found.ratio
    return Reliance(station, ratio)


def _at_stations(shares: Floats, layout: Layout, sites: Sites) -> Floats:
    """Each year's shares of its total, moved from the cells to the vertices, and on to its nearest stations."""
    vertices, moved = layout.mesh.vertices, np.zeros((len(sites.year), len(shares)))
    places, at_vertices = sites.located.matrix @ vertices, shares @ layout.cells.matrix
    for year, span in enumerate(sites.spans):
        if span.stop > span.start:
            closest = neighbours(vertices, places[span], 1)[1][:, 0]
            moved[span, year] = np.bincount(closest, at_vertices[year], span.stop - span.start)
    return moved


def _in_cells(change: Change, logged: list[Prediction], layout: Layout, year: int) -> Floats:
    """The change in log density."""
    fields = logged[0].optimum.laplace.prior.fields(change.alpha)[year].reshape(len(logged), -1).sum(axis=0)
    fixed = sum(one.design.fixed(year, change.beta[one.beta]) for one in logged)
    return np.asarray(fixed + layout.cells.matrix @ fields)

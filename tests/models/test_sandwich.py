"""The sandwich variance of a spatiotemporal total."""

from dataclasses import replace

import numpy as np
import pytest
from agreement import run
from area_surveys import SPATIAL, tables, write

from cpue_core.estimators.spatiotemporal import sums
from cpue_core.models.fields.laplace import Laplace


@pytest.mark.parametrize("yearly", ["independent", "ar1"])
def test_the_terms_are_those_of_refits_with_each_catch_nudged(tmp_path, monkeypatch, yearly):
    """A lognormal's score is linear in the log catch, so a nudge shows how far that station pulls the total."""
    found, original = [], sums.total_moments

    def kept(optimum, cells, first, second, in_beta, weightings):
        found.append((original(optimum, cells, first, second, in_beta, weightings), in_beta[0]))
        return found[-1][0]

    monkeypatch.setattr(sums, "total_moments", kept)
    stations = tables(each=50)[0].query("cod > 0")
    mesh = f'spacing_km = 34\nyearly = "{yearly}"'
    run(write(tmp_path, SPATIAL + 'family = "delta-lognormal"', spatial=mesh, stations=stations))
    ((moments, in_beta),) = found
    fit, step = moments.optimum.laplace, 1e-3
    model, beta, weight = fit.model, fit.model.places.beta, fit.in_eta.weight[0, 0]
    moves, leverages = [], []
    for at in range(len(model.y)):
        nudged, outer = replace(model, y=model.y * np.exp(step * (np.arange(len(model.y)) == at))), fit.outer.copy()
        slope = Laplace(nudged, outer, fit.eta).gradient - fit.gradient
        outer[beta] -= np.linalg.solve(fit.information[beta, beta], slope[beta])
        refit = Laplace(nudged, outer, fit.eta)
        change = (moments.in_fields[0] * (refit.fields - fit.fields)).sum(axis=1) + in_beta @ (refit.beta - fit.beta)
        moves.append(change / step / weight[at])
        leverages.append((refit.eta[at] - fit.eta[at]) / step)
    squares = np.square(moves) * (fit.in_eta.score**2 / (1 - np.array(leverages)))[:, None]
    expected = [weight @ np.square(moves), squares.sum(axis=0), (squares**2).sum(axis=0)]
    np.testing.assert_allclose(moments.station_terms(1)[:, 0], expected, rtol=2e-3)

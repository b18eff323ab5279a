"""Both ways of holding the rows give the dense products, and the short cuts give the long way's numbers."""

import numpy as np
import pytest
from model_surveys import model_data, survey
from numpy.testing import assert_allclose

from cpue_core.models.families import BINOMIAL
from cpue_core.models.fitting.blocks import CellRows
from cpue_core.models.fitting.design import Design, Rows
from cpue_core.models.fitting.glm import problem
from cpue_core.models.fitting.kernel import BLOCK_ROWS, Kernel
from cpue_core.recipe import Model

MAIN = [("year",), ("depth",), ("area",), ("gear",)]


def design_of(n, terms):
    return Design(Rows(model_data(survey(n=n)), np.arange(n), Model(continuous=("depth",))), terms)


@pytest.mark.parametrize("n", [300, 2 * BLOCK_ROWS + 7])
@pytest.mark.parametrize("by_cell", [True, False])
@pytest.mark.parametrize("terms", [[], [("depth",)], [("year",)], MAIN, [*MAIN, ("area", "gear")]])
def test_either_way_equals_dense_products(monkeypatch, terms, by_cell, n):
    monkeypatch.setattr(CellRows, "is_faster", lambda *_: by_cell)
    rng, design = np.random.default_rng(0), design_of(n, terms)
    kernel, x = Kernel(design), design.matrix()
    w, r, beta = rng.random(n), rng.normal(size=n), rng.normal(size=design.width)
    gram, side = kernel.cross(lambda rows: (w[rows], r[rows]))
    assert_allclose(gram, x.T @ (x * w[:, None]), atol=1e-8)
    assert (gram == gram.T).all()
    assert_allclose(side, x.T @ r, atol=1e-9)
    assert_allclose(kernel.predict(beta), x @ beta, atol=1e-12)
    assert_allclose(kernel.sparse_matrix().toarray(), x)


def test_the_binomials_aic_holds_the_sum_of_its_log_weights():
    fit = problem(BINOMIAL, design_of(300, MAIN)).fit(np.nan)
    scale = fit.den_df * (1 + np.log(2 * np.pi * fit.dispersion))
    assert_allclose(fit.aic, scale - np.log(fit.mean * (1 - fit.mean)).sum() + fit.log_determinant + 2, rtol=1e-12)

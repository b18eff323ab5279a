"""The general solver against the fast ones, and on lists that only it can take. The catches are simulated."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from cpue_core.geo.lattice import lattice_mesh
from cpue_core.models.families import GAMMA, LOGNORMAL, TWEEDIE
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.fields.blocks import RHO, RandomIntercept, SpatialField, SpatiotemporalField, field_blocks
from cpue_core.models.fields.cholesky import BlockCholesky, Tiling
from cpue_core.models.fields.general import BlockStructure, GeneralPrior
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimizer import Optimizer, minimize_together
from cpue_core.models.fields.optimum import Optimum, optimum_at, variance_from_outer
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.fields.totals import total_moments

RANDOM = np.random.default_rng(3)
YEAR = np.repeat(np.arange(4), [15, 90, 40, 35])
PLACES, VESSEL = RANDOM.uniform(0, 30, (len(YEAR), 2)), RANDOM.integers(5, size=len(YEAR))
MESH = lattice_mesh(PLACES, 10)
SITES = Sites(Spde(MESH), MESH.locate(PLACES), YEAR, np.array([2000.0, 2001, 2004, 2005]))
CELLS = MESH.locate(RANDOM.uniform(0, 30, (40, 2)))
LOG_MEAN = np.sin(PLACES[:, 0] / 6) + 0.8 * np.cos(PLACES[:, 1] / 7 + 2 * YEAR) + np.linspace(-0.6, 0.6, 5)[VESSEL]
POSITIVE = RANDOM.gamma(3, np.exp(LOG_MEAN) / 3)
CATCH = POSITIVE * (RANDOM.random(len(YEAR)) < -np.expm1(-np.exp(LOG_MEAN / 2)))


SECOND = {"predictor": 1, "range": "range_2"}
TWO_PREDICTORS = (
    *field_blocks(SITES, "independent"),
    SpatialField(sites=SITES, sigma="sigma_spatial_2", **SECOND),
    SpatiotemporalField(sites=SITES, sigma="sigma_yearly_2", rho=RHO, **SECOND),
    RandomIntercept(levels=VESSEL, sigma="sigma_vessel", predictor=1),
)
LISTS = {
    "vessels": (TWEEDIE, (*field_blocks(SITES, "ar1"), RandomIntercept(levels=VESSEL, sigma="sigma_vessel"))),
    "vessels alone": (GAMMA, (RandomIntercept(levels=VESSEL, sigma="sigma_vessel"),)),
    "separate ranges": (GAMMA, (SpatialField(sites=SITES), SpatiotemporalField(sites=SITES, range="range_yearly"))),
    "random walk": (GAMMA, field_blocks(SITES, "random-walk")),
    "Poisson-link gamma": (PoissonLink(GAMMA), TWO_PREDICTORS),
    "Poisson-link lognormal": (PoissonLink(LOGNORMAL), TWO_PREDICTORS),
    "Poisson link, one field": (PoissonLink(GAMMA), TWO_PREDICTORS[2:3]),
    "Poisson link, no field": (PoissonLink(GAMMA), ()),
}


def model_of(family, blocks):
    design = np.kron(np.eye(family.predictors), np.eye(4)[YEAR])
    return LatentModel(SITES, POSITIVE if family is GAMMA else CATCH, family, design, np.zeros(len(design)), blocks)


def start_of(model, rho=0.5):
    values = {name: 20 if "range" in name else 0.6 for name in model.scales} | {RHO: rho}
    return np.array([*[0.1] * model.design.shape[1], *[0.3] * len(model.family.parameters), *model.theta(values)])


def at(model, outer):
    return Laplace(model, outer, np.zeros(len(model.offset)))


def totals_of(optimum):
    """T = Σ exp(the sum of the predictors), with its moments."""
    laplace, k = optimum.laplace, optimum.laplace.model.family.predictors
    fields = laplace.fields.reshape(4, k, -1).sum(axis=1)
    amounts = np.exp(laplace.beta.reshape(k, 4).sum(axis=0)[:, None] + fields @ CELLS.matrix.T)
    first, second = (np.broadcast_to(amounts, (*shape, *amounts.shape)) for shape in ((k,), (k, k)))
    in_beta = np.tile(np.diag(amounts.sum(axis=1)), k)
    moments = total_moments(optimum, CELLS, first, second, in_beta[None], [np.ones(1)])
    variance = moments.variance_from_effects[0] + variance_from_outer([(optimum, moments.slopes[0])])
    return amounts.sum(axis=1), SimpleNamespace(correction=moments.correction[0], variance=variance)


def fast_and_general(blocks):
    general = model_of(GAMMA, blocks)
    vars(general)["prior_at"] = partial(GeneralPrior, BlockStructure(blocks, SITES, 1))
    return model_of(GAMMA, blocks), general


@pytest.mark.parametrize("rho", [0.5, 0.0])
@pytest.mark.parametrize("kept", [slice(2), slice(1), slice(1, 2)], ids=["both", "spatial", "yearly"])
@pytest.mark.parametrize("yearly", ["independent", "ar1"])
def test_it_equals_the_fast_solvers_in_likelihood_and_gradient(yearly, kept, rho):
    fast, general = (at(model, start_of(model, rho)) for model in fast_and_general(field_blocks(SITES, yearly)[kept]))
    assert isinstance(general.prior, GeneralPrior)
    assert not isinstance(fast.prior, GeneralPrior)
    assert general.loss == pytest.approx(fast.loss, abs=1e-6)
    assert general.gradient == pytest.approx(fast.gradient, abs=1e-5)
    assert general.information == pytest.approx(fast.information, abs=1e-5)


@pytest.mark.parametrize("yearly", ["independent", "ar1", "off"])
def test_it_equals_the_fast_solvers_in_the_fitted_total_and_its_cv(yearly):
    found = []
    for model in fast_and_general(field_blocks(SITES, yearly)):
        optimizer = Optimizer(model, dict.fromkeys(model.scales, (-6, 6)), 10, lambda: None)
        (optimum,) = minimize_together([optimizer], [(start_of(model), np.zeros(len(YEAR)))])
        assert not optimum.dropped
        total, moments = totals_of(optimum)
        found.append([total, moments.correction, np.sqrt(moments.variance) / total])
    assert np.array(found[1]) == pytest.approx(np.array(found[0]), rel=1e-4)


@pytest.mark.parametrize("name", LISTS)
def test_its_gradient_equals_differences(name):
    model = model_of(*LISTS[name])
    outer = start_of(model)
    steps = 1e-3 * np.eye(len(outer))
    differences = [(at(model, outer + step).loss - at(model, outer - step).loss) / 2e-3 for step in steps]
    assert at(model, outer).gradient == pytest.approx(differences, rel=1e-4, abs=5e-4)


def test_with_two_predictors_the_totals_moments_equal_those_of_dense_algebra():
    """The epsilon method by its definition: the slope of the loss in ε, when ε T is added to the joint loss."""
    model = model_of(*LISTS["Poisson-link gamma"])
    laplace = at(model, start_of(model))
    structure = BlockStructure(model.blocks, SITES, 2)
    precision = GeneralPrior(structure, laplace.values).precision.toarray()
    to_stations = structure.to_stations.toarray()
    to_cells = (sparse.hstack([CELLS.matrix] * 2) @ structure.to_vertices[1]).toarray()

    def tilted(epsilon):
        effects = np.linalg.solve(precision, to_stations.T @ laplace.alpha)
        for _ in range(4):
            own = model.family.derivatives(CATCH, (laplace.fixed + to_stations @ effects).reshape(2, -1), laplace.psi)
            amounts = np.exp(0.2 + to_cells @ effects)
            weight = np.block([[np.diag(one) for one in row] for row in own.weight])
            hessian = precision + to_stations.T @ weight @ to_stations + epsilon * to_cells.T * amounts @ to_cells
            gradient = precision @ effects - own.score.ravel() @ to_stations + epsilon * amounts @ to_cells
            effects = effects - np.linalg.solve(hessian, gradient)
        joint = own.loss + effects @ precision @ effects / 2 + epsilon * amounts.sum()
        return joint + np.linalg.slogdet(hessian)[1] / 2, amounts.sum()

    (above, total_above), (below, total_below) = tilted(1e-5), tilted(-1e-5)
    all_held = Optimum(laplace, np.zeros(len(laplace.outer), bool), np.zeros((0, 0)), {}, ())
    total, moments = totals_of(all_held)
    assert moments.correction[1] == pytest.approx((above - below) / 2e-5 - total[1], rel=1e-4)
    assert moments.variance[1] == pytest.approx((total_below - total_above) / 2e-5, rel=1e-4)


def test_with_two_predictors_the_totals_slopes_in_the_outer_parameters_equal_differences():
    model = model_of(*LISTS["Poisson-link gamma"])
    outer = start_of(model)
    free = np.ones(len(outer), bool)

    def totals_at(outer):
        return totals_of(Optimum(at(model, outer), ~free, np.zeros((0, 0)), {}, ()))

    slopes = np.array([totals_at(outer + h)[0] - totals_at(outer - h)[0] for h in 1e-3 * np.eye(len(outer))]) / 2e-3
    optimum = replace(optimum_at(at(model, outer), free, (), lambda: None), hessian=np.eye(len(outer)))
    from_outer = totals_of(optimum)[1].variance - totals_at(outer)[1].variance
    assert from_outer == pytest.approx((slopes**2).sum(axis=0), rel=2e-3)


def test_its_draws_have_the_posterior_s_variance():
    model = model_of(*LISTS["Poisson-link gamma"])
    laplace, random = at(model, start_of(model)), np.random.default_rng(1)
    draws = np.array([laplace.draw_eta(random) - laplace.eta for _ in range(2000)]).reshape(2000, 2, -1)
    assert (draws**2).mean(axis=0) == pytest.approx(np.einsum("aai->ai", laplace.variances), rel=0.15)


def test_a_random_intercept_that_the_data_do_not_show_is_dropped():
    """Each year's catches are dealt out by size, so that the levels are more alike than chance would make them."""
    levels = np.argsort(np.lexsort((POSITIVE, YEAR))) % 3
    model = model_of(GAMMA, (RandomIntercept(levels=levels, sigma="sigma_dealt"),))
    optimizer = Optimizer(model, {"sigma_dealt": (-6, 6)}, 10, lambda: None)
    (optimum,) = minimize_together([optimizer], [(start_of(model), 0 * POSITIVE)])
    assert optimum.dropped == ("sigma_dealt",)


def test_the_tiled_cholesky_is_right_for_any_grouping():
    random = np.random.default_rng(2)
    root = sparse.random_array((40, 40), density=0.03, rng=random, format="csr")
    matrix = sparse.csr_array(root @ root.T + sparse.eye_array(40))
    tiling = Tiling(random.integers(15, size=40), matrix)
    cholesky, inverse = BlockCholesky(matrix, tiling), np.linalg.inv(matrix.toarray())
    assert cholesky.log_determinant == pytest.approx(np.linalg.slogdet(matrix.toarray())[1])
    assert cholesky.solve(np.eye(40)) == pytest.approx(inverse)
    assert tiling.on_pattern(cholesky.inverse).toarray() == pytest.approx(inverse * (matrix.toarray() != 0))


def test_a_random_walk_s_variance_grows_by_one_step_for_each_calendar_year():
    walk = field_blocks(SITES, "random-walk")[1]
    steps = np.array([1, 2, 5, 6])
    assert np.linalg.inv(walk.precision_among_years({})) == pytest.approx(np.minimum.outer(steps, steps))

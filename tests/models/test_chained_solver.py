"""The Kalman filter against the general solver. The places and the weights are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from cpue_core.geo.lattice import lattice_mesh
from cpue_core.models.fields.blocks import (
    RHO,
    RandomIntercept,
    RandomWalk,
    SpatialField,
    SpatiotemporalField,
    field_blocks,
)
from cpue_core.models.fields.chained import ChainedPrior
from cpue_core.models.fields.general import BlockStructure, GeneralPrior
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.fields.state import StateSpace

RANDOM = np.random.default_rng(5)
YEAR = np.repeat(np.arange(6), [0, 12, 90, 0, 25, 1])
PLACES, VESSEL = RANDOM.uniform(0, 30, (len(YEAR), 2)), RANDOM.integers(5, size=len(YEAR))
MESH = lattice_mesh(PLACES, 10)
SITES = Sites(Spde(MESH), MESH.locate(PLACES), YEAR, np.array([2000.0, 2001, 2004, 2005, 2006, 2008]))
AR1, WALK = field_blocks(SITES, "ar1"), field_blocks(SITES, "random-walk")
VESSELS = RandomIntercept(levels=VESSEL, sigma="sigma_vessel")
SECOND = {"sites": SITES, "predictor": 1, "range": "range_2"}
LISTS = {
    "AR(1)": AR1,
    "AR(1) alone": AR1[1:],
    "walk": WALK,
    "walk alone": WALK[1:],
    "AR(1), two ranges, vessels": (AR1[0], replace(AR1[1], range="range_yearly"), VESSELS),
    "walk, two ranges, vessels": (WALK[0], replace(WALK[1], range="range_yearly"), VESSELS),
    "anisotropy": field_blocks(SITES, "ar1", anisotropy=True, shared_range=False),
    "two predictors": (*AR1, VESSELS, SpatialField(sigma="sigma_2", **SECOND), RandomWalk(sigma="sigma_3", **SECOND)),
    "two predictors, one independent": (*WALK, SpatiotemporalField(sigma="sigma_2", **SECOND)),
    "two predictors, one bare": (SpatiotemporalField(sigma="sigma_2", rho=RHO, **SECOND),),
}


def priors(name, rho=0.6):
    blocks, predictors = LISTS[name], 2 if "predictors" in name else 1
    names = list(dict.fromkeys(name for block in blocks for name in block.parameters))
    values = {name: (15 + 3 * at if "range" in name else 0.4 + at / 10) for at, name in enumerate(names)}
    if RHO in values:
        values[RHO] = rho
    chained = ChainedPrior(StateSpace(blocks, SITES, predictors), values)
    return chained, GeneralPrior(BlockStructure(blocks, SITES, predictors), values)


def weights_for(prior):
    """With two predictors, some stations' have rank 1, as a zero's has, and some have a negative eigenvalue."""
    random = np.random.default_rng(1)
    if prior.state.predictors == 1:
        return random.uniform(1e-8, 3, (1, 1, len(YEAR)))
    root = random.normal(size=(2, 2, len(YEAR)))
    root[1, :, ::2] = 0
    weights = np.einsum("aki,bki->abi", root, root)
    weights[0, 0, 1::4] -= 0.3
    return weights


def assert_equal_posteriors(chained, general, weights, in_solves=1e-8):
    ours, theirs = chained.posterior(weights), general.posterior(weights)
    columns = np.random.default_rng(2).normal(size=(len(weights) * len(YEAR), 3))
    assert ours.log_determinant == pytest.approx(theirs.log_determinant, abs=1e-8)
    assert ours.covariance_times(columns) == pytest.approx(theirs.covariance_times(columns), abs=in_solves)
    assert ours.covariance_times(columns[:, 0]) == pytest.approx(theirs.covariance_times(columns[:, 0]), abs=in_solves)
    (variances, traces), expected = ours.variances_and_traces(), theirs.variances_and_traces()
    assert variances == pytest.approx(expected[0], abs=1e-8)
    assert dict(traces) == pytest.approx(expected[1], abs=1e-4)
    fields = dict(ours.field_covariances())
    for year, covariance in theirs.field_covariances():
        np.testing.assert_allclose(fields[year], covariance, atol=1e-8)


@pytest.mark.parametrize("name", LISTS)
def test_the_posterior_equals_the_general_solver_s(name):
    chained, general = priors(name)
    assert {year.to_stations is None for year in chained.state.years} == {True, False}
    assert len(chained.state.unseen)
    assert_equal_posteriors(chained, general, weights_for(chained))


@pytest.mark.parametrize("rho", [0.0, -0.7, 0.995])
def test_at_any_correlation(rho):
    chained, general = priors("AR(1)", rho)
    assert_equal_posteriors(chained, general, weights_for(chained))


@pytest.mark.parametrize("name", LISTS)
def test_the_prior_equals_the_general_solver_s(name):
    chained, general = priors(name)
    random, predictors = np.random.default_rng(3), chained.state.predictors
    alpha, sums = random.normal(size=predictors * len(YEAR)), random.normal(size=(6, predictors * len(MESH)))
    assert chained.fields(alpha) == pytest.approx(general.fields(alpha), abs=1e-8)
    assert chained.effect_slopes(alpha) == pytest.approx(general.effect_slopes(alpha), abs=1e-5)
    assert chained.covariance_with_sums(sums) == pytest.approx(general.covariance_with_sums(sums), abs=1e-8)


def test_only_all_the_years_together_need_have_a_mode():
    """A station of the first year bends the wrong way, by more than that year holds but less than the later ones do."""
    chained, general = priors("two predictors")
    weights = np.einsum("ab,i->abi", np.eye(2), np.where(YEAR > 1, 10.0, 0.01))
    first_year_alone = general.posterior(weights * (YEAR == 1)).variances_and_traces()[0][0, 0, 0]
    weights[0, 0, 0] -= 1.2 / first_year_alone
    assert_equal_posteriors(chained, general, weights, in_solves=1e-7)  # The filter passes close to a singular matrix.
    weights[0, 0, 0] *= 100
    for prior in (chained, general):
        with pytest.raises(np.linalg.LinAlgError):
            prior.posterior(weights)


@pytest.mark.parametrize("name", ["walk, two ranges, vessels", pytest.param("two predictors", marks=pytest.mark.slow)])
def test_the_draws_have_the_posterior_s_variance(name):
    chained, _ = priors(name)
    posterior, random = chained.posterior(weights_for(chained)), np.random.default_rng(4)
    draws = np.array([posterior.draw(random) for _ in range(300)])
    ratios = (draws**2).mean(axis=0) / np.einsum("aai->ai", posterior.variances_and_traces()[0]).ravel()
    assert ratios == pytest.approx(1, abs=0.3)
    assert ratios.mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(("scale", "single"), [(1, True), (1e4, False)])
def test_a_large_state_s_variances_are_in_single_precision_only_where_that_keeps_their_digits(scale, single):
    mesh = lattice_mesh(PLACES, 1.8)
    sites = Sites(Spde(mesh), mesh.locate(PLACES), YEAR, SITES.years)
    blocks, values = field_blocks(sites, "ar1"), {"range": 9, "sigma_spatial": 1, "sigma_yearly": 0.7, RHO: 0.6}
    chained = ChainedPrior(StateSpace(blocks, sites, 1), values)
    weights = scale * weights_for(chained)
    ours, theirs = chained.posterior(weights), GeneralPrior(BlockStructure(blocks, sites, 1), values).posterior(weights)
    assert (ours.precision == np.float32) == single
    (variances, traces), expected = ours.variances_and_traces(), theirs.variances_and_traces()
    assert variances == pytest.approx(expected[0], rel=2e-5)
    assert dict(traces) == pytest.approx(expected[1], abs=2e-4)
    np.testing.assert_allclose(dict(ours.field_covariances())[2], dict(theirs.field_covariances())[2], atol=1e-5)


def test_a_posterior_keeps_its_arrays_while_later_ones_come_and_go():
    chained, _ = priors("AR(1)")
    weights, column = weights_for(chained), np.ones(len(YEAR))
    first = chained.posterior(weights)
    before = first.covariance_times(column), first.variances_and_traces()[1]
    for scale in (2, 3):
        chained.posterior(scale * weights)
    assert (first.covariance_times(column) == before[0]).all()
    assert first.variances_and_traces()[1] == before[1]

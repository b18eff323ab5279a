"""The solver for independent years against the general one, and anisotropy. Places and catches are simulated."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from cpue_core.geo.lattice import lattice_mesh
from cpue_core.models.families import BINOMIAL, GAMMA, LOGNORMAL
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.fields.anisotropy import SHAPE, ellipse
from cpue_core.models.fields.blocks import ANISOTROPY, RANGE, field_blocks, kind_of
from cpue_core.models.fields.general import BlockStructure, GeneralPrior
from cpue_core.models.fields.independent import IndependentPrior
from cpue_core.models.fields.joint import JointParameters
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.optimizer import Optimizer, minimize_together
from cpue_core.models.fields.optimum import variance_from_outer
from cpue_core.models.fields.spde import Sites, Spde
from cpue_core.models.fields.years import YearsTogether

RANDOM = np.random.default_rng(8)
YEAR = np.repeat(np.arange(5), [12, 0, 120, 1, 70])
PLACES, VESSEL = RANDOM.uniform(0, 30, (len(YEAR), 2)), RANDOM.integers(5, size=len(YEAR))
PLACES[1] = PLACES[0]
MESH = lattice_mesh(PLACES, 9)
SITES = Sites(Spde(MESH), MESH.locate(PLACES), YEAR, np.arange(2000.0, 2005))
LOG_MEAN = 1.2 * np.sin(PLACES[:, 0] / 4 + PLACES[:, 1] / 9) + np.cos(PLACES[:, 1] / 3)
POSITIVE = RANDOM.gamma(3, np.exp(LOG_MEAN) / 3)
CATCH = POSITIVE * (RANDOM.random(len(YEAR)) < -np.expm1(-np.exp(LOG_MEAN)))
EVEN = replace(SITES, year=np.sort(np.resize([0, 1, 3, 4], len(YEAR))))
blocks, even = partial(field_blocks, SITES), partial(field_blocks, EVEN, "independent")
everything = partial(blocks, anisotropy=True, shared_range=False, random={"vessel": VESSEL, "year:gear": YEAR % 3})
LISTS = {
    "everything": (GAMMA, everything("independent")),
    "no ω": (GAMMA, everything("independent")[1:]),
    "ε alone": (GAMMA, everything("independent")[1:2]),
    "no ε": (GAMMA, everything("off")),
    "no field": (GAMMA, everything("off")[1:]),
    "link": (PoissonLink(GAMMA), everything("independent") + everything("independent", predictor=1)),
    "link, no ε": (PoissonLink(GAMMA), everything("off") + everything("off", predictor=1)),
    "link, first ε": (PoissonLink(LOGNORMAL), blocks("independent") + blocks("off", predictor=1)),
    "link, second ε": (PoissonLink(LOGNORMAL), everything("off") + blocks("independent", predictor=1)[1:]),
    "even years": (GAMMA, even(anisotropy=True, shared_range=False)),
    "even years, no ω": (GAMMA, even()[1:]),
    "even years, link": (PoissonLink(LOGNORMAL), even()[1:] + even(shared_range=False, predictor=1)),
}


def model_of(family, blocks):
    design = np.kron(np.eye(family.predictors), np.ones((len(YEAR), 1)))
    y = POSITIVE if family is GAMMA else CATCH
    return LatentModel(getattr(blocks[0], "sites", SITES), y, family, design, np.zeros(len(design)), blocks)


def start_of(model):
    usual = {RANGE: 18, ANISOTROPY: -0.6}
    values = {name: usual.get(kind_of(name), 0.4) + at / 40 for at, name in enumerate(model.scales)}
    return np.array([*[0.1] * model.design.shape[1], *[0.3] * len(model.family.parameters), *model.theta(values)])


def at(model, outer, *slack):
    return Laplace(model, outer, np.zeros(len(model.offset)), *slack)


def both_solvers(model, outer):
    other = replace(model)
    vars(other)["prior_at"] = partial(GeneralPrior, BlockStructure(model.blocks, model.sites, model.family.predictors))
    return at(model, outer), at(other, outer)


@pytest.mark.parametrize("name", LISTS)
def test_it_equals_the_general_solver(name):
    model = model_of(*LISTS[name])
    ours, theirs = both_solvers(model, start_of(model))
    if "even" in name:
        assert isinstance(ours.posterior.years, YearsTogether)
    assert isinstance(ours.prior, IndependentPrior)
    assert ours.loss == pytest.approx(theirs.loss, abs=1e-6)
    assert ours.gradient == pytest.approx(theirs.gradient, abs=1e-5)
    np.testing.assert_allclose(ours.information, theirs.information, atol=1e-5)
    np.testing.assert_allclose(ours.fields, theirs.fields, atol=1e-6)
    sums = np.random.default_rng(1).normal(size=ours.fields.shape)
    np.testing.assert_allclose(
        ours.prior.covariance_with_sums(sums), theirs.prior.covariance_with_sums(sums), atol=1e-8
    )
    fields = dict(ours.posterior.field_covariances())
    for year, covariance in theirs.posterior.field_covariances():
        np.testing.assert_allclose(fields[year], covariance, atol=1e-6)


@pytest.mark.parametrize("range_km", [1.2, 60, 800])
@pytest.mark.parametrize("sigma", [0.003, 0.1, 8])
def test_rounding_stays_small_at_the_bounds(range_km, sigma):
    model = model_of(GAMMA, even())
    ours, theirs = both_solvers(model, np.array([0.1, 0.3, *np.log([range_km, 1, sigma])]))
    assert ours.loss == pytest.approx(theirs.loss, abs=1e-5)
    assert ours.gradient == pytest.approx(theirs.gradient, rel=1e-5, abs=1e-4)


def test_a_fine_mesh_s_strips_give_the_dense_covariance_and_traces():
    spde = Spde(lattice_mesh(PLACES, 1.7))
    matern, above, below = (spde.matern(9 * np.exp(step), 0.4, -0.3) for step in (0, 1e-4, -1e-4))
    symmetric = np.cov(np.random.default_rng(1).normal(size=(spde.size, 5)))
    assert len(spde.strips) > 2
    np.testing.assert_allclose(matern.covariance, np.linalg.inv(matern.dense_precision), atol=1e-9)
    assert matern.log_determinant == pytest.approx(np.linalg.slogdet(matern.dense_precision)[1])
    in_range = np.vdot(above.covariance - below.covariance, symmetric) / 2e-4
    assert matern.covariance_traces(symmetric)[1][0] == pytest.approx(in_range, rel=1e-5)


def test_years_are_held_in_both_ways():
    model = model_of(*LISTS["link"])
    supports = at(model, start_of(model)).prior.axis.supports
    assert {year: one.at_stations for year, one in supports.items()} == {0: True, 2: False, 3: True, 4: False}


@pytest.mark.parametrize("shape", [(0, 0), (0.7, -0.4)])
@pytest.mark.parametrize("name", ["everything", "link, second ε"])
def test_its_gradient_equals_differences(name, shape):
    model = model_of(*LISTS[name])
    outer = start_of(model)
    outer[[model.place_of(name) for name in SHAPE]] = shape
    steps = 1e-3 * np.eye(len(outer))
    differences = [(at(model, outer + step).loss - at(model, outer - step).loss) / 2e-3 for step in steps]
    assert at(model, outer).gradient == pytest.approx(differences, rel=1e-4, abs=5e-4)


@pytest.mark.parametrize("name", ["everything", "even years, link"])
def test_its_draws_have_the_posterior_s_variance(name):
    model = model_of(*LISTS[name])
    laplace, random = at(model, start_of(model)), np.random.default_rng(1)
    draws = np.array([laplace.draw_eta(random) - laplace.eta for _ in range(600)])
    assert (draws**2).mean(axis=0) == pytest.approx(np.einsum("aai->ai", laplace.variances).ravel(), rel=0.25)


def test_a_factorization_beside_the_mode_changes_the_loss_only_to_second_order():
    model = model_of(*LISTS["everything"])
    exact = at(model, start_of(model))
    rough = Laplace(model, exact.outer, exact.eta + 0.01, 0.1)
    assert abs(rough.posterior.log_determinant - exact.posterior.log_determinant) > 0.05
    assert rough.loss == pytest.approx(exact.loss, abs=2e-3)
    assert rough.exact().loss == pytest.approx(exact.loss, abs=1e-7)


@pytest.mark.parametrize("shape", [(0.8, 0), (-0.8, 0), (0.3, 0.9), (-0.5, -0.6)])
def test_an_anisotropic_field_is_an_isotropic_one_on_ground_that_its_ellipse_makes_a_circle(shape):
    longer, shorter, direction = ellipse({RANGE: 20, **dict(zip(SHAPE, shape, strict=True))}, RANGE)
    east, north = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    squeezed = MESH.vertices @ np.array([[east / longer, north / shorter], [north / longer, -east / shorter]])
    isotropic = Spde(replace(MESH, vertices=squeezed)).matern(1)
    assert longer > shorter
    np.testing.assert_allclose(SITES.spde.matern(20, *shape).covariance, isotropic.covariance, atol=1e-9)


def test_parts_fitted_together_have_the_covariance_of_their_summed_loss():
    random = np.random.default_rng(1)
    places = random.uniform(0, 40, (600, 2))
    mesh = lattice_mesh(places, 5)
    sites = Sites(Spde(mesh), mesh.locate(places), np.zeros(600, int), np.zeros(1))
    first, second = sites.spde.matern(18, 0.5, 0.4).draw(random, 2) @ sites.matrix.T
    responses = {BINOMIAL: 1.0 * (random.logistic(size=600) < 1.5 * first), GAMMA: random.gamma(3, np.exp(second) / 3)}
    own = field_blocks(sites, "off", anisotropy=True)
    models = [LatentModel(sites, y, family, np.ones((600, 1)), np.zeros(600), own) for family, y in responses.items()]
    optima = minimize_together(
        [Optimizer(model, dict.fromkeys(model.scales, (-6, 6)), 0, lambda: None) for model in models],
        [(start_of(model), model.offset) for model in models],
    )
    joint = JointParameters(models)
    outer = joint.agreed([optimum.laplace.outer for optimum in optima])

    def gradient(outer):
        return joint.summed([at(model, outer[own]).gradient for model, own in zip(models, joint.places, strict=True)])

    assert joint.size == 3 + 4 + len(SHAPE)
    assert gradient(outer) == pytest.approx(0, abs=0.02)
    covariance = np.linalg.inv([(gradient(outer + h) - gradient(outer - h)) / 2e-2 for h in 1e-2 * np.eye(joint.size)])
    slopes = [np.random.default_rng(1).normal(size=(30, len(own))) for own in joint.places]
    whole = np.array([joint.summed(pair) for pair in zip(*slopes, strict=True)])
    found = variance_from_outer(list(zip(optima, slopes, strict=True)))
    assert found == pytest.approx(np.einsum("ij,jk,ik->i", whole, covariance, whole), rel=0.02)
    own = models[1].place_of(RANGE)
    place = joint.places[1][own]
    assert np.sqrt(optima[1].covariance[own, own]) == pytest.approx(np.sqrt(covariance[place, place]), rel=0.01)

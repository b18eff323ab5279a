"""The fields' likelihood against plain dense algebra, and its gradient against differences."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit
from statsmodels.genmod.families import Tweedie as TweedieFamily

from cpue_core.geo.lattice import lattice_mesh
from cpue_core.models.families import BINOMIAL, GAMMA, LOGNORMAL, NEGATIVE_BINOMIAL, TWEEDIE
from cpue_core.models.fields.blocks import RANGE, RHO, SHARED, YEARLY, field_blocks
from cpue_core.models.fields.laplace import Laplace
from cpue_core.models.fields.model import LatentModel
from cpue_core.models.fields.spde import Sites, Spde

YEARS = np.array([2000.0, 2001, 2004])
STRUCTURES = [(RANGE, SHARED, YEARLY), (RANGE, SHARED, YEARLY, RHO), (RANGE, YEARLY, RHO), (RANGE, YEARLY)]
STRUCTURES += [(RANGE, SHARED), ()]
DENSITIES = {
    BINOMIAL: lambda y, eta, _: stats.bernoulli.logpmf(y, expit(eta)),
    GAMMA: lambda y, eta, p: stats.gamma.logpdf(y, p["shape"], scale=np.exp(eta) / p["shape"]),
    LOGNORMAL: lambda y, eta, p: stats.lognorm.logpdf(y, p["sigma"], scale=np.exp(eta - p["sigma"] ** 2 / 2)),
    NEGATIVE_BINOMIAL: lambda y, eta, p: stats.nbinom.logpmf(y, p["shape"], expit(np.log(p["shape"]) - eta)),
    TWEEDIE: lambda y, eta, p: TweedieFamily(var_power=p["power"]).loglike_obs(y, np.exp(eta), scale=p["dispersion"]),
}


def example(family, fields):
    """One year has far more stations than vertices and the others far fewer, so a year is held in both ways."""
    random = np.random.default_rng(5)
    year = np.repeat([0, 1, 2], [6, 70, 9])
    places = random.uniform(0, 30, (len(year), 2))
    places[1] = places[0]
    mesh = lattice_mesh(places, 14)
    counts = random.negative_binomial(2, 0.5, len(year)).astype(float)
    y = {BINOMIAL: counts > 1, NEGATIVE_BINOMIAL: counts, TWEEDIE: counts * 0.7}
    y = y.get(family, random.gamma(2, 1, len(year))).astype(float)
    matrix = np.column_stack([np.eye(3)[year], random.normal(size=len(year))])
    sites = Sites(Spde(mesh), mesh.locate(places), year, YEARS)
    blocks = tuple(
        block for block in field_blocks(sites, "ar1" if RHO in fields else "independent") if block.sigma in fields
    )
    model = LatentModel(sites, y, family, matrix, random.normal(0, 0.2, len(year)), blocks)
    values = {RANGE: np.log(25), SHARED: -0.2, YEARLY: -0.5, RHO: 0.6}
    return (
        model,
        np.array([0.3, 0.5, 0.1, 0.2, *[0.25] * len(family.parameters), *(values[name] for name in fields)]),
        mesh,
    )


def at(model, outer):
    return Laplace(model, outer, model.design @ outer[:4] + model.offset)


@pytest.mark.parametrize("fields", STRUCTURES, ids="+".join)
@pytest.mark.parametrize("family", DENSITIES)
def test_the_gradient_equals_differences(family, fields):
    model, outer, _ = example(family, fields)
    steps = 1e-3 * np.eye(len(outer))
    differences = [(at(model, outer + step).loss - at(model, outer - step).loss) / 2e-3 for step in steps]
    assert at(model, outer).gradient == pytest.approx(differences, rel=1e-4, abs=5e-4)


def dense_precision(mesh, reach):
    """From the gradients of each triangle's three hat functions."""
    mass, stiffness = np.zeros(len(mesh)), np.zeros((len(mesh), len(mesh)))
    for corners in mesh.triangles:
        affine = np.column_stack([np.ones(3), mesh.vertices[corners]])
        area, slopes = abs(np.linalg.det(affine)) / 2, np.linalg.inv(affine)[1:]
        mass[corners] += area / 3
        stiffness[np.ix_(corners, corners)] += area * slopes.T @ slopes
    kappa2 = 8 / reach**2
    return (kappa2**2 * np.diag(mass) + 2 * kappa2 * stiffness + stiffness / mass @ stiffness) / (4 * np.pi * kappa2)


@pytest.mark.parametrize(
    ("family", "fields"),
    [*((family, STRUCTURES[0]) for family in DENSITIES), *((GAMMA, one) for one in STRUCTURES[1:-1])],
)
def test_the_likelihood_and_covariances_equal_those_of_dense_algebra(family, fields):
    model, outer, mesh = example(family, fields)
    laplace = at(model, outer)
    values, own = laplace.values, model.family.values(laplace.psi)
    lags = np.abs(YEARS[:, None] - YEARS)
    among = values.get(SHARED, 0) ** 2 + values.get(YEARLY, 0) ** 2 * values.get(RHO, 0) ** lags
    spreads, directions = np.linalg.eigh(np.kron(among, np.linalg.inv(dense_precision(mesh, values[RANGE]))))
    root = directions * np.sqrt(np.maximum(spreads, 0))
    to_stations = model.sites.matrix @ root

    def derivatives(unit):
        eta = laplace.fixed + to_stations @ unit
        low, middle, high = (DENSITIES[family](model.y, eta + step, own) for step in (-1e-3, 0, 1e-3))
        return middle, (high - low) / 2e-3, (2 * middle - low - high) / 1e-6

    def joint(unit):
        density, score, _ = derivatives(unit)
        return unit @ unit / 2 - density.sum(), unit - score @ to_stations

    best = optimize.minimize(joint, np.zeros(len(root)), jac=True, method="L-BFGS-B", options={"ftol": 1e-15})
    hessian = np.eye(len(root)) + to_stations.T * derivatives(best.x)[2] @ to_stations
    assert laplace.loss == pytest.approx(best.fun + np.linalg.slogdet(hessian)[1] / 2, abs=1e-4)
    assert laplace.fields.ravel() == pytest.approx(root @ best.x, abs=1e-4)
    whole, size = root @ np.linalg.solve(hessian, root.T), len(mesh)
    found = dict(laplace.posterior.field_covariances())
    for year in range(3):
        span = slice(year * size, (year + 1) * size)
        assert found[year] == pytest.approx(whole[span, span], abs=1e-4)


def test_draws_of_the_fields_have_the_posterior_s_variance():
    model, outer, _ = example(NEGATIVE_BINOMIAL, STRUCTURES[1])
    laplace, random = at(model, outer), np.random.default_rng(1)
    draws = np.array([laplace.draw_eta(random) - laplace.eta for _ in range(1500)])
    assert (draws**2).mean(axis=0) == pytest.approx(laplace.variances[0, 0], rel=0.15)

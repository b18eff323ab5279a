"""Each density against scipy's, and its derivatives against finite differences, on simulated catches."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from statsmodels.genmod.families import Tweedie

from cpue_core.models.families import BINOMIAL, GAMMA, LOGNORMAL, NEGATIVE_BINOMIAL, POISSON, TWEEDIE
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.families.zero_inflated import ZeroInflated

COUNTS = np.array([0, 3, 1, 0, 12, 2, 0, 40.0])
STEP = 1e-5


def gamma(y, eta, own):
    return stats.gamma.logpdf(y, own["shape"], scale=np.exp(eta) / own["shape"])


def lognormal(y, eta, own):
    return stats.lognorm.logpdf(y, own["sigma"], scale=np.exp(eta - own["sigma"] ** 2 / 2))


def poisson_link(positive):
    def log_density(y, eta, own):
        p = 1 - np.exp(-np.exp(eta[0]))
        return np.where(y > 0, np.log(p) + positive(y, np.log(np.exp(eta[0] + eta[1]) / p), own), np.log(1 - p))

    return log_density


def negative_binomial(y, eta, own):
    return stats.nbinom.logpmf(y, own["shape"], own["shape"] / (own["shape"] + np.exp(eta)))


def poisson(y, eta, own):
    return stats.poisson.logpmf(y, np.exp(eta))


def inflated(count):
    return lambda y, eta, own: np.log((y == 0) * expit(eta[0]) + expit(-eta[0]) * np.exp(count(y, eta[1], own)))


def tweedie(y, eta, own):
    return Tweedie(var_power=own["power"]).loglike_obs(y, np.exp(eta), scale=own["dispersion"])


CASES = {
    "binomial": (BINOMIAL, np.sign(COUNTS), lambda y, eta, _: stats.bernoulli.logpmf(y, expit(eta))),
    "gamma": (GAMMA, COUNTS + 0.3, gamma),
    "lognormal": (LOGNORMAL, COUNTS + 0.3, lognormal),
    "Poisson": (POISSON, COUNTS, poisson),
    "negative binomial": (NEGATIVE_BINOMIAL, COUNTS, negative_binomial),
    "Tweedie": (TWEEDIE, COUNTS * 0.7, tweedie),
    "Poisson-link gamma": (PoissonLink(GAMMA), COUNTS * 0.7, poisson_link(gamma)),
    "Poisson-link lognormal": (PoissonLink(LOGNORMAL), COUNTS * 0.7, poisson_link(lognormal)),
    "zero-inflated Poisson": (ZeroInflated(POISSON), COUNTS, inflated(poisson)),
    "zero-inflated negative binomial": (ZeroInflated(NEGATIVE_BINOMIAL), COUNTS, inflated(negative_binomial)),
}


def point(density):
    eta = np.random.default_rng(3).normal(0, 1, (density.predictors, len(COUNTS))).squeeze()
    return eta, np.array([0.4, -0.3])[: len(density.parameters)]


def both(density, y, eta, psi):
    at = density.derivatives(y, eta, psi)
    return at, density.parameter_derivatives(y, eta, psi, at)


def slope(up, down):
    return pytest.approx((up - down) / (2 * STEP), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", CASES)
def test_the_density_and_its_derivatives_in_eta(name):
    density, y, log_density = CASES[name]
    eta, psi = point(density)
    (at, in_psi), own = both(density, y, eta, psi), density.values(psi)
    assert at.loss + in_psi.constant == pytest.approx(-log_density(y, eta, own).sum(), rel=1e-10)
    for k in [...] if density.predictors == 1 else [0, 1]:
        step = np.zeros(eta.shape)
        step[k] = STEP
        up, down = density.derivatives(y, eta + step, psi), density.derivatives(y, eta - step, psi)
        assert at.score[k] == slope(log_density(y, eta + step, own), log_density(y, eta - step, own))
        assert -at.weight[k] == slope(up.score, down.score)
        assert at.weight_slope[k] == slope(up.weight, down.weight)


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name][0].parameters])
def test_the_derivatives_in_its_own_parameters(name):
    density, y, _ = CASES[name]
    eta, psi = point(density)
    in_psi = both(density, y, eta, psi)[1]
    assert len(density.start(y, eta)) == len(density.bounds) == len(psi)
    for k, step in enumerate(STEP * np.eye(len(psi))):
        (up, above), (down, below) = both(density, y, eta, psi + step), both(density, y, eta, psi - step)
        assert in_psi.loss[k] == slope(up.loss + above.constant, down.loss + below.constant)
        assert in_psi.score[k] == slope(up.score, down.score)
        assert in_psi.weight[k] == slope(up.weight, down.weight)


def test_the_poisson_link_is_finite_where_catch_is_certain_or_hopeless():
    at = PoissonLink(GAMMA).derivatives(
        np.array([2.0, 2, 0, 0]), np.array([[30.0, -30, 30, -30], [0] * 4]), np.zeros(1)
    )
    assert all(np.isfinite(part).all() for part in at)


def test_a_distribution_comes_back_from_a_worker_as_itself():
    for one in (BINOMIAL, GAMMA, LOGNORMAL, NEGATIVE_BINOMIAL, POISSON, TWEEDIE):
        assert pickle.loads(pickle.dumps(one)) is one

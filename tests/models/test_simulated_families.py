import numpy as np
import pytest

from cpue_core.models.families import GAMMA, LOGNORMAL
from cpue_core.models.families.binomial import BINOMIAL
from cpue_core.models.families.counts import NEGATIVE_BINOMIAL
from cpue_core.models.families.poisson_link import PoissonLink
from cpue_core.models.families.tweedie import TWEEDIE


@pytest.mark.parametrize(
    "family", [BINOMIAL, NEGATIVE_BINOMIAL, GAMMA, LOGNORMAL, TWEEDIE, PoissonLink(GAMMA), PoissonLink(LOGNORMAL)]
)
def test_simulated_catches_follow_the_family_s_own_density(family):
    """Under the right density the score in η and in ψ has a mean of 0."""
    n, psi = 40_000, np.array([0.4, -0.5])[: len(family.parameters)]
    eta = np.squeeze(np.repeat([[0.3], [1.1]], n, axis=1)[: family.predictors])
    y = family.simulate(eta, psi, np.random.default_rng(1))
    at = family.derivatives(y, eta, psi)
    assert np.abs(at.score.mean(axis=-1)).max() < 0.02
    assert all(abs(slope) / n < 0.02 for slope in family.parameter_derivatives(y, eta, psi, at).loss)

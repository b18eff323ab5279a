"""The posterior of the process errors in Conn's model, with the yearly levels integrated out.

Many chains move side by side from a fixed seed. Arrays run series, year, chain. The priors' means, ln 100 and ln 0.01,
cancel, so levels and catchabilities are both centred on 0.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpue_core.base.levels import Floats

LEVEL_PRECISION = 1.0
CATCHABILITY_PRECISION = 2.0
LARGEST_SD = 5.0
CHAINS = 256
# Cells of σ are even near 0 and logarithmic above this.
KNEE = 0.05
EDGES = KNEE * np.sinh(np.linspace(0, np.arcsinh(LARGEST_SD / KNEE), 65))
WIDTHS = np.diff(EDGES)
CENTRES = EDGES[:-1] + WIDTHS / 2


@dataclass(frozen=True)
class Normal:
    """The model given each chain's σ, where it is normal."""

    weights: Floats
    precision: Floats
    """Of each year's level, given the catchabilities."""
    total: Floats
    """The weighted sum of each year's logs."""
    root: Floats
    """The Cholesky factor of the catchabilities' precision, a chain first."""
    whitened: Floats

    @classmethod
    def given(cls, logs: Floats, variances: Floats, sd: Floats) -> "Normal":
        weights = 1 / (variances[:, :, None] + sd[:, None, :] ** 2)
        precision = LEVEL_PRECISION + weights.sum(axis=0)
        total = np.einsum("stk,st->tk", weights, logs)
        shares = np.ascontiguousarray((weights / np.sqrt(precision)).transpose(2, 0, 1))
        matrix = -shares @ shares.transpose(0, 2, 1)
        np.einsum("kss->sk", matrix)[...] += CATCHABILITY_PRECISION + weights.sum(axis=1)
        root = np.linalg.cholesky(matrix)
        whitened = np.einsum("stk,st->sk", weights, logs) - np.einsum("stk,tk->sk", weights, total / precision)
        for i in range(len(sd)):
            whitened[i] = (whitened[i] - np.einsum("ks,sk->k", root[:, i, :i], whitened[:i])) / root[:, i, i]
        return cls(weights, precision, total, root, whitened)

    def catchabilities(self, noise: Floats | float) -> Floats:
        """A draw from standard normal noise, or with none the mean."""
        drawn = self.whitened + noise
        for i in reversed(range(len(drawn))):
            later = np.einsum("ks,sk->k", self.root[:, i + 1 :, i], drawn[i + 1 :])
            drawn[i] = (drawn[i] - later) / self.root[:, i, i]
        return drawn

    def levels(self, catchabilities: Floats) -> Floats:
        """The mean of each year's log level."""
        return np.asarray((self.total - np.einsum("stk,sk->tk", self.weights, catchabilities)) / self.precision)

    def log_likelihood(self, logs: Floats) -> Floats:
        own = np.log(self.weights, where=self.weights > 0, out=np.zeros_like(self.weights)).sum(axis=(0, 1))
        own -= np.einsum("stk,st->k", self.weights, logs**2)
        years = (self.total**2 / self.precision - np.log(self.precision)).sum(axis=0)
        series = (self.whitened**2 - 2 * np.log(np.einsum("kss->sk", self.root))).sum(axis=0)
        return np.asarray(own + years + series) / 2


class Chains:
    """`variances` is infinite where a series has no value. Each chain starts by trusting one series above the rest."""

    def __init__(self, logs: Floats, variances: Floats) -> None:
        self.logs, self.variances = logs, variances
        self.random = np.random.default_rng(2010)
        self.seen = [np.flatnonzero(np.isfinite(row)) for row in variances]
        trusted = np.arange(len(logs))[:, None] == np.arange(CHAINS) % len(logs)
        self.sd = np.where(trusted, 0.05, 0.7)
        self.proposals = np.tile(1 / len(WIDTHS), (len(logs), len(WIDTHS)))
        self.modes: list[tuple[Floats, Floats]] = []

    def sweep(self, *, tune: bool = False) -> Floats:
        """Move every σ once, and return them."""
        if len(self.modes) > 1:
            self._jump()
        normal = Normal.given(self.logs, self.variances, self.sd)
        catchabilities = normal.catchabilities(self.random.standard_normal(self.sd.shape))
        precision, total = normal.precision, normal.levels(catchabilities) * normal.precision
        for i, years in enumerate(self.seen):
            # What the other series predict for this one, so that a σ near 0 cannot pin the levels and then itself.
            own, weights = self.logs[i, years, None] - catchabilities[i], normal.weights[i, years]
            others, their_total = precision[years] - weights, total[years] - weights * own
            sampling = self.variances[i, years, None]
            self._move(i, (own - their_total / others) ** 2, sampling + 1 / others, tune)
            weights = 1 / (sampling + self.sd[i] ** 2)
            precision[years], total[years] = others + weights, their_total + weights * own
        return self.sd.copy()

    def _move(self, i: int, squares: Floats, variances: Floats, tune: bool) -> None:
        """A Metropolis-Hastings step, proposed from an estimate of this σ's own posterior."""
        if tune:
            some = self.random.choice(CHAINS, 4, replace=False)
            density = _log_density(squares[:, some, None], variances[:, some, None], CENTRES)
            mass = np.exp(density - density.max(axis=1, keepdims=True)) * WIDTHS
            self.proposals[i] = 0.7 * self.proposals[i] + 0.3 * (mass / mass.sum(axis=1, keepdims=True)).mean(axis=0)
        chances = 0.95 * self.proposals[i] + 0.05 / len(WIDTHS)
        evenly = (self.random.permutation(CHAINS) + self.random.random(CHAINS)) / CHAINS
        both = np.array([self.sd[i], quantiles(chances, evenly)])
        proposed = log_chance(chances, both)
        old, new = (_log_density(squares, variances, sd) - by for sd, by in zip(both, proposed, strict=True))
        self.sd[i] = np.where(new - old > -self.random.standard_exponential(CHAINS), both[1], both[0])

    def find_modes(self) -> None:
        """Where camps of series disagree, chains stay with the camp that they started in."""
        camps = _clusters(np.arcsinh(self.sd / KNEE))
        self.modes = [(np.median(camp, axis=1), _spread(camp)) for camp in camps]

    def mode_of(self, sd: Floats) -> NDArray[np.intp]:
        places = np.arcsinh(sd.T / KNEE)
        distances = [(((places - centre) / spread) ** 2).sum(axis=1) for centre, spread in self.modes]
        return np.asarray(np.argmin(distances, axis=0))

    def _jump(self) -> None:
        """Offer each chain the matching place in another mode, which gives each mode its due share of the chains."""
        centres, spreads = (np.array(part).T for part in zip(*self.modes, strict=True))
        here = np.arcsinh(self.sd / KNEE)
        start = self.mode_of(self.sd)
        end = (start + self.random.integers(1, len(self.modes), CHAINS)) % len(self.modes)
        stretch = spreads[:, end] / spreads[:, start]
        there = centres[:, end] + (here - centres[:, start]) * stretch
        sd = KNEE * np.sinh(there.clip(-10, 10))
        allowed = (self.mode_of(sd) == end) & ((sd > 0) & (sd < LARGEST_SD)).all(axis=0)
        sd = np.where(allowed, sd, self.sd)
        old, new = (Normal.given(self.logs, self.variances, at).log_likelihood(self.logs) for at in (self.sd, sd))
        jacobian = np.log(stretch * np.hypot(KNEE, sd) / np.hypot(KNEE, self.sd)).sum(axis=0)
        self.sd = np.where(new - old + jacobian > -self.random.standard_exponential(CHAINS), sd, self.sd)


def quantiles(chances: Floats, shares: Floats) -> Floats:
    """Of a σ that has these chances of lying in each cell."""
    return np.asarray(np.interp(shares, np.r_[0, chances.cumsum()], EDGES))


def log_chance(chances: Floats, sd: Floats) -> Floats:
    return np.asarray(np.log(chances / WIDTHS)[np.searchsorted(EDGES[1:-1], sd)])


def _log_density(squares: Floats, variances: Floats, sd: Floats) -> Floats:
    whole = variances + sd**2
    return np.asarray(np.log(whole).sum(axis=0) + (squares / whole).sum(axis=0)) / -2


def _clusters(places: Floats) -> list[Floats]:
    """Cut across the main axis for as long as the halves lie further apart than those of one hump would."""
    centred = places - places.mean(axis=1, keepdims=True)
    along = np.linalg.eigh(centred @ centred.T)[1][:, -1] @ centred
    order, sizes = np.argsort(along), np.arange(1, len(along))
    cut = 1 + int(np.argmax(along[order].cumsum()[:-1] ** 2 / (sizes * sizes[::-1])))
    low, high = along[None, order[:cut]], along[None, order[cut:]]
    if min(low.size, high.size) < 8 or np.median(high) - np.median(low) < 3.5 * np.hypot(_spread(low), _spread(high)):
        return [places]
    return _clusters(places[:, order[:cut]]) + _clusters(places[:, order[cut:]])


def _spread(places: Floats) -> Floats:
    """An SD that a few stray chains do not widen."""
    low, high = np.quantile(places, [0.16, 0.84], axis=1)
    return np.asarray(np.maximum((high - low) / 2, 0.02))

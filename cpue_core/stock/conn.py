"""Conn's (2010) combined index: ln U[i, t] ~ N(level[t] + catchability[i], σ[i]² + ln(1 + CV[i, t]²)).

A short run of Markov chains finds each σ's posterior. Sobol points drawn from those are then weighted by the exact
likelihood, which is far more precise for the same work. Where the σ depend on each other too much for that, the chains
run on. Both sample the same posterior.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri, softmax
from scipy.stats import qmc

from cpue_core.base.levels import Floats
from cpue_core.stock.process_errors import CHAINS, EDGES, Chains, Normal, log_chance, quantiles

SWEEPS = 8
BATCH = 1024
DRAWS = 2**15
WORK = 1.8e7
"""Points, times the cost of each."""
FEWEST_EFFECTIVE = 0.04
"""With a smaller effective share of the points, the chains do better."""


@dataclass(frozen=True)
class CombinedPosterior:
    index: Floats
    cv: Floats
    lower: Floats
    upper: Floats
    process_sd: Floats
    error: float
    """About the largest relative standard error that sampling leaves in a year's index."""
    modes: int
    """How many separate modes hold a twentieth of the posterior or more."""


def conn(index: Floats, cv: Floats, effort: float = 1.0) -> CombinedPosterior:
    """Rows are series and columns years, with NaN where a series has no value. `effort` scales the work."""
    seen = ~np.isnan(index)
    logs = np.where(seen, np.log(index / np.nanmean(index, axis=1, keepdims=True)), 0.0)
    # The floor keeps a CV of 0 from giving an infinite weight.
    variances = np.where(seen, np.maximum(np.log1p(cv**2), 1e-8), np.inf)
    # Sorted by content, so that neither the series' order nor their names change a number.
    order = np.lexsort(np.hstack([logs, variances]).round(9).T)
    chains = Chains(logs[order], variances[order])
    for _ in range(SWEEPS):
        chains.sweep(tune=True)
    chains.find_modes()
    pilot = np.hstack([chains.sweep(tune=True) for _ in range(SWEEPS * (1 if len(chains.modes) == 1 else 3))])

    batches = int(np.clip(effort * WORK / (seen.size + 8 * sum(seen.shape)) / BATCH, 2, effort * 48))
    sd, levels, weights = _weighted(chains, pilot[:, -SWEEPS * CHAINS :], batches) or _chained(chains, batches)
    drawn = _draws(levels, weights, round(effort * DRAWS * np.clip(45 / seen.shape[1], 1, 3)))
    mean = drawn.mean(axis=1, dtype=float)
    lower, upper = np.quantile(drawn[:, ::3], [0.025, 0.975], axis=1)
    # Points lie chain by chain, or in even Sobol blocks, so the scatter between blocks gives the error.
    centres = _scaled(levels[0])
    by_block = ((centres - (centres @ weights)[:, None]) * weights).reshape(len(mean), 32, -1).sum(axis=2)
    error = float((np.linalg.norm(by_block, axis=1) / mean).max())
    modes = int((np.bincount(chains.mode_of(sd), weights) >= 0.05).sum())
    return CombinedPosterior(
        mean, drawn.std(axis=1) / mean, lower, upper, (sd @ weights)[np.argsort(order)], error, modes
    )


def _given(chains: Chains, sd: Floats) -> tuple[Floats, Floats]:
    """The log likelihood; and the levels' mean, its shift by a draw of the catchabilities, and their SD about that."""
    normal = Normal.given(chains.logs, chains.variances, sd)
    mean = normal.levels(normal.catchabilities(0.0))
    shift = normal.levels(normal.catchabilities(chains.random.standard_normal(sd.shape))) - mean
    return normal.log_likelihood(chains.logs), np.array([mean, shift, normal.precision**-0.5], np.float32)


def _marginals(chains: Chains, pilot: Floats) -> Floats:
    """Each σ's chance of lying in each cell. The even part reaches tails and modes that the pilot missed."""
    counts = np.array([np.histogram(row, EDGES)[0] for row in pilot]) / pilot.shape[1]
    smooth = chains.proposals if len(chains.modes) == 1 else uniform_filter1d(counts, 5)
    even = min(0.3 / len(pilot), 0.1)
    return np.asarray((1 - even) * (counts + smooth) / 2 + even / counts.shape[1])


def _weighted(chains: Chains, pilot: Floats, batches: int) -> tuple[Floats, Floats, Floats] | None:
    """Each mode has an equal share of every batch."""
    mode = chains.mode_of(pilot)
    modes = [_marginals(chains, pilot[:, mode == at]) for at in np.unique(mode)]
    sobol = qmc.Sobol(len(pilot), seed=2010)
    sds, levels, logs = [], [], []
    for batch in range(1, batches + 1):
        parts = np.array_split(sobol.random(BATCH).T, len(modes), axis=1)
        sd = np.hstack([list(map(quantiles, chances, part)) for chances, part in zip(modes, parts, strict=True)])
        likelihood, level = _given(chains, sd)
        sds.append(sd)
        levels.append(level)
        proposed = np.array([list(map(log_chance, chances, sd)) for chances in modes]).sum(axis=1)
        logs.append(likelihood - np.logaddexp.reduce(proposed))
        if batch in (2, batches):
            weights = softmax(np.concatenate(logs))
            if 1 / (weights @ weights) < FEWEST_EFFECTIVE * len(weights):
                return None
    return np.hstack(sds), np.concatenate(levels, axis=2), weights


def _chained(chains: Chains, batches: int) -> tuple[Floats, Floats, Floats]:
    for _ in range(batches):
        chains.sweep()
    sds = [chains.sweep() for _ in range(3 * batches)]
    levels = np.stack([_given(chains, sd)[1] for sd in sds], axis=-1).reshape(3, chains.logs.shape[1], -1)
    return np.stack(sds, axis=-1).reshape(len(chains.sd), -1), levels, np.full(levels.shape[2], 1 / levels.shape[2])


def _scaled(levels: Floats) -> Floats:
    index = np.exp(levels)
    return np.asarray(index / index.mean(axis=0))


def _draws(levels: Floats, weights: Floats, count: int) -> Floats:
    """The index at a mean of 1, in mirrored pairs, with each σ taken as often as its weight says."""
    mean, shift, sd = levels.take(np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count), axis=2)
    away = shift + sd * np.array([_noise(year, count) for year in range(len(mean))])
    return np.hstack([_scaled(mean + away), _scaled(mean - away)])


@lru_cache(maxsize=128)
def _noise(year: int, count: int) -> Floats:
    """A year's side of a Latin hypercube of standard normals."""
    return np.asarray(np.random.default_rng(year).permutation(_even_normals(count)))


@lru_cache(maxsize=4)
def _even_normals(count: int) -> Floats:
    return np.asarray(ndtri((np.arange(count) + 0.5) / count).astype(np.float32))

"""Conn's (2010) combined index: ln U[i, t] ~ N(level[t] + catchability[i], σ[i]² + ln(1 + CV[i, t]²))."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from cpue_core.stock.process_errors import CHAINS, Chains, Floats

TUNING_SWEEPS = 10
ROUND = 10
DRAWS = 2**15
# Sampling stops at these relative standard errors, or when its allowance of work is spent.
INDEX_ERROR = 0.001
SD_ERROR = 0.006
WORK = 110_000


@dataclass(frozen=True)
class Posterior:
    index: Floats
    cv: Floats
    lower: Floats
    upper: Floats
    process_sd: Floats
    error: float
    """The largest relative standard error that sampling leaves in a year's index."""
    modes: int
    """How many separate modes hold a twentieth of the posterior or more."""


def conn(index: Floats, cv: Floats, effort: float = 1.0) -> Posterior:
    """Rows are series and columns years, with NaN where a series has no value. `effort` scales the work allowed."""
    seen = ~np.isnan(index)
    logs = np.where(seen, np.log(index / np.nanmean(index, axis=1, keepdims=True)), 0.0)
    # The floor keeps a CV of 0 from giving an infinite weight.
    variances = np.where(seen, np.maximum(np.log1p(cv**2), 1e-8), np.inf)
    # Sorted by content, so that neither the series' order nor their names change a number.
    order = np.lexsort(np.hstack([logs, variances]).round(9).T)
    chains = Chains(logs[order], variances[order])
    cost = seen.sum() + seen.size / 2 + 40 * len(seen) + 100
    rounds = max(2, round(effort * WORK / cost / ROUND))

    for _ in range(TUNING_SWEEPS):
        chains.sweep(tune=True)
    chains.find_modes()
    for _ in range(max(rounds, ROUND // 2) * min(len(chains.modes), 2)):
        chains.sweep(tune=True)

    levels, sds = [], []
    by_chain = np.zeros((seen.shape[1], CHAINS))
    for _ in range(rounds):
        for _ in range(ROUND):
            levels.append(chains.sweep())
            sds.append(chains.sd.copy())
            mean, _, sd = levels[-1]
            by_chain += _scaled(mean + sd**2 / 2)
        error = _relative_error(by_chain)
        if error < INDEX_ERROR and _relative_error(np.sum(sds, axis=0)) < SD_ERROR:
            break

    drawn = _draws(*(np.hstack(part, dtype=np.float32) for part in zip(*levels, strict=True)))
    mean = drawn.mean(axis=1, dtype=float)
    lower, upper = np.quantile(drawn[:, :: 1 + 2 * (drawn.shape[1] // DRAWS // 2)], [0.025, 0.975], axis=1)
    process_sd = np.mean(sds, axis=(0, 2))[np.argsort(order)]
    modes = int((np.bincount(chains.mode_of(chains.sd)) >= CHAINS / 20).sum())
    return Posterior(mean, drawn.std(axis=1) / mean, lower, upper, process_sd, error, modes)


def _scaled(levels: Floats) -> Floats:
    index = np.exp(levels)
    return np.asarray(index / index.mean(axis=0))


def _relative_error(by_chain: Floats) -> float:
    return float((by_chain.std(axis=1) / by_chain.mean(axis=1)).max() / np.sqrt(CHAINS))


def _draws(mean: Floats, shift: Floats, sd: Floats) -> Floats:
    """The index at a mean of 1, in mirrored pairs, with every sampled σ used equally often."""
    noise, kept = _noise(len(mean)), mean.shape[1]
    blocks = []
    for start in range(0, max(DRAWS // kept, 1) * kept, kept):
        away = shift + sd * noise.take(np.arange(start, start + kept), axis=1, mode="wrap")
        blocks += [_scaled(mean + away), _scaled(mean - away)]
    return np.hstack(blocks)


@lru_cache(maxsize=2)
def _noise(years: int) -> Floats:
    """A Latin hypercube of standard normals."""
    quantiles = ndtri((np.arange(DRAWS) + 0.5) / DRAWS).astype(np.float32)
    return np.asarray(np.random.default_rng(2010).permuted(np.tile(quantiles, (years, 1)), axis=1))

"""Logistic regression on which species a station has, for a million stations and a hundred species."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from cpue_core.base.errors import FitError
from cpue_core.base.levels import Floats, Ints, Mask

BLOCK = 8192
RUNAWAY = 15
"""A coefficient beyond this is on its way to infinity."""


@dataclass(frozen=True, eq=False)
class Regression:
    """`used` are the columns that say something which those before them do not."""

    used: Ints
    coefficients: Floats
    """The intercept first."""
    errors: Floats
    chance: Floats
    firth: bool


def _blocks(present: Mask) -> Iterator[tuple[slice, Floats]]:
    """`present` has a row for each species. As numbers it would take eight times the memory, so it goes in parts."""
    for start in range(0, present.shape[1], BLOCK):
        rows = slice(start, start + BLOCK)
        block = np.ones((len(present) + 1, present[:, rows].shape[1]))
        block[1:] = present[:, rows]
        yield rows, block


def _pass(
    present: Mask, target: Mask, beta: Floats, leverage_from: Floats | None = None
) -> tuple[Floats, Floats, Floats, float]:
    """The chances, score, information and log likelihood. With `leverage_from`, the score is Firth's."""
    chance, score, information = np.empty(len(target)), np.zeros(len(beta)), np.zeros((len(beta), len(beta)))
    log_likelihood = 0.0
    for rows, block in _blocks(present):
        eta = beta @ block
        chance[rows] = p = expit(eta)
        log_likelihood += float(target[rows] @ eta - np.logaddexp(0, eta).sum())
        weighted, residual = block * np.sqrt(p * (1 - p)), target[rows] - p
        information += weighted @ weighted.T
        if leverage_from is not None:
            residual += np.einsum("ij,ij->j", weighted, leverage_from @ weighted) * (0.5 - p)
        score += block @ residual
    return chance, score, information, log_likelihood


def _independent(information: Floats) -> Ints:
    """In order, so that of two species that always go together the first stays."""
    used = [0]
    for at in range(1, len(information)):
        root, failed = lapack.dpotrf(information[np.ix_([*used, at], [*used, at])], lower=True)
        if not failed and root[-1, -1] ** 2 > 1e-9 * information[at, at]:
            used += [at]
    return np.array(used)


def regress(present: Mask, target: Mask) -> Regression:
    """By maximum likelihood, or by Firth's penalised likelihood if some species separate the stations."""
    start = np.zeros(len(present) + 1)
    start[0] = np.log(target.mean() / (1 - target.mean()))
    used = _independent(_pass(present, target, start)[2])
    present = present if len(used) == len(start) else present[used[1:] - 1]
    with_target, anywhere = np.array([np.count_nonzero(one & target) for one in present]), present.sum(axis=1)
    cells = with_target, anywhere - with_target, target.sum() - with_target, (~target).sum() - anywhere + with_target
    for firth in (False, True) if np.all(cells) else (True,):
        if found := _newton(present, target, start[used], firth):
            return Regression(used[1:] - 1, *found, firth)
    raise FitError("The regression on the other species did not converge. Raise the least share, to use fewer of them.")


def _newton(present: Mask, target: Mask, beta: Floats, firth: bool) -> tuple[Floats, Floats, Floats] | None:
    best, step = -np.inf, np.zeros(len(beta))
    for _ in range(200 if firth else 40):
        chance, score, information, objective = _pass(present, target, beta)
        objective += firth * np.linalg.slogdet(information)[1] / 2
        if objective < best - 1e-9 * abs(best):
            step /= 2
            beta = beta - step
            continue
        if not firth and np.abs(beta[1:]).max(initial=0) > RUNAWAY:
            return None
        best, covariance = objective, np.asarray(np.linalg.inv(information), float)
        step = covariance @ (_pass(present, target, beta, covariance)[1] if firth else score)
        if np.abs(step).max() < 1e-8:
            return beta, np.sqrt(covariance.diagonal()), chance
        step *= min(1.0, 4 / np.abs(step).max())
        beta = beta + step
    return None

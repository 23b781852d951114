"""The probability that at least one of several failure modes occurs."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr, ndtri_exp, softmax

from reliability._arrays import Floats

_POINTS = 50_000


class Union(NamedTuple):
    """A union's probability, each mode's share of it (k,), and the joint probabilities (k, k)."""

    probability: float
    shares: Floats
    joint: Floats


def ditlevsen_bounds(joint: Floats) -> tuple[float, float]:
    """Return Ditlevsen's (1979) bounds on a union, from ``joint[i, j] = P(mode i and mode j)``.

    >>> ditlevsen_bounds(np.array([[0.5, 0.25], [0.25, 0.5]]))
    (0.75, 0.75)
    """
    order = np.argsort(-np.diag(joint), kind="stable")
    single, earlier = np.diag(joint)[order], np.tril(joint[np.ix_(order, order)], -1)
    lower = np.maximum(single - earlier.sum(axis=1), 0.0).sum()
    return min(float(lower), 1.0), min(float(np.sum(single - earlier.max(axis=1))), 1.0)


def _both(first: float, second: float, correlation: float) -> float:
    """Return ``P(Z1 > first, Z2 > second)`` by Plackett's integral, which keeps tail accuracy."""

    def density(angle: float) -> float:
        square = first**2 - 2 * first * second * np.sin(angle) + second**2
        return float(np.exp(-max(square, 0.0) / (2 * np.cos(angle) ** 2))) / (2 * np.pi)

    change = quad(density, 0, np.arcsin(np.clip(correlation, -1, 1)), epsabs=0, epsrel=1e-7)[0]
    return max(float(ndtr(-first) * ndtr(-second) + change), 0.0)


def union_of_planes(alphas: Floats, betas: Floats, rng: np.random.Generator) -> Union:
    """Combine half-spaces ``alpha @ u > beta``, whose correlations are ``alphas @ alphas.T``.

    The integral is the estimator of Owen, Maximov and Chertkov (2019): draw a point inside one
    half-space and divide by the number that hold it. Its relative error is below 1 % for up to
    twenty modes however rare they are, and it is kept within the exact Ditlevsen bounds.
    """
    correlation, single = alphas @ alphas.T, ndtr(-betas)
    joint = np.diag(single)
    for i, j in zip(*np.triu_indices(len(betas), 1), strict=True):
        joint[i, j] = joint[j, i] = _both(betas[i], betas[j], correlation[i, j])
    values, vectors = np.linalg.eigh(correlation)
    z = rng.standard_normal((_POINTS, len(betas))) @ (vectors * np.sqrt(values.clip(0))).T
    chosen = rng.choice(len(betas), size=_POINTS, p=softmax(log_ndtr(-betas)))
    inside = -ndtri_exp(log_ndtr(-betas[chosen]) - rng.exponential(size=_POINTS))
    z += correlation[chosen] * (inside - z[np.arange(_POINTS), chosen])[:, None]
    weights = 1 / np.maximum(np.sum(z > betas, axis=1), 1)
    shares = np.bincount(np.argmax(z - betas, axis=1), weights, len(betas)) / weights.sum()
    low, high = sorted(ditlevsen_bounds(joint))
    probability = np.clip(single.sum() * weights.mean(), low, high)
    return Union(float(probability), shares, joint)

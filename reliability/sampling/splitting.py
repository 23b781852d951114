"""Subset simulation that is right on stepwise limit states.

A pilot chooses nested subsets. Ties in the response are broken by a continuous score, so a subset
can end partway across a plateau. The main run then keeps the subsets fixed: each sample that
reaches the next one starts a Markov chain of fixed length (generalised splitting, Botev and Kroese
2012). Nothing assumes that a subset holds a set share of the last, so the estimate is unbiased. The
descendants of different first samples are independent, so the standard error needs no model of the
chains' correlation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability._arrays import Floats, unit
from reliability.limit_states.base import BaseLimitState
from reliability.sampling.driver import Plan, batch_size
from reliability.sampling.samples import Samples, never_seen

_CHAIN = 5  # states to a chain; each subset holds about one in five of the last one's samples
_MOST_SUBSETS = 25


class _Subset(NamedTuple):
    response: float
    tie_break: float
    step: float  # of the preconditioned Crank-Nicolson move


class Splitting:
    """The sampler; building it runs the pilot, on at most a third of the budget."""

    def __init__(self, state: BaseLimitState, plan: Plan, rng: np.random.Generator) -> None:
        direction = state.common_direction()
        if direction is None:
            direction = unit(rng.standard_normal(state.dimension))
        self._direction, self._budget = direction, plan.max_evaluations
        self._subsets: list[_Subset] = []
        size = min(3 * batch_size(state), plan.max_evaluations // 20) // _CHAIN * _CHAIN
        if size >= 2 * _CHAIN:
            self._choose_subsets(state, size, plan, rng)
        self.solves_per_unit = 1.0 + len(self._subsets)

    def _choose_subsets(
        self, state: BaseLimitState, size: int, plan: Plan, rng: np.random.Generator
    ) -> None:
        u: Floats = rng.standard_normal((size, state.dimension))
        responses, step = state.responses(u), 0.6
        while len(self._subsets) < _MOST_SUBSETS:
            scores = -(u @ self._direction)
            seeds = np.lexsort((scores, _rounded(responses)))[: size // _CHAIN]
            edge = float(_rounded(responses)[seeds[-1]])
            if edge < state.level or state.evaluations + size > plan.max_evaluations / 3:
                return
            subset = _Subset(edge, float(scores[seeds[-1]]) + 1e-12, step)
            u, responses, accepted = self._chains(state, subset, u[seeds], responses[seeds], rng)
            step = float(np.clip(step * np.exp(1.5 * (accepted - 0.44)), 0.05, 1.0))
            self._subsets.append(subset._replace(step=step))
            if plan.progress:
                plan.progress(state.evaluations, plan.max_evaluations)

    def _inside(self, subset: _Subset, u: Floats, responses: Floats) -> NDArray[np.bool_]:
        rounded = _rounded(responses)
        on_edge = (rounded == subset.response) & (-(u @ self._direction) <= subset.tie_break)
        return (rounded < subset.response) | on_edge

    def _chains(
        self,
        state: BaseLimitState,
        subset: _Subset,
        u: Floats,
        responses: Floats,
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats, float]:
        """Return the seeds and the later states of their chains, and the acceptance rate."""
        points, values, accepted = [u], [responses], 0.0
        for _ in range(_CHAIN - 1):
            trial = np.sqrt(1 - subset.step**2) * u + subset.step * rng.standard_normal(u.shape)
            outcome = state.responses(trial)
            moved = self._inside(subset, trial, outcome)
            u, responses = np.where(moved[:, None], trial, u), np.where(moved, outcome, responses)
            points.append(u)
            values.append(responses)
            accepted += moved.mean() / (_CHAIN - 1)
        return np.vstack(points), np.concatenate(values), accepted

    def draw(
        self, state: BaseLimitState, rng: np.random.Generator, units: int
    ) -> tuple[Floats, Samples]:
        """See `Sampler`. Samples that stop short of a subset stand for the shell around it."""
        u: Floats = rng.standard_normal((units, state.dimension))
        responses, family, weight = state.responses(u), np.arange(units), 1.0
        shells = []
        for subset in self._subsets:
            inside = self._inside(subset, u, responses)
            # Out of budget, the samples stay as they are. That adds variance but no bias.
            if not 0 < (_CHAIN - 1) * inside.sum() <= self._budget - state.evaluations:
                break
            left = ~inside
            shells.append((u[left], responses[left], np.full(left.sum(), weight), family[left]))
            u, responses, _ = self._chains(state, subset, u[inside], responses[inside], rng)
            family, weight = np.tile(family[inside], _CHAIN), weight / _CHAIN
        shells.append((u, responses, np.full(len(u), weight), family))
        points, values, weights, families = (np.concatenate(x) for x in zip(*shells, strict=True))
        return points, Samples(values, weights, families, units)

    def zero_bound(self, samples: Samples) -> float:
        """A family's weights sum to 1, so the bound of plain sampling holds for families."""
        return never_seen(samples.count)


def _rounded(responses: Floats) -> Floats:
    """Drop the last bits, so that equal sums added in another order still tie."""
    mantissa, exponent = np.frexp(responses)
    return np.ldexp(np.round(mantissa * 2.0**42), exponent - 42)

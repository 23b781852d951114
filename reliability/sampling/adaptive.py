"""The pilot run of importance sampling: find the failures, then fit a proposal to them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from reliability._arrays import Floats
from reliability.limit_states.base import BaseLimitState
from reliability.sampling.driver import Plan, batch_size
from reliability.sampling.fitting import fit, ladder
from reliability.sampling.plain import MonteCarlo
from reliability.sampling.proposal import Proposal
from reliability.sampling.samples import Sampler, effective_count
from reliability.sampling.screening import CHUNK, Screened

_MOST_ROUNDS = 12
_ELITE_SHARE = 0.1
_MOST_FITTED = 800
_COMMON = 0.25  # above this probability, plain sampling does as well
_RARE = 0.02  # below this, screening saves more solves than its extra draws cost
_DRAWS_PER_SOLVE = 5  # in a screened round


class Pilot:
    """Rounds of samples, pooled with balance-heuristic weights.

    This is the multilevel cross-entropy scheme: each round fits the proposal to the worst tenth of
    its samples, until those are failures. The samples never enter an estimate, which is therefore
    unbiased whatever the fit.

    Attributes:
        u, demands, responses, weights, bounds: of the worse half of each round.
        coverage: the share of the last round's failures that earlier bounds would have caught.
    """

    def __init__(self, state: BaseLimitState, rng: np.random.Generator, defensive: float) -> None:
        self._state, self._rng, self._defensive = state, rng, defensive
        demand = state.common_demand()
        self.proposal = None if demand is None else ladder(state, demand, defensive)
        self._rounds: list[tuple[Proposal | None, int]] = []
        self.bounds: list[Any] = []
        self.coverage = 0.0
        self._screen: Callable[[Floats], Floats] | None = None
        self._level = np.inf
        self.u: Floats = np.empty((0, state.dimension))
        self.demands: Floats = self.u
        self.responses = self.weights = self._chances = self._overshoots = np.empty(0)

    @property
    def failure_weights(self) -> Floats:
        """Each sample's part of the pilot's own rough probability."""
        return self.weights * (self.responses < self._state.level)

    def points(self, count: int) -> Floats:
        """Draw from the current proposal."""
        if self.proposal is None:
            return self._rng.standard_normal((count, self._state.dimension))
        return self.proposal.points(self._rng, count)

    def weighted_points(self, count: int) -> tuple[Floats, Floats]:
        """Draw from the current proposal, with the weights that lead back to the model."""
        u = self.points(count)
        return u, np.ones(count) if self.proposal is None else 1 / self.proposal.ratio(u)

    def _draw(self, size: int, screened: bool) -> tuple[Floats, Floats, int]:
        """Return points to solve, the chance that each had of that, and the draws made."""
        if self._screen is None or not screened:
            return self.points(size), np.ones(size), size
        draws = _DRAWS_PER_SOLVE * size
        u = self.points(draws)
        bounds = np.concatenate([self._screen(u[i : i + CHUNK]) for i in range(0, draws, CHUNK)])
        order, sure = np.argsort(bounds, kind="stable"), 2 * size // 3
        others = self._rng.choice(order[sure:], size - sure, replace=False)
        chances = np.repeat([1.0, (size - sure) / (draws - sure)], [sure, size - sure])
        return u[np.append(order[:sure], others)], chances, draws

    def advance(self, size: int) -> bool:
        """Solve `size` more points and refit; return whether the fit was to failures."""
        state = self._state
        points, chances, draws = self._draw(size, self.failure_weights.sum() < _RARE)
        latest, demands, bounds = state.probe(points)
        self._rounds.append((self.proposal, draws))
        worst = np.flatnonzero(latest <= max(float(np.median(latest)), state.level))
        self.u, self.demands = (
            np.vstack([old, new[worst]]) if len(old) else new[worst]
            for old, new in [(self.u, points), (self.demands, demands)]
        )
        self.responses = np.append(self.responses, latest[worst])
        self._chances = np.append(self._chances, chances[worst])
        density = sum(n * (1.0 if p is None else p.ratio(self.u)) for p, n in self._rounds)
        self.weights = 1 / (density * self._chances)
        if bounds:
            if self._screen is not None:
                known, failures = self._screen(points[worst]), self.failure_weights[-len(worst) :]
                self._overshoots = np.sort(known - latest[worst])
                self.coverage = float(failures @ (known < state.level) / (failures.sum() or 1.0))
            self.bounds += [bounds[i] for i in worst]
            by_group = state.screen([self.bounds])
            self._screen = lambda u: by_group(u)[:, 0]

        elite = self.responses < state.level
        on_target = bool(elite.sum() >= _ELITE_SHARE * size)
        if not on_target:
            # On a plateau the quantile does not move; any sample beyond the plateau then leads.
            quantile = min(float(np.quantile(latest, _ELITE_SHARE, method="lower")), self._level)
            stuck = quantile in (self._level, latest.max())
            elite = self.responses < quantile if stuck else self.responses <= quantile
            if elite.sum() >= 3:
                self._level = float(self.responses[elite].max())
        if len(rows := np.flatnonzero(elite)[-_MOST_FITTED:]) >= 3:
            chosen = self.u[rows], self.demands[rows], self.weights[rows]
            self.proposal = fit(state, *chosen, self._defensive, self._rng) or self.proposal
        return on_target

    def sampler(self) -> Sampler:
        """Return the sampler for the main run."""
        weights = self.failure_weights
        if self.proposal is None or weights.sum() > _COMMON:
            return MonteCarlo()
        if self._screen is None or not len(self._overshoots) or not 0 < weights.sum() < _RARE:
            return self.proposal
        failed = weights > 0
        ln_ratios = np.log(self.proposal.ratio(self.u[failed]))
        typical = float(np.exp(-np.average(ln_ratios, weights=weights[failed])))
        tilted = replace(self.proposal, defensive=0.0)
        screened = Screened(tilted, self._screen, self._state.level, self._overshoots, typical)
        return screened.calibrated(self._rng, self._defensive)


def round_size(state: BaseLimitState, plan: Plan) -> int:
    """Return the solves in one round of a pilot."""
    return min(3 * batch_size(state) // 2, plan.max_evaluations // 4)


def run_pilot(
    state: BaseLimitState, plan: Plan, rng: np.random.Generator, *, defensive: float
) -> Pilot:
    """Run rounds until the proposal has been fitted to enough failures, or half the budget."""
    pilot, fits = Pilot(state, rng, defensive), 0
    size = round_size(state, plan)
    for _ in range(_MOST_ROUNDS):
        if size < 10 or state.evaluations + size > plan.max_evaluations / 2:
            break
        fits += pilot.advance(size)
        if plan.progress:
            plan.progress(state.evaluations, plan.max_evaluations)
        weights = pilot.failure_weights
        if effective_count(weights) >= size / 8:
            fits += 1 + (weights.sum() > _COMMON)
        if fits >= 3:
            break
    return pilot

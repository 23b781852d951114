"""A proposal for importance sampling: a mixture of soft half-spaces.

Each component is the model times ``Phi((score - centre) / width)``, where the score is linear in
the standard normal variables plus an offset for the scenario. That is what the model looks like
given failure if one demand drives it, noisily. It tilts ruptures, residuals and capacities
together, and it can be normalised and sampled exactly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri, ndtri_exp

from reliability._arrays import Floats, Ints
from reliability.limit_states.base import BaseLimitState
from reliability.sampling.samples import Samples, never_seen


def scenario_of(u: Floats, probabilities: Floats) -> Ints:
    """Return the scenario (n,) that the first variable picks."""
    return np.searchsorted(np.cumsum(probabilities)[:-1], ndtr(u[:, 0]), side="right")


@dataclass(frozen=True, eq=False)
class Proposal:
    """k components, and the model itself with the `defensive` share, which caps the weights.

    `slopes` (k, dimension) have unit length, and no first entry if there are several scenarios.
    `offsets` are (k, n_scenarios); `centres`, `widths` and `shares` (summing to 1) are (k,).
    """

    scenario_probabilities: Floats
    slopes: Floats
    offsets: Floats
    centres: Floats
    widths: Floats
    shares: Floats
    defensive: float
    solves_per_unit = 1.0

    @cached_property
    def _ln_accepted(self) -> Floats:
        """ln of each component's mass within each scenario, (k, n_scenarios)."""
        return log_ndtr((self.offsets - self.centres[:, None]) / np.hypot(1, self.widths)[:, None])

    @cached_property
    def _ln_mass(self) -> Floats:
        return logsumexp(self._ln_accepted, b=self.scenario_probabilities, axis=1)

    def ratio(self, u: Floats) -> Floats:
        """Return the proposal's density over the model's, (n,)."""
        scores = u @ self.slopes.T + self.offsets.T[scenario_of(u, self.scenario_probabilities)]
        ln_ratios = log_ndtr((scores - self.centres) / self.widths) - self._ln_mass
        return self.defensive + (1 - self.defensive) * np.exp(ln_ratios) @ self.shares

    def points(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw points (count, dimension)."""
        u = rng.standard_normal((count, self.slopes.shape[1]))
        chances = np.append((1 - self.defensive) * self.shares, self.defensive)
        chosen = rng.choice(len(chances), size=count, p=chances / chances.sum())
        prior = self.scenario_probabilities
        for k, slope in enumerate(self.slopes):
            rows = np.flatnonzero(chosen == k)
            tilted = prior * np.exp(self._ln_accepted[k] - self._ln_mass[k])
            scenario = rng.choice(len(prior), size=len(rows), p=tilted / tilted.sum())
            # score + width * noise exceeds the centre: draw that sum, then the score given it.
            spread = np.hypot(1, self.widths[k])
            total = -ndtri_exp(self._ln_accepted[k, scenario] - rng.exponential(size=len(rows)))
            along = (total + self.widths[k] * rng.standard_normal(len(rows))) / spread
            u[rows] += np.outer(along - u[rows] @ slope, slope)
            if len(prior) > 1:
                inside = np.cumsum(prior)[scenario] - prior[scenario] * rng.random(len(rows))
                u[rows, 0] = ndtri(np.clip(inside, 1e-300, 1 - 1e-16))
        return u

    def draw(
        self, state: BaseLimitState, rng: np.random.Generator, units: int
    ) -> tuple[Floats, Samples]:
        """See `Sampler`."""
        u = self.points(rng, units)
        return u, Samples(state.responses(u), 1 / self.ratio(u), np.arange(units), units)

    def zero_bound(self, samples: Samples) -> float:
        """Only the defensive share is sure to cover a failure mode that was never seen."""
        return min(1.0, never_seen(samples.count) / self.defensive)

"""Importance sampling around the FORM design point, run by OpenTURNS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from reliability._arrays import Floats, unit
from reliability.analysis import Analysis
from reliability.approximation.openturns_problem import failure_event, quietly
from reliability.approximation.search import SearchError
from reliability.approximation.starts import find_design_point
from reliability.limit_states.base import BaseLimitState, EvaluationError
from reliability.sampling.driver import Plan, SampledEstimate, batch_size, summarise
from reliability.sampling.samples import Samples, never_seen

_SPREAD = 1.5  # above 1, weights are bounded, which keeps the interval honest for other modes


@dataclass(frozen=True, eq=False)
class _Shifted:
    """The standard normal moved by `beta` along `alpha`, and widened along it."""

    alpha: Floats
    beta: float
    solves_per_unit = 1.0

    def complete(
        self, state: BaseLimitState, rng: np.random.Generator, along: Floats
    ) -> tuple[Floats, Samples]:
        """Draw the unshifted directions for given coordinates along alpha, and solve."""
        u = rng.standard_normal((len(along), state.dimension))
        u += np.outer(along - u @ self.alpha, self.alpha)
        weights = _SPREAD * np.exp((((along - self.beta) / _SPREAD) ** 2 - along**2) / 2)
        return u, Samples(state.responses(u), weights, np.arange(len(u)), len(u))

    def draw(
        self, state: BaseLimitState, rng: np.random.Generator, units: int
    ) -> tuple[Floats, Samples]:
        return self.complete(state, rng, self.beta + _SPREAD * rng.standard_normal(units))

    def zero_bound(self, samples: Samples) -> float:
        heaviest = _SPREAD * np.exp(self.beta**2 / 2 / (_SPREAD**2 - 1))
        return min(1.0, float(heaviest * never_seen(samples.count)))


def sample_at_design_point(limit_state: BaseLimitState, plan: Plan) -> SampledEstimate:
    """Estimate the probability with the sampling density centred on the design point.

    Weights depend only on the coordinate along alpha, so OpenTURNS gets that one variable. The rest
    are drawn inside the limit state, and every sample solves the whole model.
    """
    run, rng = Analysis("importance_sampling", limit_state), np.random.default_rng(plan.seed)
    if exact := run.foregone(SampledEstimate):
        return exact
    state = run.state
    try:
        found = find_design_point(state)
    except (SearchError, EvaluationError) as error:
        return run.failed(SampledEstimate, f"no design point to sample around: {error}")
    # If the origin has failed, failure is common and a shift away from it only adds variance.
    sampler = _Shifted(-unit(found.piece.gradient), max(found.beta, 0.0))
    room = plan.max_evaluations - state.evaluations
    if room < 2:
        return run.failed(SampledEstimate, "the search for the design point used the whole budget")
    parts: list[Samples] = []
    raised: list[Exception] = []

    def margins(points: Any) -> Floats:
        try:
            parts.append(sampler.complete(state, rng, np.array(points)[:, 0])[1])
        except Exception as error:  # OpenTURNS would turn it into text
            raised.append(error)
            raise
        if plan.progress:
            plan.progress(state.evaluations, plan.max_evaluations)
        return (parts[-1].responses - state.level)[:, None]

    experiment = ot.ImportanceSamplingExperiment(ot.Normal(sampler.beta, _SPREAD))
    event = failure_event(ot.PythonFunction(1, 1, func_sample=margins))
    algorithm = ot.ProbabilitySimulationAlgorithm(event, experiment)
    block = min(batch_size(state), room)
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(room // block)
    algorithm.setMaximumCoefficientOfVariation(0.99 * plan.target_cov)  # it divides by n, not n - 1
    saved = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(int(rng.integers(2**31)))
    try:
        with quietly():
            algorithm.run()
    except Exception as error:
        cause = raised[0] if raised else error
        if isinstance(cause, EvaluationError):
            return run.failed(SampledEstimate, cause)
        raise cause from None
    finally:
        ot.RandomGenerator.SetState(saved)
    samples = Samples.joined(parts)
    return summarise(run, state.threshold, samples, sampler, plan, openturns=algorithm.getResult())

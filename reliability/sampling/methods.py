"""The sampling methods, for one threshold or several."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability._arrays import Seed, require_choice
from reliability.limit_states.base import BaseLimitState
from reliability.sampling.adaptive import run_pilot
from reliability.sampling.design_point import sample_at_design_point
from reliability.sampling.driver import Design, Plan, Progress, SampledEstimate, estimate
from reliability.sampling.plain import LatinHypercube, MonteCarlo
from reliability.sampling.samples import Sampler
from reliability.sampling.splitting import Splitting

TARGET_COV, MAX_EVALUATIONS, DEFENSIVE_SHARE = 0.05, 100_000, 0.1
_SHARED: dict[str, Design] = {
    "monte_carlo": lambda state, plan, rng: MonteCarlo(),
    "latin_hypercube": LatinHypercube,
    "subset": Splitting,
}
SAMPLING_METHODS = ("importance_sampling", *_SHARED)


def sample(
    method: str,
    limit_state: BaseLimitState,
    thresholds: Sequence[float],
    plan: Plan,
    *,
    proposal: str = "modes",
    defensive_share: float = DEFENSIVE_SHARE,
) -> list[SampledEstimate]:
    """Estimate each threshold. Importance sampling fits, and budgets, a run for each of them."""
    require_choice("method", method, SAMPLING_METHODS)
    require_choice("proposal", proposal, ("modes", "design_point"))
    if not 0 < defensive_share < 1:
        raise ValueError(f"defensive_share must lie between 0 and 1, got {defensive_share}")
    if method in _SHARED:
        return estimate(method, _SHARED[method], limit_state, thresholds, plan)
    plan = replace(plan, seed=np.random.default_rng(plan.seed))
    if proposal == "design_point":
        return [sample_at_design_point(limit_state.at(t), plan) for t in thresholds]

    def design(state: BaseLimitState, plan: Plan, rng: np.random.Generator) -> Sampler:
        return run_pilot(state, plan, rng, defensive=defensive_share).sampler()

    return [estimate(method, design, limit_state, [t], plan)[0] for t in thresholds]


def monte_carlo(
    limit_state: BaseLimitState,
    *,
    target_cov: float = TARGET_COV,
    max_evaluations: int = MAX_EVALUATIONS,
    seed: Seed = None,
    progress: Progress | None = None,
) -> SampledEstimate:
    """Return the share of failures among independent draws.

    Sampling stops once the coefficient of variation is at most `target_cov` (0: never), or after
    `max_evaluations` solves. `progress(done, expected)` is called after each batch.
    """
    plan = Plan(target_cov, max_evaluations, seed, progress)
    return sample("monte_carlo", limit_state, [limit_state.threshold], plan)[0]


def latin_hypercube(
    limit_state: BaseLimitState,
    *,
    target_cov: float = TARGET_COV,
    max_evaluations: int = MAX_EVALUATIONS,
    seed: Seed = None,
    progress: Progress | None = None,
) -> SampledEstimate:
    """Like `monte_carlo`, with stratified draws. It gains most where failure is not rare."""
    plan = Plan(target_cov, max_evaluations, seed, progress)
    return sample("latin_hypercube", limit_state, [limit_state.threshold], plan)[0]


def subset(
    limit_state: BaseLimitState,
    *,
    target_cov: float = TARGET_COV,
    max_evaluations: int = MAX_EVALUATIONS,
    seed: Seed = None,
    progress: Progress | None = None,
) -> SampledEstimate:
    """Reach rare failures through nested subsets and Markov chains; arguments as in `monte_carlo`.

    It needs no gradient and stays unbiased where the performance moves in steps.
    """
    plan = Plan(target_cov, max_evaluations, seed, progress)
    return sample("subset", limit_state, [limit_state.threshold], plan)[0]


def importance_sampling(
    limit_state: BaseLimitState,
    *,
    proposal: str = "modes",
    defensive_share: float = DEFENSIVE_SHARE,
    target_cov: float = TARGET_COV,
    max_evaluations: int = MAX_EVALUATIONS,
    seed: Seed = None,
    progress: Progress | None = None,
) -> SampledEstimate:
    """Sample where failures are, and weight the samples back; see also `monte_carlo`.

    With `proposal` "modes", a pilot run fits a mixture to all the failure modes that it meets. The
    `defensive_share` of samples comes from the model itself, so no weight exceeds its inverse. With
    "design_point", OpenTURNS samples around the FORM design point, which needs a smooth limit state
    and can miss modes far from that point.
    """
    plan = Plan(target_cov, max_evaluations, seed, progress)
    return sample(
        "importance_sampling",
        limit_state,
        [limit_state.threshold],
        plan,
        proposal=proposal,
        defensive_share=defensive_share,
    )[0]

"""How often each sampler's 95 % interval holds the exact answer, over 200 seeds."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.common import verdict
from reliability import importance_sampling, latin_hypercube, monte_carlo, subset
from tests.exact import Small

SEEDS = 200
CASES = [  # layout, strength, threshold, shaking, damage
    ("diamond", 1.0, 2500, "events", "discrete"),
    ("parallel", 2.0, 500, "normal", "discrete"),
    ("series", 1.5, 900, "normal", "smooth"),
    ("series", 1.5, 900, "events", "smooth"),
]
SAMPLERS: dict[str, Callable[..., Any]] = {
    "monte_carlo": monte_carlo,
    "latin_hypercube": latin_hypercube,
    "subset": subset,
    "importance_sampling": importance_sampling,
    "design-point sampling": partial(importance_sampling, proposal="design_point"),
}


def main() -> None:
    """Each run stops at a 10 % coefficient of variation, so the stopping rule is tested too."""
    for layout, strength, threshold, *model in CASES:
        case = Small(layout, strength)
        state, truth = case.state(threshold, *model), case.probability(threshold, *model)
        print(f"{layout}, {', '.join(model)}: exact {truth:.3g}")
        for name, sampler in SAMPLERS.items():
            if name.startswith("design") and state.why_not_smooth():
                continue
            runs = (
                sampler(state, target_cov=0.1, max_evaluations=10**6, seed=s) for s in range(SEEDS)
            )
            share = sum(run.interval[0] <= truth <= run.interval[1] for run in runs) / SEEDS
            verdict(f"  {name}", f"{share:.1%}", "90 to 99 %", 0.9 <= share <= 0.99)


if __name__ == "__main__":
    main()

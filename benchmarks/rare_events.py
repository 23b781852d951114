"""Solves that importance sampling needs for a 5 % coefficient of variation, pilot included."""

import numpy as np

from benchmarks.common import regional, verdict
from reliability import importance_sampling

CASES = [(7868, 6000, 20), (3700, 20_000, 5), (1900, 5000, 3)]  # threshold, target, seeds


def main() -> None:
    """Judge each threshold by its worst seed. Crude Monte Carlo is the peer."""
    exact = regional().using(shaking="events", damage="discrete")
    for threshold, target, seeds in CASES:
        runs = [importance_sampling(exact.at(threshold), seed=seed) for seed in range(seeds)]
        assert all(run.status == "converged" for run in runs)
        chances, solves = np.array([(run.probability, run.evaluations) for run in runs]).T
        crude = (1 - chances.mean()) / chances.mean() / 0.05**2
        figure = (
            f"P = {chances.mean():.3g}, scatter {chances.std(ddof=1) / chances.mean():.1%} over "
            f"{seeds} seeds; median {np.median(solves):,.0f} solves, most {solves.max():,.0f}; "
            f"crude {crude:,.0f}; {np.median([run.seconds for run in runs]):.0f} s"
        )
        verdict(f"below {threshold:,}", figure, f"{target:,} solves", solves.max() <= target)


if __name__ == "__main__":
    main()

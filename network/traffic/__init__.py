"""Traffic equilibrium: trips, the solver, its sensitivities and the metrics built on it."""

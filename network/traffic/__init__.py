"""Traffic equilibrium: the solver, its sensitivities and the metrics built on it."""

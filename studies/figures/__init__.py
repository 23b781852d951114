"""The report's figures. Each draws on the matplotlib Axes `ax`, or a new one, and returns it."""

from studies.figures.access import plot_access_curves, plot_access_map
from studies.figures.curves import (
    plot_correlation_effect,
    plot_error_budget,
    plot_exceedance,
)
from studies.figures.decisions import plot_recovery, plot_retrofit
from studies.figures.fit import plot_bivariate_fit, plot_marginal_fit
from studies.figures.maps import plot_design_point, plot_importance, plot_modes
from studies.figures.routes import plot_routes
from studies.figures.shares import plot_deaggregation, plot_ranking

__all__ = [
    "plot_access_curves",
    "plot_access_map",
    "plot_bivariate_fit",
    "plot_correlation_effect",
    "plot_deaggregation",
    "plot_design_point",
    "plot_error_budget",
    "plot_exceedance",
    "plot_importance",
    "plot_marginal_fit",
    "plot_modes",
    "plot_ranking",
    "plot_recovery",
    "plot_retrofit",
    "plot_routes",
]

"""Limit states, the methods that estimate their failure probability, and what follows from it."""

from reliability.approximation.form import form, sorm
from reliability.approximation.system import system_form
from reliability.decisions.access import cut_off_probability
from reliability.decisions.deaggregation import deaggregate
from reliability.decisions.error_budget import error_budget
from reliability.decisions.expected_damage import damage_probabilities
from reliability.decisions.expected_loss import expected_loss
from reliability.decisions.ranking import combine_rankings, compare_rankings, rank_bridges
from reliability.decisions.reduction import reduce_maps
from reliability.limit_states.function import LimitState
from reliability.limit_states.network import NetworkLimitState
from reliability.results import Estimate
from reliability.sampling.curve import exceedance_curve
from reliability.sampling.methods import importance_sampling, latin_hypercube, monte_carlo, subset

__all__ = [
    "Estimate",
    "LimitState",
    "NetworkLimitState",
    "combine_rankings",
    "compare_rankings",
    "cut_off_probability",
    "damage_probabilities",
    "deaggregate",
    "error_budget",
    "exceedance_curve",
    "expected_loss",
    "form",
    "importance_sampling",
    "latin_hypercube",
    "monte_carlo",
    "rank_bridges",
    "reduce_maps",
    "sorm",
    "subset",
    "system_form",
]

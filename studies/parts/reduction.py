"""``[reduction]``: a few weighted ruptures or damage maps that stand for all."""

import numpy as np
import pandas as pd

from hazard import reduce_ruptures
from reliability import NetworkLimitState, reduce_maps
from reliability._arrays import Floats
from reliability.decisions.reduction import ReducedMaps
from studies.parts.base import Context, Part
from studies.study import Study, generator
from studies.summary import Figure


def chosen_maps(study: Study) -> tuple[ReducedMaps, NetworkLimitState, Floats]:
    """Return the reduced maps, the study's exact model, and the maps as points of that."""
    given, seed = study._settings.reduction, study._settings.seed
    assert given is not None and given.maps
    exact, proxy = (
        state.using(shaking="events", damage="discrete")
        for state in (study.limit_state, study._further.get("proxy", study.limit_state))
    )
    options = given.model_dump(include={"return_periods", "samples", "match_mean"})
    reduced = reduce_maps(proxy, given.maps, seed=generator(seed, "reduction"), **options)
    # Each model's own further variables, which the proxy may lack, lie between these two.
    u = generator(seed, "maps").standard_normal((len(reduced.points), exact.dimension))
    count = len(exact.bridges)
    first = min(exact.dimension, proxy.dimension) - count
    u[:, :first], u[:, -count:] = reduced.points[:, :first], reduced.points[:, -count:]
    return reduced, exact, u


def reduction(context: Context) -> Part:
    """Return the reduced ruptures and damage maps, with their errors."""
    study, part, errors = context.study, Part(), []
    given, state = study._settings.reduction, study.limit_state
    if given is None:
        return part
    if given.ruptures:
        hazard, error = reduce_ruptures(
            state.hazard, given.ruptures, return_periods=given.return_periods
        )
        part.tables["reduced_ruptures"] = hazard.ruptures.drop(columns="probability")
        errors.append(error.assign(set="ruptures"))
    if given.maps:
        with context.bars.step("reduction"):
            reduced, exact, u = chosen_maps(study)
            maps = reduced.maps.assign(performance=exact.performance(u))
        maps.index = pd.RangeIndex(1, len(maps) + 1, name="map")
        cells = pd.MultiIndex.from_product([maps.index, state.bridges.sites.index])
        damage = {"sa_g": reduced.sa_g.ravel()}
        if np.array_equal(state.bridges.capacity_shares, state.given_bridges.capacity_shares) and (
            not state.bridges.damage_index
        ):
            damage["capacity_share"] = exact.chain.shares(u).ravel()
        part.tables["reduced_maps"] = maps.reset_index()
        part.tables["reduced_damage"] = pd.DataFrame(damage, cells).reset_index()
        part.figures.append(Figure("reduced_mean_ratio", reduced.mean_ratio, ""))
        errors.append(reduced.errors.assign(set="maps"))
    part.tables["reduction_errors"] = pd.concat(errors, ignore_index=True)
    return part

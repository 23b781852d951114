"""The tables of a study's optional sections: hazard curves, losses and reduced event sets."""

import numpy as np
import pandas as pd

from hazard import reduce_ruptures
from reliability import damage_probabilities, expected_loss, reduce_maps
from studies.progress import Bars
from studies.schema.questions import LossSettings
from studies.study import Study, generator
from studies.summary import Figure

Tables = dict[str, pd.DataFrame]


def hazard_curve_tables(study: Study) -> Tables:
    """Return each bridge's hazard curve at the levels that the study lists."""
    hazard, given = study.limit_state.hazard, study._settings.hazard
    if given is None or not given.curve_levels_g:
        return {}
    name = "probability" if hazard.annual_rate is None else "annual_rate"
    curves = hazard.curves(given.curve_levels_g).rename_axis(columns="level_g")
    return {"hazard_curves": curves.stack().rename(name).reset_index().assign(imt=hazard.imt)}


def _travel_loss(study: Study, samples: int, bars: Bars) -> tuple[float, float]:
    """Return the sampled mean, and its standard error."""
    total, repair = (
        study._further[name].using(shaking="events", damage="discrete")
        for name in ("total_loss", "repair_cost")
    )
    rng, losses = generator(study._settings.seed, "travel loss"), np.zeros(0)
    with bars.step("travel loss") as progress:
        while len(losses) < samples:
            u = rng.standard_normal((min(20, samples - len(losses)), total.dimension))
            losses = np.append(losses, total.performance(u) - repair.performance(u))
            progress(len(losses), samples)
    return float(losses.mean()), float(losses.std(ddof=1) / np.sqrt(samples))


def loss_tables(study: Study, bars: Bars) -> tuple[Tables, list[Figure]]:
    """Return expected damage and cost by case and by bridge, and the figures for the summary."""
    state = study._further.get("repair_cost", study.limit_state)
    if state.metric.name not in ("repair_cost", "total_loss"):
        return {}, []
    given, hazard, bridges = study._settings.loss or LossSettings(), state.hazard, state.bridges
    with bars.step("expected loss"):
        table = expected_loss(
            hazard, bridges, retrofit_percent=given.retrofit_percent, all_cases=given.all_cases
        )
        by_bridge = damage_probabilities(hazard, bridges)
    own = table[table["causes"] == " + ".join(hazard.causes)].iloc[0]
    means = {"repair_cost": own[f"cost_{given.ratios}"]}
    figures = [Figure(f"expected_bridges_{name}", own[name], "") for name in by_bridge]
    errors = []
    if "total_loss" in study._further:
        means["travel_loss"], error = _travel_loss(study, given.samples, bars)
        means["total_loss"] = means["repair_cost"] + means["travel_loss"]
        errors.append(Figure("travel_loss_standard_error", error, "per earthquake"))
    for name, mean in means.items():
        figures.append(Figure(f"expected_{name}", mean, "per earthquake"))
        if hazard.annual_rate:
            figures.append(Figure(f"annual_{name}", mean * hazard.annual_rate, "per year"))
    return {"losses": table, "damage_states": by_bridge.reset_index()}, figures + errors


def reduction_tables(study: Study, bars: Bars) -> Tables:
    """Return the reduced ruptures and damage maps, with their errors."""
    given, state, tables, errors = study._settings.reduction, study.limit_state, {}, []
    if given is None:
        return {}
    if given.ruptures:
        hazard, error = reduce_ruptures(
            state.hazard, given.ruptures, return_periods=given.return_periods
        )
        tables["reduced_ruptures"] = hazard.ruptures.drop(columns="probability")
        errors.append(error.assign(set="ruptures"))
    if given.maps:
        exact = state.using(shaking="events", damage="discrete")
        proxy = study._further.get("damaged_share", state).using(
            shaking="events", damage="discrete"
        )
        options = given.model_dump(include={"return_periods", "samples"})
        with bars.step("reduction"):
            reduced = reduce_maps(
                proxy, given.maps, seed=generator(study._settings.seed, "reduction"), **options
            )
            # Each model's own further variables, which the proxy may lack, lie between these two.
            u = generator(study._settings.seed, "maps").standard_normal(
                (len(reduced.points), exact.dimension)
            )
            count, first = (
                len(state.bridges),
                min(exact.dimension, proxy.dimension) - len(state.bridges),
            )
            u[:, :first], u[:, -count:] = reduced.points[:, :first], reduced.points[:, -count:]
            maps = reduced.maps.assign(performance=exact.performance(u))
        maps.index = pd.RangeIndex(1, len(maps) + 1, name="map")
        cells = pd.MultiIndex.from_product([maps.index, state.bridges.sites.index])
        damage = {"sa_g": reduced.sa_g.ravel()}
        if not state.metric.needs_states and not state.bridges.damage_index:
            damage["capacity_share"] = exact.chain.shares(u).ravel()
        tables["reduced_maps"] = maps.reset_index()
        tables["reduced_damage"] = pd.DataFrame(damage, cells).reset_index()
        errors.append(reduced.errors.assign(set="maps"))
    return tables | {"reduction_errors": pd.concat(errors, ignore_index=True)}

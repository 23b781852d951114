"""The roads, bridges and earthquakes that a study file describes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazard import AreaSource, Fault, Hazard, Scenario
from network import Bridges, CapacityCorrelation, DamageIndex, RoadNetwork, hazus_fragility
from network.exposure import Exposure
from network.policies import capacity_shares
from network.tables import suggestion
from studies.errors import blaming
from studies.hazard_models import ground_of, hazard_models
from studies.placement import Layer, check_placement
from studies.readers.faults import read_faults
from studies.readers.roads import read_network
from studies.schema.model import HazardSettings, ScenarioSettings
from studies.study_file import StudyFile

Sources = Sequence[Fault | AreaSource | Scenario]


class Region(NamedTuple):
    """A study's model, short of what it measures. Without ``[hazard]`` there are no sources."""

    roads: RoadNetwork
    bridges: Bridges
    sources: Sources
    hazard: Hazard | None


def _roads(file: StudyFile) -> RoadNetwork:
    given = file.settings.network
    nodes = None if given.nodes is None else file.named(given.nodes, "network.nodes")
    return read_network(file.named(given.links, "network.links"), nodes)


def _bridges(file: StudyFile, roads: RoadNetwork) -> Bridges:
    given = file.settings.bridges
    with blaming(f"{file.path}: bridges"):
        shares = capacity_shares(given.capacity).tolist()
        stated = given.correlation
        correlation = CapacityCorrelation(**stated.model_dump()) if stated else None
    table = file.table(given.table, "bridges.table")
    links = None if given.links is None else file.table(given.links, "bridges.links")
    with blaming():
        if given.fragility == "hazus":
            table = hazus_fragility(table, california=given.california)
            file.notes += table.attrs["notes"]
        policy = DamageIndex(**given.index.model_dump()) if given.index else shares
        bridges = Bridges(table, links, capacity=policy, correlation=correlation)
        if given.retrofit_percent:
            bridges = bridges.strengthened(given.retrofit_percent)
        Exposure(roads, bridges)  # finds unknown links before any slow step
    return bridges


def _scenario(
    given: ScenarioSettings, faults: Sequence[Fault | AreaSource], notes: list[str]
) -> Scenario:
    stated = given.model_dump(exclude={"source"}, exclude_none=True)
    plane = ("dip", "rake", "width_km")
    if given.source is None:
        scenario = Scenario(**stated)
        assumed = [f"{key} = {getattr(scenario, key):g}" for key in plane if key not in stated]
        notes += [f"hazard.scenario: {', '.join(assumed)} assumed"] if assumed else []
        return scenario
    by_name = {fault.name.casefold(): fault for fault in faults}
    if (fault := by_name.get(given.source.casefold())) is None:
        hint = suggestion(given.source, [fault.name for fault in faults])
        raise ValueError(f"no source in the faults file is named {given.source!r}{hint}")
    if isinstance(fault, AreaSource):
        raise ValueError(
            f"{fault.name} is no fault; give the scenario a trace of one point instead"
        )
    return Scenario(**{key: getattr(fault, key) for key in ("name", "trace", *plane)} | stated)


def _sources(file: StudyFile, given: HazardSettings) -> Sources:
    faults = []
    if given.faults is not None:
        faults = read_faults(file.named(given.faults, "hazard.faults"), file.notes)
    if given.scenario is None:
        return faults
    with blaming(f"{file.path}: hazard.scenario"):
        return [_scenario(given.scenario, faults, file.notes)]


def _layers(
    given: HazardSettings, roads: RoadNetwork, bridges: Bridges, sources: Sources
) -> list[Layer]:
    traces = [np.asarray(source.trace, dtype=np.float64) for source in sources]
    owner = np.repeat([source.name for source in sources], [len(trace) for trace in traces])
    layers = [
        Layer(given.faults or "hazard.scenario", np.vstack(traces), owner.item),
        Layer(
            bridges.table.attrs["source"],
            bridges.sites[["lon", "lat"]].to_numpy(),
            lambda i: f"row {bridges.table.index[i]}",
        ),
    ]
    if roads.lon_lat is not None:
        layers.append(
            Layer(roads.node_table.source, roads.lon_lat, lambda i: f"row {roads.nodes.index[i]}")
        )
    return layers


def load_region(file: StudyFile, given: HazardSettings | None) -> Region:
    """Read the tables and build the hazard; what is assumed joins the file's notes."""
    roads = _roads(file)
    bridges = _bridges(file, roads)
    if index := file.settings.bridges.index:
        file.notes += (
            [] if "cov" in index.model_fields_set else [f"bridges.index.cov = {index.cov} assumed"]
        )
    else:
        file.note_defaults("bridges", "capacity")
    file.notes += [*roads.notes, *bridges.notes]
    if given is None:
        return Region(roads, bridges, (), None)
    file.note_defaults("hazard", "ground_motion", "correlation")
    sources = _sources(file, given)
    file.notes += check_placement(_layers(given, roads, bridges, sources))
    models = hazard_models(file, given)
    with blaming(f"{file.path}: hazard"):
        hazard = Hazard(sources, bridges.sites, ground=ground_of(file, given, bridges), **models)
        if file.settings.bridges.one_per_link:
            demand = hazard.events.scenario_probabilities @ hazard.events.motion.ln_median
            whole, bridges = len(bridges), bridges.representatives(demand)
            file.notes.append(
                f"one bridge stands for each link: {len(bridges)} of {whole} are kept"
            )
            hazard = Hazard(
                sources, bridges.sites, ground=ground_of(file, given, bridges), **models
            )
    file.notes += hazard.notes
    return Region(roads, bridges, sources, hazard)

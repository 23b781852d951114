"""From a study file to the objects that a script would build."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hazard import Fault, Fields, Hazard, NormalShaking, Scenario
from network import Bridges, CapacityCorrelation, MaxFlow, RoadNetwork
from network.exposure import Exposure
from network.policies import capacity_shares
from network.tables import suggestion
from reliability import NetworkLimitState
from studies.errors import blaming
from studies.metrics import build_metric
from studies.placement import Layer, check_placement
from studies.readers.faults import read_faults
from studies.schema import ScenarioSettings, Settings
from studies.study_file import StudyFile

_REPORTED_DEFAULTS = [
    ("bridges", "capacity"),
    ("hazard", "ground_motion"),
    ("hazard", "correlation"),
]


class Pair(NamedTuple):
    """A further question that the ranking serves, and its weight beside the study's own 1."""

    limit_state: NetworkLimitState
    weight: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """A checked study, ready to run.

    Attributes:
        limit_state: at the first threshold. It holds the hazard, bridges and metric.
        sources: the faults, or the one scenario.
        notes: every value that was assumed.
    """

    title: str
    thresholds: tuple[float, ...]
    limit_state: NetworkLimitState
    sources: tuple[Fault | Scenario, ...]
    notes: tuple[str, ...]
    _file: StudyFile
    _pairs: dict[str, Pair]

    @property
    def _settings(self) -> Settings:
        return self._file.settings

    def __repr__(self) -> str:
        return f"<Study {self.title!r}>"


def generator(seed: int, purpose: str) -> np.random.Generator:
    """Return a stream of its own for each purpose, so that one step never shifts another."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def tilted_fields(hazard: Hazard, count: int, seed: int) -> Fields:
    """Draw weighted fields that favour strong shaking."""
    rng = generator(seed, "fields")
    return hazard.sample_fields(count, rng=rng, magnitude_tilt=1.0, residual_shift=0.5)


def load_roads(file: StudyFile) -> RoadNetwork:
    """Read the study's road network."""
    given = file.settings.network
    nodes = None if given.nodes is None else file.table(given.nodes, "network.nodes")
    with blaming():
        return RoadNetwork(file.table(given.links, "network.links"), nodes)


def _bridges(file: StudyFile, roads: RoadNetwork) -> Bridges:
    given = file.settings.bridges
    with blaming(f"{file.path}: bridges"):
        shares = capacity_shares(given.capacity).tolist()
        stated = given.correlation
        correlation = CapacityCorrelation(**stated.model_dump()) if stated else None
    table = file.table(given.table, "bridges.table")
    links = None if given.links is None else file.table(given.links, "bridges.links")
    with blaming():
        bridges = Bridges(table, links, capacity=shares, correlation=correlation)
        Exposure(roads, bridges)  # finds unknown links before any slow step
    return bridges


def _scenario(given: ScenarioSettings, faults: Sequence[Fault], notes: list[str]) -> Scenario:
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
    return Scenario(**{key: getattr(fault, key) for key in ("name", "trace", *plane)} | stated)


def _sources(file: StudyFile) -> Sequence[Fault | Scenario]:
    given, faults = file.settings.hazard, []
    if given.faults is not None:
        faults = read_faults(file.named(given.faults, "hazard.faults"), file.notes)
    if given.scenario is None:
        return faults
    with blaming(f"{file.path}: hazard.scenario"):
        return [_scenario(given.scenario, faults, file.notes)]


def _layers(
    file: StudyFile, roads: RoadNetwork, bridges: Bridges, sources: Sequence[Fault | Scenario]
) -> list[Layer]:
    traces = [np.asarray(source.trace, dtype=np.float64) for source in sources]
    owner = np.repeat([source.name for source in sources], [len(trace) for trace in traces])
    layers = [
        Layer(file.settings.hazard.faults or "hazard.scenario", np.vstack(traces), owner.item),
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


def _pairs(file: StudyFile, main: NetworkLimitState, threads: int | None) -> dict[str, Pair]:
    pairs: dict[str, Pair] = {}
    for number, given in enumerate(file.settings.ranking.pairs, 1):
        name = given.name or f"pair_{number}"
        with blaming(f"{file.path}: ranking.pairs entry {number}"):
            if name in pairs or name == "study":
                raise ValueError(f"the name {name!r} is taken")
            flow = MaxFlow(main.metric.roads, source=given.source, sink=given.sink, threads=threads)
            state = NetworkLimitState(
                main.hazard,
                main.bridges,
                flow,
                threshold=given.threshold,
                shaking=main.variables.normal,
                variance=file.settings.bridges.variance,
            )
        pairs[name] = Pair(state, given.weight)
    return pairs


def _default_notes(settings: Settings) -> list[str]:
    notes = [
        f"{name}.{key} = {getattr(section, key)!r} assumed"
        for name, key in _REPORTED_DEFAULTS
        if key not in (section := getattr(settings, name)).model_fields_set
    ]
    if "seed" not in settings.model_fields_set:
        notes.append(f"seed = {settings.seed} assumed")
    if "analysis" not in settings.model_fields_set:
        notes.append("no [[analysis]] is listed: form and monte_carlo assumed")
    return notes


def load_study(study: str | Path, *, threads: int | None = None) -> Study:
    """Read and check a study file, or a bundled study by name. Bad input raises InputError."""
    file = StudyFile(study)
    settings, roads = file.settings, load_roads(file)
    with blaming(f"{file.path}: performance"):
        metric = build_metric(file, roads, threads)
    bridges, sources = _bridges(file, roads), _sources(file)
    notes = [*roads.notes, *bridges.notes, *check_placement(_layers(file, roads, bridges, sources))]
    models = settings.hazard.model_dump(
        include={"ground_motion", "correlation", "rupture_spacing_km"}
    )
    with blaming(f"{file.path}: hazard"):
        hazard = Hazard(sources, bridges.sites, **models)
        if settings.bridges.one_per_link:
            demand = hazard.events.scenario_probabilities @ hazard.events.motion.ln_median
            whole, bridges = len(bridges), bridges.representatives(demand)
            notes.append(f"one bridge stands for each link: {len(bridges)} of {whole} are kept")
            hazard = Hazard(sources, bridges.sites, **models)
        normal = hazard.normal
        if count := settings.hazard.normal_from_fields:
            normal = NormalShaking.from_fields(tilted_fields(hazard, count, settings.seed))
    with blaming(f"{file.path}: performance"):
        state = NetworkLimitState(
            hazard,
            bridges,
            metric,
            threshold=settings.performance.thresholds[0],
            shaking=normal,
            variance=settings.bridges.variance,
        )
    notes = [*_default_notes(settings), *file.notes, *notes, *hazard.notes, *metric.notes]
    folder = f"{file.path.parent}/" if file.path.parent != Path() else "\0"
    return Study(
        title=settings.title or file.path.stem,
        thresholds=tuple(settings.performance.thresholds),
        limit_state=state,
        sources=tuple(sources),
        notes=tuple(dict.fromkeys(note.replace(folder, "") for note in notes)),
        _file=file,
        _pairs=_pairs(file, state, threads),
    )

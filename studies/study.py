"""From a study file to the objects that a script would build."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hazard import Fault, Fields, Hazard, NormalShaking, Scenario
from network import MaxFlow
from network.metric import SolveError
from reliability import NetworkLimitState
from studies.errors import AnalysisError, InputError, blaming
from studies.metrics import build_metric
from studies.region import load_region
from studies.schema import Settings
from studies.study_file import StudyFile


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
    _return_periods: tuple[float, ...]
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


def _pairs(file: StudyFile, main: NetworkLimitState, threads: int | None) -> dict[str, Pair]:
    pairs: dict[str, Pair] = {}
    for number, given in enumerate(file.settings.ranking.pairs, 1):
        name = given.name or f"pair_{number}"
        with blaming(f"{file.path}: ranking.pairs entry {number}"):
            if name in pairs or name == "study":
                raise ValueError(f"the name {name!r} is taken")
            if main.metric.name != "max_flow":
                raise ValueError("further pairs apply only to the metric max_flow")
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


def load_study(study: str | Path, *, threads: int | None = None) -> Study:
    """Read and check a study file, or a bundled study by name. Bad input raises InputError."""
    file = StudyFile(study)
    settings, performance, shaking = file.settings, file.settings.performance, file.settings.hazard
    if performance is None or shaking is None:
        raise InputError(f"{file.path}: [{'performance' if shaking else 'hazard'}] is missing")
    file.note_defaults("", "seed")
    if "analysis" not in settings.model_fields_set:
        file.notes.append("no [[analysis]] is listed: form and monte_carlo assumed")
    roads, bridges, sources, hazard = load_region(file, shaking)
    assert hazard is not None
    normal = hazard.normal
    if count := shaking.normal_from_fields:
        normal = NormalShaking.from_fields(tilted_fields(hazard, count, settings.seed))
    try:
        with blaming(f"{file.path}: performance"):
            metric = build_metric(file, performance, roads, threads)
            state = NetworkLimitState(
                hazard,
                bridges,
                metric,
                threshold=performance.thresholds[0],
                shaking=normal,
                variance=settings.bridges.variance,
            )
    except SolveError as error:
        raise AnalysisError(f"{file.path}: without damage, {error}") from error
    file.notes += metric.notes
    return Study(
        title=file.title,
        thresholds=tuple(performance.thresholds),
        limit_state=state,
        sources=tuple(sources),
        notes=file.assumed(),
        _file=file,
        _return_periods=tuple(performance.return_periods),
        _pairs=_pairs(file, state, threads),
    )

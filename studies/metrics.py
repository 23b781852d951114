"""Build the metric that ``[performance]`` names."""

from collections.abc import Callable
from typing import NamedTuple

from network import MaxFlow, RoadNetwork
from network.metric import Metric
from network.tables import suggestion
from studies.study_file import StudyFile

_COMMON_KEYS = {"metric", "thresholds", "return_periods"}


class _Recipe(NamedTuple):
    build: Callable[[StudyFile, RoadNetwork, int | None], Metric]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


def _max_flow(file: StudyFile, roads: RoadNetwork, threads: int | None) -> Metric:
    given = file.settings.performance
    return MaxFlow(roads, source=given.source, sink=given.sink, threads=threads)


_METRICS = {"max_flow": _Recipe(_max_flow, ("source", "sink"))}


def build_metric(file: StudyFile, roads: RoadNetwork, threads: int | None) -> Metric:
    """Return the study's metric, or raise ValueError if its keys do not fit."""
    given = file.settings.performance
    if given.metric not in _METRICS:
        raise ValueError(
            f"metric must be one of {', '.join(_METRICS)}, got {given.metric!r}"
            f"{suggestion(given.metric, _METRICS)}"
        )
    recipe = _METRICS[given.metric]
    if missing := [key for key in recipe.required if key not in given.model_fields_set]:
        raise ValueError(f"the metric {given.metric} needs {' and '.join(missing)}")
    if stray := given.model_fields_set - {*_COMMON_KEYS, *recipe.required, *recipe.optional}:
        raise ValueError(f"{', '.join(sorted(stray))} does not apply to the metric {given.metric}")
    return recipe.build(file, roads, threads)

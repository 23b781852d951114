"""The keys of a study file. docs/study-file.md explains each one."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from studies.validation import Section

FORMAT_VERSION = 1
DESIGN_POINT_METHODS = ("form", "sorm", "system_form")


def _word(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if type(value) in (int, float) else value


def _distinct(values: list[float]) -> list[float]:
    if repeated := [value for i, value in enumerate(values) if value in values[:i]]:
        raise ValueError(f"{repeated[0]:g} is listed twice")
    return values


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Word = BeforeValidator(_word)
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, lt=1)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
Budget = Annotated[int, BeforeValidator(_whole), Field(ge=2)]
Thresholds = Annotated[
    list[float], Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)
]
Method = Literal[
    "form", "sorm", "system_form", "importance_sampling", "subset", "monte_carlo", "latin_hypercube"
]


class NetworkSettings(Section):
    """``[network]``"""

    links: str
    nodes: str | None = None


class CorrelationSettings(Section):
    """``[bridges.correlation]``"""

    by_class: float = 0.0
    by_distance: float = 0.0
    range_km: float = 10.0
    class_column: str = "nbi_class"


class BridgeSettings(Section):
    """``[bridges]``"""

    table: str
    links: str | None = None
    capacity: str | list[float] | dict[str, float] = "hazus-day-3"
    variance: Annotated[Literal["exact", "fitted"], Word] = "exact"
    one_per_link: bool = False
    correlation: CorrelationSettings | None = None


class ScenarioSettings(Section):
    """``[hazard.scenario]``"""

    magnitude: float
    source: str | None = None
    trace: list[Annotated[list[float], Field(min_length=2, max_length=2)]] | None = None
    dip: float | None = None
    rake: float | None = None
    width_km: float | None = None
    annual_rate: float | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.source is None) == (self.trace is None):
            raise ValueError("give exactly one of source (a name in the faults file) and trace")
        return self


class HazardSettings(Section):
    """``[hazard]``"""

    faults: str | None = None
    scenario: ScenarioSettings | None = None
    ground_motion: str = "BA08"
    correlation: str = "JB09"
    rupture_spacing_km: float = 5.0
    normal_from_fields: Annotated[Count, Field(ge=100)] | None = None

    @model_validator(mode="after")
    def _has_sources(self) -> Self:
        if self.faults is None and (self.scenario is None or self.scenario.trace is None):
            raise ValueError("give faults, or a scenario with a trace")
        return self


class ValueOfTime(Section):
    """An entry of ``demand.values_of_time``."""

    name: str = ""
    share: float = 1.0
    per_hour: float


class DemandSettings(Section):
    """``[demand]``"""

    trips: str
    column: Annotated[str | None, Word] = None
    scale: Positive = 1.0
    zones: str | None = None
    by: Annotated[str, Word] = "zone_id"
    origin_weight: Annotated[str | None, Word] = None
    destination_weight: Annotated[str | None, Word] = None
    distance_factor: Annotated[float, Field(ge=0)] = 0.0
    toll_factor: Annotated[float, Field(ge=0)] = 0.0
    unserved_min: Positive | None = None
    elastic: bool = False
    decay_per_min: Positive | None = None
    values_of_time: list[ValueOfTime] = []
    gap: Positive = 1e-6
    max_iterations: Count = 500

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stray = self.model_fields_set & {"by", "origin_weight", "destination_weight"}
        if stray and self.zones is None:
            raise ValueError(f"{', '.join(sorted(stray))} needs zones")
        if self.decay_per_min and not self.elastic:
            raise ValueError("decay_per_min needs elastic = true")
        return self


class WeightedPair(Section):
    """``[[performance.pairs]]``"""

    source: Any
    sink: Any
    weight: Positive = 1.0


class RouteSettings(Section):
    """``[routes]``: what ``quakeroads routes`` needs; its options override these."""

    origins: Any = None
    destinations: Any = None
    inspection: str | None = None
    by: Annotated[Literal["time", "distance"], Word] = "time"
    closed_below: Fraction = 0.1
    samples: Budget = 2000


class PerformanceSettings(Section):
    """``[performance]``. Which other keys apply depends on the metric; see `studies.metrics`."""

    metric: Annotated[str, Word]
    thresholds: Thresholds
    return_periods: Annotated[list[Positive], BeforeValidator(_listed)] = [100.0, 475.0, 2475.0]
    source: Any = None
    sink: Any = None
    pairs: list[WeightedPair] | None = None
    combine: Annotated[Literal["sum", "min"] | None, Word] = None
    relative: bool | None = None
    closed_below: Fraction | None = None
    unserved_min: Positive | None = None
    state: Annotated[str | None, Word] = None


_SAMPLING = {"target_cov": 0.05, "max_evaluations": 100_000}
_OPTIONS: dict[str, dict[str, Any]] = {
    "form": {},
    "sorm": {"formula": "hohenbichler"},
    "system_form": {"max_modes": 12, "max_evaluations": 20_000},
    "importance_sampling": _SAMPLING | {"proposal": "modes", "defensive_share": 0.1},
}


class AnalysisSettings(Section):
    """``[[analysis]]``"""

    method: Annotated[Method, Word]
    shaking: Annotated[Literal["normal", "events"], Word] = "normal"
    damage: Annotated[Literal["smooth", "discrete"], Word] = "smooth"
    target_cov: Fraction | None = None
    max_evaluations: Budget | None = None
    proposal: Annotated[Literal["modes", "design_point"] | None, Word] = None
    defensive_share: Annotated[Fraction, Field(gt=0)] | None = None
    formula: Annotated[Literal["breitung", "hohenbichler", "tvedt"] | None, Word] = None
    max_modes: Count | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The method's own settings, with defaults filled in."""
        defaults = _OPTIONS.get(self.method, _SAMPLING)
        return defaults | self.model_dump(include=set(defaults), exclude_none=True)

    @model_validator(mode="after")
    def _fits_method(self) -> Self:
        if stray := self.model_fields_set - {"method", "shaking", "damage", *self.options}:
            raise ValueError(f"{', '.join(sorted(stray))} does not apply to {self.method}")
        needs_gradient = self.method in DESIGN_POINT_METHODS or self.proposal == "design_point"
        if needs_gradient and (self.shaking, self.damage) != ("normal", "smooth"):
            raise ValueError(
                f'{self.method} needs a design point, and so shaking = "normal" and damage = '
                f'"smooth"; sample {self.shaking} shaking with {self.damage} damage instead'
            )
        return self


class RankedPair(Section):
    """``[[ranking.pairs]]``: a further origin and destination to rank bridges for."""

    name: str | None = None
    source: Any
    sink: Any
    threshold: float
    weight: Annotated[float, Field(ge=0)] = 1.0


class RankingSettings(Section):
    """``[ranking]``"""

    threshold: float | None = None
    sampled: bool | None = None
    strengthening: Annotated[float, Field(gt=1)] = 1.5
    candidates: Count = 10
    max_evaluations: Budget = 20_000
    pairs: list[RankedPair] = []


class CheckSettings(Section):
    """``[checks]``. A switch left unset is on, unless the metric is slow to solve."""

    error_budget: bool | None = None
    correlation_off: bool | None = None
    normal_fit: bool = True
    warning_factor: Annotated[float, Field(gt=1)] = 1.5
    target_cov: Fraction = 0.1
    max_evaluations: Budget = 20_000


class Settings(Section):
    """A whole study file."""

    format_version: int = FORMAT_VERSION
    title: str | None = None
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 0
    network: NetworkSettings
    bridges: BridgeSettings
    hazard: HazardSettings | None = None
    demand: DemandSettings | None = None
    performance: PerformanceSettings | None = None
    routes: RouteSettings = RouteSettings()
    analysis: Annotated[list[AnalysisSettings], Field(min_length=1)] = [
        AnalysisSettings(method="form"),
        AnalysisSettings(method="monte_carlo"),
    ]
    ranking: RankingSettings = RankingSettings()
    checks: CheckSettings = CheckSettings()

    @model_validator(mode="after")
    def _ranks_at_a_threshold(self) -> Self:
        if self.performance and self.ranking.threshold not in [None, *self.performance.thresholds]:
            raise ValueError(
                f"ranking.threshold {self.ranking.threshold:g} is not among performance.thresholds"
            )
        return self

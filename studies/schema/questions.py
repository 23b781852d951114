"""The sections that say what to compute."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from studies.schema.validation import Section
from studies.schema.values import (
    Budget,
    Count,
    Fraction,
    Method,
    NotNegative,
    Positive,
    Positives,
    Stored,
    Thresholds,
    Word,
)

DESIGN_POINT_METHODS = ("form", "sorm", "system_form")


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
    samples: Stored = 2000


class PerformanceSettings(Section):
    """``[performance]``. The metric decides which other keys apply."""

    metric: Annotated[str, Word]
    thresholds: Thresholds
    return_periods: Positives = [100.0, 475.0, 2475.0]
    source: Any = None
    sink: Any = None
    pairs: list[WeightedPair] | None = None
    combine: Annotated[Literal["sum", "min"] | None, Word] = None
    relative: bool | None = None
    closed_below: Fraction | None = None
    unserved_min: Positive | None = None
    state: Annotated[str | None, Word] = None
    measured_in: Annotated[Literal["min", "money", "utils"] | None, Word] = None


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
    weight: NotNegative = 1.0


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


class LossSettings(Section):
    """``[loss]``"""

    ratios: Annotated[Literal["best", "minimum", "maximum"], Word] = "best"
    all_cases: bool = False
    retrofit_percent: Positives = []
    hours_per_day: Annotated[Positive, Field(le=24)] | None = None
    days: list[NotNegative] | None = None
    samples: Stored = 200


class ReductionSettings(Section):
    """``[reduction]``"""

    maps: Count | None = None
    ruptures: Count | None = None
    return_periods: Annotated[Positives, Field(min_length=1)] = [
        100.0,
        250.0,
        500.0,
        1000.0,
        2500.0,
    ]
    samples: Stored = 10_000
    match_mean: bool = False
    sampled: bool = False
    proxy: Annotated[Literal["metric", "damaged_share"] | None, Word] = None

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if self.maps is None and self.ruptures is None:
            raise ValueError("give maps or ruptures: how many to keep")
        return self


class CorridorSettings(Section):
    """``[corridors]``"""

    min_capacity_vph: NotNegative
    junction_km: NotNegative = 1.0


class VariantSettings(Section):
    """``[[variant]]``: a name, and the sections' keys to change."""

    name: str
    network: dict[str, Any] = {}
    bridges: dict[str, Any] = {}
    hazard: dict[str, Any] = {}
    demand: dict[str, Any] = {}
    loss: dict[str, Any] = {}
    resilience: dict[str, Any] = {}
    access: dict[str, Any] = {}
    transit: dict[str, Any] = {}
    freight: dict[str, Any] = {}

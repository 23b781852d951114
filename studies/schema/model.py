"""The sections that describe the roads, bridges, earthquakes and trips."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from studies.schema.validation import Section
from studies.schema.values import Count, NotNegative, Positive, Positives, Stored, Word


class NetworkSettings(Section):
    """``[network]``"""

    links: str
    nodes: str | None = None
    crs: Annotated[str | None, BeforeValidator(str)] = None
    length_unit: str | None = None
    speed_unit: str | None = None


class ColumnSettings(Section):
    """``[columns]``: for each table, our names for its columns, and its own."""

    links: dict[str, str] = {}
    nodes: dict[str, str] = {}
    bridges: dict[str, str] = {}
    bridge_links: dict[str, str] = {}
    trips: dict[str, str] = {}
    zones: dict[str, str] = {}
    maps: dict[str, str] = {}


class CorrelationSettings(Section):
    """``[bridges.correlation]``"""

    by_class: float = 0.0
    by_distance: float = 0.0
    range_km: float = 10.0
    class_column: str = "nbi_class"


class IndexSettings(Section):
    """``[bridges.index]``"""

    range_km: Positive
    cov: NotNegative = 0.5


class BridgeSettings(Section):
    """``[bridges]``"""

    table: str
    links: str | None = None
    capacity: str | list[float] | dict[str, float] = "hazus-day-3"
    variance: Annotated[Literal["exact", "fitted"], Word] = "exact"
    one_per_link: bool = False
    correlation: CorrelationSettings | None = None
    fragility: Annotated[Literal["table", "hazus"] | None, Word] = None
    culverts: bool = False
    position_error_m: Positive = 30.0
    california: bool | None = None
    retrofit_percent: NotNegative = 0.0
    index: IndexSettings | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.index and (
            stray := self.model_fields_set & {"capacity", "correlation", "variance"}
        ):
            raise ValueError(f"an index takes the place of {', '.join(sorted(stray))}")
        if self.california is not None and self.fragility != "hazus":
            raise ValueError('california needs fragility = "hazus"')
        return self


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


class VariogramSettings(Section):
    """``[hazard.correlation]``"""

    model: Annotated[Literal["exponential", "gaussian", "spherical"], Word] = "exponential"
    range_km: float | dict[str, float] | None = None
    residuals: str | None = None
    anisotropy: float = 1.0
    azimuth_deg: float = 0.0

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        if (self.range_km is None) == (self.residuals is None):
            raise ValueError("give exactly one of range_km and residuals (a table to fit it to)")
        return self


class HazardSettings(Section):
    """``[hazard]``"""

    faults: str | None = None
    shakemap: str | None = None
    uncertainty: str | None = None
    maps: str | None = None
    sites: str | None = None
    events: str | None = None
    years: Positive | None = None
    annual_rate: Positive | None = None
    scenario: ScenarioSettings | None = None
    ground_motion: str | dict[str, float] = "BA08"
    correlation: str | VariogramSettings = "JB09"
    imt: str = "SA(1.0)"
    causes: list[Annotated[Literal["shaking", "liquefaction", "landslide"], Word]] = ["shaking"]
    curve_levels_g: Positives = []
    rupture_spacing_km: float = 5.0
    normal_from_fields: Annotated[Stored, Field(ge=100)] | None = None

    @model_validator(mode="after")
    def _has_sources(self) -> Self:
        modelled = {"faults", "scenario", "ground_motion", "rupture_spacing_km"}
        kinds = {
            "shakemap": {"shakemap", "uncertainty", "annual_rate", "correlation"},
            "maps": {"maps", "sites", "events", "years", "annual_rate"},
            "faults or a scenario": {*modelled, "correlation"},
        }
        kind = "shakemap" if self.shakemap else "maps" if self.maps else "faults or a scenario"
        if stray := self.model_fields_set & set().union(*kinds.values()) - kinds[kind]:
            raise ValueError(f"{', '.join(sorted(stray))} does not go with {kind}")
        if not (
            self.shakemap or self.maps or self.faults or (self.scenario and self.scenario.trace)
        ):
            raise ValueError("give faults, a scenario with a trace, a shakemap, or maps")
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
    distance_factor: NotNegative = 0.0
    toll_factor: NotNegative = 0.0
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

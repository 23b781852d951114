"""The sections of the demand model, and of a model that runs outside quakeroads."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from studies.schema.validation import Section
from studies.schema.values import Count, Fraction, NotNegative, Positive, Word


def _date(value: Any) -> Any:
    return datetime.date.fromisoformat(str(value)) if isinstance(value, str | int) else value


def _clock(value: Any) -> Any:
    return str(value) if isinstance(value, datetime.time) else value


class AccessSettings(Section):
    """``[access]``"""

    zones: str
    coefficients: str | None = None
    observed: str | None = None
    by: Annotated[str, Word] = "zone_id"
    mode_shares: dict[Annotated[str, Word], float] | None = None
    trip_km: Positive | None = None
    tolerance: Annotated[Fraction, Field(gt=0)] = 0.005
    gap: Annotated[Fraction, Field(gt=0)] = 1e-4
    max_iterations: Annotated[Count, Field(ge=3)] = 200
    days: Positive = 30.0


class TransitSettings(Section):
    """``[transit]``"""

    gtfs: str
    date: Annotated[datetime.date | None, BeforeValidator(_date)] = None
    start: Annotated[str, BeforeValidator(_clock)] = "06:00"
    end: Annotated[str, BeforeValidator(_clock)] = "10:00"
    structures: str | None = None
    within_m: NotNegative = 0.0
    damaged_lines: Annotated[Literal["shorten", "cut"], Word] = "shorten"
    closed_below: Fraction = 0.1
    access_km: Positive = 2.0
    access_kmh: Positive = 4.8
    transfer_min: NotNegative = 5.0


class CountSettings(Section):
    """``[freight.counts]``"""

    vehicles: Positive
    trucks: Annotated[list[NotNegative], Field(min_length=4, max_length=4)]
    length_ratio: Positive
    daily_car_trips: Positive


class FreightSettings(Section):
    """``[freight]``"""

    input_output: str
    commodities: str
    gateways: str | None = None
    counts: CountSettings | None = None
    decay_per_min: Positive = 0.03
    peak_share: Annotated[Positive, Field(le=1)] = 0.053
    value_per_hour: NotNegative = 26.88


class ExternalSettings(Section):
    """``[external]``"""

    command: Annotated[list[str], Field(min_length=1)] | None = None
    folder: str = "external-runs"
    inputs: list[str] = []
    time_limit_s: Positive = 3600.0
    parallel: Count = 1
    fails: Annotated[Literal["below", "above"], Word]
    label: str = "performance"
    unit: str = ""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.command and (stray := self.model_fields_set & {"time_limit_s", "parallel"}):
            raise ValueError(f"{', '.join(sorted(stray))} needs a command")
        return self

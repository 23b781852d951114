"""The sections that turn risk into plans."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.schema.validation import Section
from studies.schema.values import (
    Budget,
    Count,
    Fraction,
    NotNegative,
    Positive,
    Positives,
    Share,
    Stored,
    Word,
)


class RetrofitSettings(Section):
    """``[retrofit]``"""

    budgets: Positives = []
    budget_percent: Positives = []
    objective: Annotated[Literal["probability", "expected_loss"], Word] = "probability"
    threshold: float | None = None
    shaking: Annotated[Literal["normal", "events"], Word] = "events"
    damage: Annotated[Literal["smooth", "discrete"], Word] = "discrete"
    strengthening: Annotated[float, Field(gt=1)] = 1.5
    value: Positive | None = None
    years: Positive = 50.0
    discount_rate: Fraction = 0.03
    candidates: Count = 500
    max_evaluations: Budget = 100_000

    @model_validator(mode="after")
    def _has_money(self) -> Self:
        if not (self.budgets or self.budget_percent):
            raise ValueError(
                "give budgets (in money) or budget_percent (of the cost of all bridges)"
            )
        return self


class RepairSettings(Section):
    """``[repair]``"""

    inspection: str | None = None
    crews: Count = 1
    days_cov: NotNegative | None = None
    samples: Stored = 200
    max_evaluations: Budget | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.days_cov is not None and self.inspection is None:
            raise ValueError("days_cov needs an inspection")
        return self


class ResilienceSettings(Section):
    """``[resilience]``"""

    crashes: str | None = None
    family: Annotated[Literal["poisson", "negative_binomial"], Word] = "poisson"
    coefficients: Annotated[list[float], Field(min_length=5, max_length=5)] | None = None
    weight: Share = 0.5
    travel: Annotated[Literal["vehicle_minutes", "link_time_sum"], Word] = "vehicle_minutes"
    lane_closures: str | None = None
    work_zone_length_ratio: Share = 0.1
    work_zone_time_ratio: Share = 1.0
    count_closed: bool = True

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if (self.crashes is None) == (self.coefficients is None):
            raise ValueError("give exactly one of crashes (a table to fit) and coefficients")
        return self

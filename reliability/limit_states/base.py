"""What the reliability methods may ask of a limit state.

Methods work in standard normal space and on the *response*: the performance, negated if high values
fail. Failure is always ``response < level``.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliability._arrays import Floats
from reliability.results import DesignPoint

_TIE = 1e-11  # a performance this close to the threshold, relatively, equals it and so survives


class EvaluationError(ValueError):
    """The evaluator gave no usable number. That is neither a failure nor a survival."""


class Piece(NamedTuple):
    """A linear function of u: its value at some point, its gradient, and what it stands for.

    `weights` is linear in the piece, so that a blend of pieces has the blend of their weights.
    """

    value: float
    gradient: Floats
    weights: Floats


class Expansion(ABC):
    """The response near a point, as linear pieces that keep the kinks that can stall a search."""

    response: float

    @abstractmethod
    def piece(self, u: Floats) -> Piece:
        """Return the piece that governs at `u`."""

    def nearest(self, level: float) -> tuple[Floats, Piece] | None:
        """Solve the linearised problem, if there is a faster way than piece by piece."""
        return None


Expand = Callable[[Floats, int], Expansion]
"""Expands at a point, for a search from the safe side (+1) or from the failed side (-1)."""


@dataclass(frozen=True, eq=False)
class Found:
    """A converged design point, with the blended piece that supports the surface there."""

    u: Floats
    beta: float
    piece: Piece


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A smooth margin in few variables, ``u = basis @ v``, with the same design point."""

    basis: Floats
    margin: Callable[[Floats], float]
    gradient: Callable[[Floats], Floats]
    hessian: Callable[[Floats], Floats]
    note: str = ""


class Probe(NamedTuple):
    """Responses (n,), the demand (n, n_physical) that explains each, and any bounds (n,) met.

    A bound is hashable, and means something only to the limit state that gave it.
    """

    responses: Floats
    demands: Floats
    bounds: list[Hashable]


class Mode(Protocol):
    """One way to fail, in variables of its own. Its response is never below the true one."""

    @property
    def key(self) -> Hashable: ...

    @property
    def start(self) -> Floats: ...

    def expand(self, u: Floats, side: int) -> Expansion: ...

    def lift(self, found: Found) -> Found:
        """Map the mode's design point to the variables of the whole limit state."""


class BaseLimitState(ABC):
    """A performance that depends on `dimension` standard normal variables, and a threshold.

    Attributes:
        evaluations: solves made through this object. Methods count on copies of their own.
        precision: the tolerance, in standard deviations, to which a design point can be found.
        expensive: a solve takes long, so methods use smaller batches and pilots.
        has_modes: `modes` works.
        kinked: the gradient jumps where `expander` cannot foresee it, as when a route comes into
            use.
    """

    dimension: int
    fails: Literal["below", "above"]
    label = "performance"
    unit = ""
    shaking: str | None = None
    damage: str | None = None
    annual_rate: float | None = None
    evaluations = 0
    precision = 1e-5
    expensive = False
    has_modes = False
    kinked = False
    _threshold = 0.0

    @property
    def threshold(self) -> float:
        """The performance beyond which the system has failed."""
        return self._threshold

    @property
    def sign(self) -> int:
        """The factor that turns performance into response."""
        return 1 if self.fails == "below" else -1

    @property
    def level(self) -> float:
        """The response below which the system has failed."""
        return float(self.levels(self.threshold))

    def levels(self, thresholds: ArrayLike) -> Floats:
        """Return `level` for other thresholds."""
        values = np.asarray(thresholds, dtype=np.float64)
        return self.sign * values - _TIE * np.abs(values)

    def at(self, threshold: float) -> Self:
        """Return this limit state with another threshold. The two share all prepared work."""
        twin = copy.copy(self)
        twin._set_threshold(threshold)
        twin.evaluations = 0
        return twin

    def _set_threshold(self, threshold: float) -> None:
        if not np.isfinite(threshold):
            raise ValueError(f"threshold must be a finite number, got {threshold}")
        self._threshold = float(threshold)

    def performance(self, u: ArrayLike) -> Floats:
        """Return the performance (n,) at standard normal points (n, dimension)."""
        points = np.atleast_2d(np.asarray(u, dtype=np.float64))
        if points.shape[1:] != (self.dimension,):
            raise ValueError(f"u must have shape (n, {self.dimension}), got {points.shape}")
        return self.sign * self.responses(points)

    def _counted(self, performance: Floats, solves_each: int = 1) -> Floats:
        """Count the solves behind `performance` and return it as responses."""
        self.evaluations += solves_each * len(performance)
        if np.isnan(performance).any():
            raise EvaluationError(f"the evaluator returned NaN for the {self.label}")
        return self.sign * performance

    @abstractmethod
    def responses(self, u: Floats) -> Floats:
        """Return the response (n,) at points (n, dimension)."""

    def response_range(self) -> tuple[float, float]:
        """Return bounds that hold for every outcome."""
        return -np.inf, np.inf

    def why_not_smooth(self) -> str | None:
        """Return the reason why design-point methods do not apply, if there is one."""
        return None

    @abstractmethod
    def expander(self) -> Expand:
        """Return a function that expands the response, for use in one search."""

    @abstractmethod
    def local_model(self, found: Found, *, curved: bool) -> LocalModel:
        """Return the problem that OpenTURNS solves; its Hessian is needed only if `curved`."""

    @abstractmethod
    def describe(self, found: Found) -> DesignPoint:
        """Return a design point in physical terms."""

    def importance(self, found: Found) -> pd.DataFrame:
        """Return the importance measures at a design point, a row to a component, at no solve."""
        gamma = self.describe(found).gamma
        return pd.DataFrame({"importance": gamma**2, "gamma": gamma}).rename_axis("variable")

    def modes(self, u: Floats) -> tuple[Floats, list[Mode]]:
        """Return the responses at points (n, dimension) and the mode that governs at each."""
        raise NotImplementedError

    # Samplers are steered by *demands*: vectors of weights on the physical variables, whose
    # weighted sum rises towards failure. A poor demand costs samples but causes no bias.

    @property
    def scenario_probabilities(self) -> Floats:
        """With more than one entry, the first variable picks a scenario by its normal CDF."""
        return np.ones(1)

    def common_demand(self) -> Floats | None:
        """Return the demand known before any solve, such as shaking everywhere."""
        return None

    def probe(self, u: Floats) -> Probe:
        """Solve points (n, dimension) and say what drives each."""
        return Probe(self.responses(u), u, [])

    def screen(self, groups: Sequence[Sequence[Any]]) -> Callable[[Floats], Floats]:
        """Turn k groups of `probe`'s bounds into a cheap function (n, k), at least the response."""
        raise NotImplementedError

    def linear_scores(self, demands: Floats) -> tuple[Floats, Floats]:
        """Write k demands as ``slopes (k, dimension) @ u + offsets (k, n_scenarios)``."""
        return demands, np.zeros((len(demands), 1))

    def common_direction(self) -> Floats | None:
        """Return the unit vector in u along which the common demand rises fastest."""
        demand = self.common_demand()
        if demand is None:
            return None
        slopes, offsets = self.linear_scores(demand[None])
        chance = self.scenario_probabilities
        direction = slopes[0].copy()  # scenarios run from mild to severe
        direction[0] += np.sqrt(chance @ (offsets[0] - chance @ offsets[0]) ** 2)
        length = np.linalg.norm(direction)
        return direction / length if length > 0 else None

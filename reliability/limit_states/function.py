"""A user's own function of random variables as a limit state."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from reliability._arrays import Floats, read_only, require_choice, unit
from reliability.limit_states.base import (
    BaseLimitState,
    EvaluationError,
    Expand,
    Expansion,
    Found,
    LocalModel,
    Piece,
    Probe,
)
from reliability.limit_states.transforms import DistributionTransform, NormalTransform
from reliability.results import DesignPoint

_STEP, _HESSIAN_STEP = 1e-5, 1e-3  # in standard deviations
_LOCAL_VARIABLES = 200  # OpenTURNS' FORM needs memory cubic in the dimension


class LimitState(BaseLimitState):
    """Failure when ``function(x)`` is below `threshold` (or above, with ``fails="above"``).

    Describe x by one of: `dimension` (independent standard normals); `mean` and `covariance`
    (multivariate normal, which may be singular); or an OpenTURNS `distribution`. `gradient(x)` is
    optional; without it, central differences take two calls to a variable. If `vectorized`,
    `function` maps (n, size) to (n,). `annual_rate` is the rate of the event that x describes.

    >>> from reliability import form
    >>> state = LimitState(lambda x: x[0] - x[1], mean=[5, 2], covariance=[[1, 0], [0, 1]])
    >>> round(form(state).beta, 4)
    2.1213
    """

    def __init__(
        self,
        function: Callable[[Floats], Any],
        *,
        dimension: int | None = None,
        mean: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        distribution: Any = None,
        gradient: Callable[[Floats], ArrayLike] | None = None,
        threshold: float = 0.0,
        fails: Literal["below", "above"] = "below",
        vectorized: bool = False,
        annual_rate: float | None = None,
    ) -> None:
        require_choice("fails", fails, ("below", "above"))
        self._transform: NormalTransform | DistributionTransform
        match dimension, mean, covariance, distribution:
            case int() as size, None, None, None if size > 0:
                self._transform = NormalTransform(np.zeros(size), None)
            case None, None, None, law if law is not None:
                self._transform = DistributionTransform(law)
            case None, centre, spread, None if centre is not None and spread is not None:
                self._transform = NormalTransform(centre, spread)
            case _:
                raise ValueError(
                    "give one of: a positive dimension; mean and covariance; distribution"
                )
        self._function, self._gradient, self._vectorized = function, gradient, vectorized
        self.dimension, self.fails, self.annual_rate = self._transform.size, fails, annual_rate
        self._set_threshold(threshold)

    def responses(self, u: Floats) -> Floats:
        """See `BaseLimitState`."""
        x = self._transform.physical(u)
        values = self._function(x) if self._vectorized else [self._function(row) for row in x]
        performance = np.asarray(values, dtype=np.float64)
        if performance.size != len(u):
            raise ValueError(f"function must give one number to a point, got {performance.shape}")
        return self._counted(performance.reshape(len(u)))

    def _physical_gradient(self, u: Floats) -> Floats | None:
        if self._gradient is None:
            return None
        gradient = np.asarray(self._gradient(self._transform.physical(u[None])[0]), dtype=float)
        if gradient.shape != u.shape:
            raise ValueError(f"gradient must return shape {u.shape}, got {gradient.shape}")
        if not np.isfinite(gradient).all():
            raise EvaluationError("the gradient is not finite")
        return self.sign * gradient

    def _slope(self, u: Floats, basis: Floats | None = None) -> Floats:
        """Return the gradient in u, or its components along the columns of `basis`."""
        if (physical := self._physical_gradient(u)) is not None:
            slope = physical @ self._transform.jacobian(u)
            return slope if basis is None else slope @ basis
        steps = _STEP * (np.eye(len(u)) if basis is None else basis.T)
        return (self.responses(u + steps) - self.responses(u - steps)) / (2 * _STEP)

    def expander(self) -> Expand:
        """See `BaseLimitState`."""
        return lambda u, side: _Tangent(u, float(self.responses(u[None])[0]), self._slope)

    def local_model(self, found: Found, *, curved: bool) -> LocalModel:
        """The function itself, on its most important variables if there are too many."""
        basis, note = np.eye(self.dimension), ""
        if self.dimension > _LOCAL_VARIABLES:
            leading = np.argsort(-np.abs(found.piece.gradient), kind="stable")
            spanning = [found.piece.gradient, basis[:, leading[: _LOCAL_VARIABLES - 1]]]
            basis = np.linalg.qr(np.column_stack(spanning))[0]
            note = f"curvatures cover the {_LOCAL_VARIABLES} leading of {self.dimension} variables"

        def gradient(v: Floats) -> Floats:
            return self._slope(basis @ v, basis)

        def hessian(v: Floats) -> Floats:
            steps = _HESSIAN_STEP * np.eye(len(v))
            rows = np.array([gradient(v + step) - gradient(v - step) for step in steps])
            return (rows + rows.T) / (4 * _HESSIAN_STEP)

        def margin(v: Floats) -> float:
            return float(self.responses((basis @ v)[None])[0]) - self.level

        return LocalModel(basis, margin, gradient, hessian, note)

    def describe(self, found: Found) -> DesignPoint:
        """See `BaseLimitState`."""
        slope, jacobian = found.piece.gradient, self._transform.jacobian(found.u)
        physical = self._physical_gradient(found.u)
        if physical is None:
            physical = np.linalg.lstsq(jacobian.T, slope, rcond=1e-7)[0]
        return DesignPoint(
            beta=found.beta,
            u=read_only(found.u),
            alpha=read_only(-unit(slope)),
            x=read_only(self._transform.physical(found.u[None])[0]),
            gamma=read_only(-unit(physical * np.linalg.norm(jacobian, axis=1))),
            threshold_sensitivity=-self.sign / float(np.linalg.norm(slope)),
        )

    def probe(self, u: Floats) -> Probe:
        """A point's own direction explains it in few dimensions; in many, the gradient does."""
        if self._gradient is None or self.dimension <= 20:
            return super().probe(u)
        return Probe(self.responses(u), np.array([-self._slope(point) for point in u]), [])


@dataclass(eq=False)
class _Tangent(Expansion):
    """The tangent plane. Its slope is taken only if needed: a rejected step needs none."""

    point: Floats
    response: float
    slope_at: Callable[[Floats], Floats]
    slope: Floats | None = None

    def piece(self, u: Floats) -> Piece:
        if self.slope is None:
            self.slope = self.slope_at(self.point)
        return Piece(self.response + float(self.slope @ (u - self.point)), self.slope, np.zeros(0))

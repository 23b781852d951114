"""Spatial correlation of within-event residuals."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from hazard._arrays import Floats, require_between

Correlation = Callable[[Floats], Floats]
"""Maps separations in km to correlations of the same shape."""


def jayaram_baker_2009(
    distance_km: ArrayLike, *, period_s: float = 1.0, vs30_clustered: bool = False
) -> Floats:
    """Return ``exp(-3 h / b)`` for separations h of any shape.

    The range b is ``22 + 3.7 T`` km from T = 1 s up. Below it is ``8.5 + 17.2 T``, or
    ``40.7 - 15 T`` where soil conditions cluster. Jayaram and Baker (2009), Earthq. Eng. Struct.
    Dyn. 38(15), eqs 17-20.

    >>> round(float(jayaram_baker_2009(10.0)), 6)
    0.311201
    """
    require_between("period_s", period_s, 0, 10)
    require_between("distance_km", distance_km, 0, np.inf)
    if period_s >= 1:
        range_km = 22.0 + 3.7 * period_s
    else:
        range_km = 40.7 - 15.0 * period_s if vs30_clustered else 8.5 + 17.2 * period_s
    return np.exp(np.asarray(distance_km, dtype=np.float64) * (-3.0 / range_km))


def _uncorrelated(distance_km: Floats) -> Floats:
    """Residuals are shared only by bridges at the very same place."""
    return (distance_km == 0).astype(np.float64)


MODELS: dict[str, Correlation] = {"JB09": jayaram_baker_2009, "none": _uncorrelated}


def symmetric_root(correlation: Floats) -> Floats:
    """Return the symmetric S with ``S @ S = correlation``, which may be singular.

    Unlike a Cholesky factor it exists for co-located sites and does not depend on their order, so
    each standard normal variable belongs to one site.
    """
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-8 * max(values[-1], 1.0):
        raise ValueError(
            f"the correlation matrix is not positive semi-definite (eigenvalue {values[0]:.3g})"
        )
    kept = values > 1e-13 * values[-1]
    half = vectors[:, kept] * values[kept] ** 0.25
    return half @ half.T

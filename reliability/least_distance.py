"""The nearest point of a polyhedron."""

import numpy as np
from scipy.optimize import nnls

from reliability._arrays import Floats


def least_distance(normals: Floats, distances: Floats) -> tuple[Floats, Floats] | None:
    """Minimise ``|x|`` subject to ``normals @ x >= distances``, for normals (k, dimension).

    Return x and the multipliers (k,), with ``x = multipliers @ normals``; None if no x exists.
    Lawson and Hanson (1974), Solving Least Squares Problems, chapter 23.
    """
    scale = max(1.0, float(distances.max()))
    system = np.vstack([normals.T, distances / scale])
    weights = nnls(system, np.append(np.zeros(normals.shape[1]), 1.0), maxiter=100 * len(normals))[
        0
    ]
    slack = 1.0 - weights @ system[-1]
    if slack < 1e-10:
        return None
    multipliers = scale * weights / slack
    return multipliers @ normals, multipliers

"""Boore, Joyner and Fumal (1997), Seismol. Res. Lett. 68(1), with Boore's (2005) erratum."""

import numpy as np
from numpy.typing import ArrayLike

from hazard.ground_motion.base import GroundMotion, by_mechanism, inputs, row_for

_COEFFICIENTS = {  # b1 by mechanism; b2, b3, b5, h; bv, Va; tau, phi
    "PGA": ((-0.313, -0.242, -0.117), (0.527, 0.0, -0.778, 5.57), (-0.371, 1396), (0.184, 0.431)),
    "SA(0.3)": ((0.598, 0.7, 0.803), (0.769, -0.161, -0.893, 5.94), (-0.401, 2133), (0.048, 0.44)),
    "SA(1.0)": (
        (-1.133, -1.08, -1.009),
        (1.036, -0.032, -0.798, 2.9),
        (-0.698, 1406),
        (0.214, 0.474),
    ),
}


class BooreJoynerFumal1997:
    """The geometric mean of the horizontal components, in western North America."""

    def __init__(self) -> None:
        self.name = "BJF97"
        self.ranges = {"magnitude": (5.5, 7.5), "rjb_km": (0.0, 80.0)}

    def __call__(
        self, imt: str, *, magnitude: ArrayLike, rake: ArrayLike, rjb_km: ArrayLike, vs30: ArrayLike
    ) -> GroundMotion:
        """Return ``b1 + b2 (M - 6) + b3 (M - 6)^2 + b5 ln r + bv ln(Vs30 / Va)``."""
        b1, (b2, b3, b5, depth), (bv, va), sigmas = row_for(_COEFFICIENTS, imt, self.name)
        size, slip, distance, soil = inputs(magnitude, rake, rjb_km, vs30)
        source = by_mechanism(slip, b1) + (size - 6) * (b2 + b3 * (size - 6))
        ln_median = source + b5 * np.log(np.hypot(distance, depth)) + bv * np.log(soil / va)
        return GroundMotion(ln_median, *inputs(*sigmas))

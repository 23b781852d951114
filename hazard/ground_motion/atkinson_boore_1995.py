"""Atkinson and Boore (1995), Bull. Seismol. Soc. Am. 85(1), in its quadratic form."""

import numpy as np
from numpy.typing import ArrayLike

from hazard.ground_motion.base import GroundMotion, inputs, row_for

# The PGA row is as quoted by Wu, Hou and Chen (2024). The others (3.2 and 1 Hz) and the total
# deviation of 0.3 in log10 are recalled, and not checked against the paper.
_COEFFICIENTS = {
    "PGA": (3.79, 0.298, -0.0536, 0.00135),
    "SA(0.3)": (3.54, 0.475, -0.0717, 0.000106),
    "SA(1.0)": (2.77, 0.620, -0.0409, 0.0),
}
_SIGMA, _DEPTH_KM, _GRAVITY = 0.3 * np.log(10), 10.0, 980.665
_BETWEEN = 0.2  # our assumption for the share of the variance that lies between events


class AtkinsonBoore1995:
    """Hard rock in eastern North America. It has no site term, and a focal depth of 10 km."""

    def __init__(self) -> None:
        self.name = "AB95"
        self.ranges = {"magnitude": (4.0, 7.25), "rjb_km": (0.0, 500.0), "vs30": (1500.0, 5000.0)}

    def __call__(
        self, imt: str, *, magnitude: ArrayLike, rake: ArrayLike, rjb_km: ArrayLike, vs30: ArrayLike
    ) -> GroundMotion:
        """Return ``log10 Y = c1 + c2 (M - 6) + c3 (M - 6)^2 - log10 R - c4 R``, from cm/s2 to g."""
        c1, c2, c3, c4 = row_for(_COEFFICIENTS, imt, self.name)
        size, distance = inputs(magnitude, rjb_km)
        radius = np.hypot(distance, _DEPTH_KM)
        log10 = c1 + (size - 6) * (c2 + c3 * (size - 6)) - np.log10(radius) - c4 * radius
        sigmas = _SIGMA * np.sqrt([_BETWEEN, 1 - _BETWEEN])
        return GroundMotion(log10 * np.log(10) - np.log(_GRAVITY), *inputs(*sigmas))

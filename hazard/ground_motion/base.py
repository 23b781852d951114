"""What every ground-motion model provides."""

from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from hazard._arrays import Floats


class GroundMotion(NamedTuple):
    """``ln Y = ln_median + tau * eta + phi * eps``, with Y in g (PGV in cm/s).

    `eta` is standard normal and shared by an event; `eps` is standard normal at each site.
    """

    ln_median: Floats
    tau: Floats
    phi: Floats


class GroundMotionModel(Protocol):
    """A prediction equation. `ranges` gives the span of each input that its data support."""

    name: str
    ranges: dict[str, tuple[float, float]]

    def __call__(
        self, imt: str, *, magnitude: ArrayLike, rake: ArrayLike, rjb_km: ArrayLike, vs30: ArrayLike
    ) -> GroundMotion:
        """Predict the intensity measure `imt`; the arguments broadcast against each other."""

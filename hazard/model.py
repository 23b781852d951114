"""The hazard at a set of sites: ruptures, a ground-motion model and spatial correlation."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from hazard import correlation as correlations
from hazard import ground_motion as ground_motions
from hazard._arrays import Floats, frozen, require_between, require_positive
from hazard.correlation import Correlation
from hazard.events import EventShaking
from hazard.fields import Fields
from hazard.geometry import check_coordinates
from hazard.ground_motion.base import GroundMotion, GroundMotionModel
from hazard.normal import NormalShaking
from hazard.sources import Source

_T = TypeVar("_T")


def _named(argument: str, value: str | _T, models: Mapping[str, _T]) -> _T:
    if not isinstance(value, str):
        return value
    for name, model in models.items():
        if name.casefold() == value.casefold():
            return model
    raise ValueError(f"{argument} must be one of {', '.join(models)}, got {value!r}")


class Hazard:
    """Sa(1.0 s) at `sites`, given one earthquake from `sources`.

    `sites` has columns lon, lat (degrees) and vs30 (m/s); sites may coincide. `correlation` is
    "JB09", "none" or a function of separation in km. Floating ruptures are placed at most
    `rupture_spacing_km` apart.

    Attributes:
        ruptures: source, fault, magnitude, rake, annual_rate, probability and nearest_km of each
            rupture, from the weakest mean shaking to the strongest.
        annual_rate: earthquakes a year from all sources; None for a scenario without a rate.
        notes: where the ground-motion model is used outside the range of its data.
    """

    def __init__(
        self,
        sources: Iterable[Source],
        sites: pd.DataFrame,
        *,
        ground_motion: str | GroundMotionModel = "BA08",
        correlation: str | Correlation = "JB09",
        rupture_spacing_km: float = 5.0,
    ) -> None:
        model = _named("ground_motion", ground_motion, ground_motions.MODELS)
        spatial = _named("correlation", correlation, correlations.MODELS)
        require_between("rupture_spacing_km", rupture_spacing_km, 0.1, np.inf)
        if missing := [name for name in ("lon", "lat", "vs30") if name not in sites]:
            raise ValueError(f"sites lacks the column {', '.join(missing)}")
        if not len(sites):
            raise ValueError("sites is empty")
        self.lon_lat, vs30 = frozen(sites[["lon", "lat"]]), frozen(sites["vs30"])
        check_coordinates(self.lon_lat, "sites")
        require_positive("vs30", vs30)

        found = [r for source in sources for r in source.ruptures(self.lon_lat, rupture_spacing_km)]
        if not found:
            raise ValueError("sources hold no rupture with a rate above zero")
        columns = ["source", "fault", "magnitude", "rake", "annual_rate"]
        table = pd.DataFrame([[getattr(r, c) for c in columns] for r in found], columns=columns)
        rates = table["annual_rate"] = table["annual_rate"].astype(float)
        if rates.isna().any() and len(table) > 1:
            raise ValueError("a scenario needs an annual_rate to be combined with other sources")
        self.annual_rate = None if rates.isna().any() else float(rates.sum())
        table["probability"] = 1.0 if self.annual_rate is None else rates / self.annual_rate
        rjb_km = np.array([rupture.rjb_km for rupture in found])
        table["nearest_km"] = rjb_km.min(axis=1)

        motion = _predict(model, table, rjb_km, vs30)
        order = np.argsort(motion.ln_median.mean(axis=1), kind="stable")
        self.ruptures = table.iloc[order].reset_index(drop=True)
        self.notes = _range_notes(model, table, vs30)
        self.events = EventShaking(
            GroundMotion(*(x if x.strides[0] == 0 else x[order] for x in motion)),
            frozen(self.ruptures["probability"]),
            self.lon_lat,
            spatial,
        )

    @cached_property
    def normal(self) -> NormalShaking:
        """The multivariate normal model, with moments taken exactly from the ruptures."""
        return self.events.moments()

    def sample_fields(
        self,
        count: int,
        *,
        rng: np.random.Generator | int | None = None,
        magnitude_tilt: float = 0.0,
        residual_shift: float = 0.0,
    ) -> Fields:
        """Draw `count` fields; by default plainly, with equal weights.

        To favour strong shaking (after Jayaram and Baker 2010), `magnitude_tilt` multiplies each
        rupture's chance by ``exp(tilt * M)`` and `residual_shift` moves the between-event residual
        by that many standard deviations. The weights undo both. About 1 suits either.
        """
        require_positive("count", count)
        require_between("magnitude_tilt", magnitude_tilt, -10, 10)
        require_between("residual_shift", residual_shift, -5, 5)
        generator = np.random.default_rng(rng)
        tilt = np.exp(magnitude_tilt * self.ruptures["magnitude"].to_numpy())
        chance = self.events.scenario_probabilities * tilt
        rupture = generator.choice(len(chance), size=count, p=chance / chance.sum())
        between = generator.standard_normal(count) + residual_shift
        within = generator.standard_normal((count, self.events.dimension - 2))
        return Fields(
            self.events.ln_sa_given(rupture, between, within),
            np.exp(-residual_shift * between) / tilt[rupture],
        )


def _predict(
    model: GroundMotionModel, ruptures: pd.DataFrame, rjb_km: Floats, vs30: Floats
) -> GroundMotion:
    """Evaluate the model for all ruptures and sites. Constant sigmas take no memory."""
    motion = model(
        "SA(1.0)",
        magnitude=ruptures[["magnitude"]].to_numpy(),
        rake=ruptures[["rake"]].to_numpy(),
        rjb_km=rjb_km,
        vs30=vs30,
    )
    return GroundMotion(*(np.broadcast_to(x, rjb_km.shape) for x in motion))


def _range_notes(model: GroundMotionModel, ruptures: pd.DataFrame, vs30: Floats) -> tuple[str, ...]:
    notes = []
    for key, label, values, weights, whole in [
        ("magnitude", "magnitude", ruptures["magnitude"], ruptures["probability"], "earthquakes"),
        ("rjb_km", "distance (km)", ruptures["nearest_km"], ruptures["probability"], "earthquakes"),
        ("vs30", "Vs30 (m/s)", vs30, np.full(len(vs30), 1 / len(vs30)), "sites"),
    ]:
        low, high = model.ranges[key]
        share = float(np.sum(weights * ((values < low) | (values > high))))
        if share > 0:
            notes.append(
                f"{model.name} is extrapolated for {100 * share:.3g} % of {whole}: "
                f"{label} outside {low:g} to {high:g}"
            )
    return tuple(notes)

"""USGS ShakeMap grids, versions 3.5 and 4, with their uncertainty."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

from hazard import Hazard
from hazard.ground_motion.base import GroundMotion
from network._arrays import Floats
from network.tables import counted
from studies.errors import InputError, blaming
from studies.readers.structured import read_xml

_FIELDS = {"PGA": "PGA", "SA(0.3)": "PSA03", "SA(1.0)": "PSA10"}
_USUAL = {"PGA": (0.564, 0.502), "SA(0.3)": (0.608, 0.546), "SA(1.0)": (0.647, 0.573)}  # BA08's
_TO_G = {"": 0.01, "pctg": 0.01, "%g": 0.01, "g": 1.0}


class _Grid(NamedTuple):
    values: dict[str, Floats]  # at the sites; motions as ln g
    outside: int
    magnitude: float
    event: str | None


def _grid(path: Path, lon_lat: Floats) -> _Grid:
    root = read_xml(path)
    frame, event = root.find("grid_specification"), root.find("event")
    if root.tag != "shakemap_grid" or frame is None:
        raise InputError(f"{path}: this is not a ShakeMap grid")
    try:
        fields = sorted(root.findall("grid_field"), key=lambda field: int(field.attrib["index"]))
        units = {
            field.attrib["name"].upper(): field.get("units", "").casefold() for field in fields
        }
        shape = int(frame.attrib["nlat"]), int(frame.attrib["nlon"])
        numbers = np.array((root.findtext("grid_data") or "").split(), dtype=np.float64)
        magnitude = np.nan if event is None else float(event.get("magnitude", "nan"))
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: a value in the grid is missing or no number: {error}") from error
    if (
        min(shape) < 2
        or len(numbers) != shape[0] * shape[1] * len(units)
        or not {"LON", "LAT"} <= set(units)
    ):
        raise InputError(
            f"{path}: the header says {shape[1]} x {shape[0]} points of {', '.join(units)}, but "
            f"grid_data holds {len(numbers):,} values"
        )
    if not np.isfinite(numbers).all():
        row = np.argmin(np.isfinite(numbers)) // len(units) + 1
        raise InputError(f"{path}: a value in row {row} of grid_data is not finite")
    layers = dict(zip(units, numbers.reshape(*shape, -1).transpose(2, 0, 1), strict=True))
    lat, lon = layers.pop("LAT")[:, 0], np.unwrap(layers.pop("LON")[0], period=360)
    turned = (lon_lat[:, 0] - lon.mean() + 180) % 360 - 180 + lon.mean()
    places = np.column_stack([lon_lat[:, 1], turned])
    held = np.clip(places, (lat.min(), lon.min()), (lat.max(), lon.max()))
    outside = int(np.any(np.abs(held - places) > 1e-6, axis=1).sum())
    if outside == len(places):
        raise InputError(f"{path}: no bridge lies within the grid; are lon and lat swapped?")
    for name in set(_FIELDS.values()) & set(layers):
        if units[name] not in _TO_G or layers[name].min() < 0:
            raise InputError(
                f"{path}: {name} must be in %g or g, and not negative; its unit is {units[name]!r}"
            )
        layers[name] = np.log(np.maximum(layers[name] * _TO_G[units[name]], 1e-5))
    with blaming(f"{path}: the points are not a regular grid"):
        values = {name: RegularGridInterpolator((lat, lon), x)(held) for name, x in layers.items()}
    return _Grid(values, outside, magnitude, root.get("event_id"))


def read_shakemap(
    grid: str | Path, sites: pd.DataFrame, *, uncertainty: str | Path | None = None, **options: Any
) -> Hazard:
    """Return a ShakeMap's earthquake at `sites` (lon, lat). `options` go to `Hazard.from_maps`.

    The uncertainty up to the usual within-event deviation is correlated in space; any excess is
    common to all sites.
    """
    places = sites[["lon", "lat"]].to_numpy(float)
    main, notes, motions = _grid(Path(grid), places), [], {}
    values, outside = main.values, main.outside
    if uncertainty is not None:
        other = _grid(Path(uncertainty), places)
        if other.event != main.event:
            raise InputError(
                f"{uncertainty} is for the event {other.event}, but {grid} for {main.event}"
            )
        values, outside = other.values | values, max(outside, other.outside)
    if outside:
        notes.append(
            f"{grid}: its edge values assumed for {counted(outside, 'bridge')} outside the grid"
        )
    for imt, name in _FIELDS.items():
        if name not in values:
            continue
        total, within = _USUAL[imt]
        if (spread := values.get(f"STD{name}")) is None:
            scaled = "STDPGA" in values
            spread = total * (
                values["STDPGA"] / _USUAL["PGA"][0] if scaled else np.ones(len(places))
            )
            how = "scaled from STDPGA" if scaled else f"assumed to be {total}"
            if imt == options.get("imt", "SA(1.0)").upper():
                notes.append(
                    f"{grid}: the uncertainty of {imt} is {how}; an uncertainty file would give it"
                )
        phi = np.minimum(spread, values.get(f"GMPE_INTRA_STD{name}", within))
        motions[imt] = GroundMotion(
            values[name][None], np.sqrt(np.maximum(spread**2 - phi**2, 0)), phi
        )
    with blaming(str(grid)):
        hazard = Hazard.from_maps(sites, motions, magnitudes=main.magnitude, **options)
    hazard.notes += tuple(notes)
    return hazard

"""Fault sources from GeoJSON."""

from collections import Counter
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict

from hazard import AreaSource, Fault, MagnitudeRates
from hazard.sources import moment_rate_nm
from network.tables import suggestion
from studies.errors import InputError, blaming
from studies.readers.structured import read_features
from studies.schema.validation import Section, validated

_FAULT_KEYS, _AREA_KEYS = ("dip", "rake", "width_km", "floating"), ("rake", "spacing_km")


class _Properties(Section):
    model_config = ConfigDict(extra="allow", strict=False, coerce_numbers_to_str=True)

    name: str | None = None
    fault: str | None = None
    dip: float = 90.0
    rake: float = 0.0
    width_km: float = 12.0
    floating: bool = False
    spacing_km: float = 10.0
    small_events_slip: bool = False
    magnitudes: list[float] | None = None
    annual_rates: list[float] | None = None
    law: Literal["gutenberg_richter", "characteristic"] | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    b_value: float | None = None
    annual_rate: float | None = None
    slip_rate_mm_per_year: float | None = None


def _rates(given: _Properties, trace: list[list[float]]) -> MagnitudeRates:
    if given.law is None:
        if given.magnitudes is None or given.annual_rates is None:
            raise ValueError("give magnitudes and annual_rates, or a law")
        return MagnitudeRates(given.magnitudes, given.annual_rates)
    if given.magnitudes is not None or given.annual_rates is not None:
        raise ValueError("give either magnitudes and annual_rates, or a law, not both")
    shape = given.model_dump(include={"min_magnitude", "max_magnitude", "b_value"})
    if missing := [key for key, value in shape.items() if value is None]:
        raise ValueError(f"the {given.law} law needs {', '.join(missing)}")
    slip = given.slip_rate_mm_per_year
    if (slip is None) == (given.annual_rate is None):
        raise ValueError("a law needs exactly one of annual_rate and slip_rate_mm_per_year")
    moment = None
    if slip is not None:
        moment = moment_rate_nm(trace, width_km=given.width_km, slip_rate_mm_per_year=slip)
    build = getattr(MagnitudeRates, given.law)
    if given.law == "characteristic":
        shape["small_events_slip"] = given.small_events_slip
    return build(**shape, annual_rate=given.annual_rate, moment_rate_nm=moment)


def _trace(geometry: Any) -> tuple[list[list[float]], bool]:
    """Return the points, and whether they are a fault's trace and not a point or an area."""
    points: list[Any]
    match geometry:
        case {"type": "LineString", "coordinates": [_, _, *_] as line} | {
            "type": "MultiLineString",
            "coordinates": [[_, _, *_] as line],
        }:
            points = list(line)
        case {"type": "Polygon", "coordinates": [[_, _, _, *_] as ring]}:
            points = list(ring)
        case {"type": "Point", "coordinates": epicentre}:
            points = [epicentre]
        case _:
            raise ValueError(
                "the geometry must be one LineString, a Point, or a Polygon with no hole"
            )
    for point in points:
        if (
            not isinstance(point, list)
            or [type(x) in (int, float) for x in point[:2]] != [True] * 2
        ):
            raise ValueError(f"each point must be [longitude, latitude], got {point!r:.60}")
    return [point[:2] for point in points], geometry["type"].endswith("LineString")


def read_faults(path: str | Path, notes: list[str] | None = None) -> list[Fault | AreaSource]:
    """Read a FeatureCollection of faults, points and areas. Assumed values are added to `notes`."""
    _, features, assumed = read_features(Path(path))
    faults: list[Fault | AreaSource] = []
    defaults: Counter[str] = Counter()
    first_use: dict[str, int] = {}
    for number, feature in enumerate(features, 1):
        place, raw = f"{path}, feature {number}", feature.get("properties") or {}
        stated = {k: v for k, v in raw.items() if v is not None} if isinstance(raw, dict) else raw
        given = validated(_Properties, stated, place)
        name, unused = given.name or f"feature {number}", _Properties.model_fields.keys()
        if first_use.setdefault(name, number) != number:
            raise InputError(f"{place}: duplicate name {name!r}, as in feature {first_use[name]}")
        for key in given.model_extra or {}:
            if hint := suggestion(key, unused - given.model_fields_set):
                assumed += (f"{path}: the property {key!r} is not used{hint}",)
        with blaming(f"{place} ({name})" if given.name else place):
            trace, on_fault = _trace(feature.get("geometry"))
            if not on_fault and given.slip_rate_mm_per_year is not None:
                raise ValueError("only a fault has a slip rate; give annual_rate")
            keys = _FAULT_KEYS if on_fault else _AREA_KEYS[: len(trace)]
            shape = given.model_dump(include={"fault", *keys})
            kind = Fault if on_fault else AreaSource
            faults.append(kind(name=name, trace=trace, rates=_rates(given, trace), **shape))
        defaults.update(key for key in keys if key not in given.model_fields_set)
    for key, count in defaults.items():
        if count:
            value = str(_Properties.model_fields[key].default).lower()
            assumed += (f"{path}: {key} = {value} assumed for {count} sources",)
    if notes is not None:
        notes.extend(dict.fromkeys(assumed))
    return faults

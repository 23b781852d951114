"""Group a day's trips into lines, each with its stops, times and frequency."""

import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from network._arrays import Floats
from network.tables import Table, as_key
from studies.errors import InputError, blaming
from studies.readers.gtfs.feed import Feed, running

_CLOCK = r"^(\d{1,3}):([0-5]\d)(?::([0-5]\d))?$"


def _minutes(texts: pd.Series) -> Floats:
    """Return minutes after midnight, which may pass 24 hours; NaN for anything else."""
    codes, distinct = pd.factorize(texts.astype(str))
    hours, minutes, seconds = pd.Series(distinct).str.extract(_CLOCK).to_numpy(float).T
    return np.append(60 * hours + minutes + np.nan_to_num(seconds) / 60, np.nan)[codes]


def _clock(table: Table, column: str, *, needed: bool = False) -> Floats:
    minutes = _minutes(table.column(column))
    for position in np.flatnonzero(np.isnan(minutes) & (needed | ~table.blank(column))):
        cell = table.frame[column].iloc[position]
        table.fail(position, column, f"{str(cell)!r} is no time such as 07:30:00")
    return minutes


def _calls(feed: Feed, trips: Table, stops: Table) -> pd.DataFrame:
    """Return every trip's calls in order, with times filled in between those given."""
    table = feed.required("stop_times")
    times = _clock(table, "departure_time" if "departure_time" in table else "arrival_time")
    if "arrival_time" in table:
        times = np.where(np.isnan(times), _clock(table, "arrival_time"), times)
    columns = {
        "trip": table.references("trip_id", trips.unique_keys("trip_id"), "trip", trips.source),
        "stop": table.references("stop_id", stops.unique_keys("stop_id"), "stop", stops.source),
        "sequence": table.numbers("stop_sequence", low=0),
        "minutes": times,
        "board": table.numbers("pickup_type", default=0.0) != 1,
        "alight": table.numbers("drop_off_type", default=0.0) != 1,
    }
    calls = pd.DataFrame(columns).sort_values(["trip", "sequence"])
    for position in calls.index[calls.duplicated(["trip", "sequence"])]:
        table.fail(position, "stop_sequence", "the trip has this number twice")
    outer = ~calls.duplicated("trip") | ~calls.duplicated("trip", keep="last")
    for position in calls.index[outer & calls["minutes"].isna()]:
        table.fail(position, "departure_time", "a trip's first and last stops need a time")
    if blank := int(calls["minutes"].isna().sum()):
        feed.notes.append(f"{table.source}: {blank:,} empty times are spaced evenly")
    calls["minutes"] = calls["minutes"].interpolate()
    for position in calls.index[calls.groupby("trip")["minutes"].diff() < 0]:
        cause = "it is earlier than at the stop before; write times after midnight as 24:10:00"
        table.fail(position, "departure_time", cause)
    return calls


def _departures(feed: Feed, trips: Table, calls: pd.DataFrame, window: Floats) -> Floats:
    """Return how often each trip runs in the window, judged by the middle of its run."""
    spans = calls.groupby("trip")["minutes"].agg(["min", "max"]).reindex(range(len(trips.frame)))
    middle = spans.mean(axis=1).to_numpy()
    counts = 1.0 * ((middle - window[0]) % 1440 < window[1] - window[0])
    if (table := feed.optional("frequencies")) is not None:
        trip = table.references("trip_id", trips.unique_keys("trip_id"), "trip", trips.source)
        start, end = (_clock(table, f"{x}_time", needed=True) for x in ("start", "end"))
        overlap = np.maximum(np.minimum(end, window[1]) - np.maximum(start, window[0]), 0.0)
        counts[trip] = 0.0
        np.add.at(counts, trip, 60 * overlap / table.numbers("headway_secs", positive=True))
    return counts * (spans["max"] >= spans["min"]).to_numpy()


def _shapes(feed: Feed) -> dict[str, shapely.LineString]:
    if (table := feed.optional("shapes")) is None:
        return {}
    lon = table.numbers("shape_pt_lon", low=-180, high=180)
    points = pd.DataFrame({"lon": lon, "lat": table.numbers("shape_pt_lat", low=-90, high=90)})
    points = points.set_axis(table.keys("shape_id")).iloc[
        table.numbers("shape_pt_sequence").argsort()
    ]
    return {key: shapely.LineString(xy) for key, xy in points.groupby(level=0) if len(xy) > 1}


def _track(shape: shapely.LineString | None, places: Floats) -> list[shapely.Geometry | None]:
    """Return the shape from each stop to the next; None where it does not lead there."""
    if shape is None:
        return [None] * len(places)
    along = shapely.line_locate_point(shape, shapely.points(places))
    return [*(substring(shape, a, b) if b > a else None for a, b in pairwise(along)), None]


def read_gtfs(
    path: str | Path, *, date: datetime.date | None = None, start: str = "06:00", end: str = "10:00"
) -> pd.DataFrame:
    """Read the lines that run between `start` and `end`, for `network.Transit`.

    A line is the trips of one route that call at the same stops. Without a `date`, a usual weekday
    is taken. ``attrs["notes"]`` lists what was assumed.
    """
    feed, window = Feed(Path(path)), _minutes(pd.Series([start, end]))
    if not 0 < window[1] - window[0] <= 1440:
        raise InputError(
            f"{path}: start and end must be rising times such as 06:00, got {start}, {end}"
        )
    with blaming():
        trips, stops = feed.required("trips"), feed.required("stops")
        calls, routes = _calls(feed, trips, stops), trips.keys("route_id")
        counts = _departures(feed, trips, calls, window) * running(feed, trips, date)
        calls, shapes = calls[counts[calls["trip"]] > 0], _shapes(feed)
        used = np.unique(calls["stop"])
        served, places = Table(stops.frame.iloc[used], "stops"), np.zeros((len(stops.frame), 2))
        places[used, 0] = served.numbers("stop_lon", low=-180, high=180)
        places[used, 1] = served.numbers("stop_lat", low=-90, high=90)
    patterns: dict[tuple[str, bytes], list[tuple[int, Floats]]] = {}
    numbers = calls[["trip", "stop", "board", "alight", "minutes"]].to_numpy(float)
    for own in np.split(numbers, np.flatnonzero(np.diff(numbers[:, 0])) + 1):
        if len(own) > 1:
            trip = int(own[0, 0])
            patterns.setdefault((routes[trip], own[:, 1:4].tobytes()), []).append((trip, own))
    if not patterns:
        raise InputError(f"{path}: no trip runs between {start} and {end}")
    lines, stop_ids = [], np.array(stops.keys("stop_id"))
    for number, ((route, _), members) in enumerate(patterns.items(), 1):
        (trip, first), weights = members[0], counts[[trip for trip, _ in members]]
        stop, shape = first[:, 1].astype(np.intp), trips.frame.iloc[trip].get("shape_id")
        line = {"line_id": number, "route_id": route, "stop_id": stop_ids[stop]}
        lines.append(
            pd.DataFrame(line).assign(
                lon=places[stop, 0],
                lat=places[stop, 1],
                minutes=np.average([own[:, 4] - own[0, 4] for _, own in members], 0, weights),
                per_hour=60 * weights.sum() / (window[1] - window[0]),
                board=first[:, 2] == 1,
                alight=first[:, 3] == 1,
                geometry=_track(shapes.get(as_key(shape)), places[stop]),
            )
        )
    table = pd.concat(lines, ignore_index=True)
    table.attrs = {"source": str(path), "notes": tuple(feed.notes)}
    return table

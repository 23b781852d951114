"""Find the links that each bridge carries or crosses."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from network._arrays import Bools, Floats, Ints
from network.road_classes import CLASSES, road_class
from network.roads import RoadNetwork
from network.shapes import in_metres, link_lines
from network.tables import Table

_FILLER = re.compile(
    r"st|street|ave?|avenue|rd|road|blvd|boulevard|dr|drive|way|hwy|highway|fwy|freeway|route|rte|"
    r"state|interstate|sr|us|ca|[nsew]b?|north|south|east|west|i|oc|uc|the|nan|none"
)
_AGREES, _DIFFERS = 5.0, 0.3  # what a name or route does to a link's odds
_PARALLEL = np.cos(np.radians(30))


class Matches(NamedTuple):
    """The `pairs` (bridge_id, link_id, relation, confidence, distance_m); the `unmatched`."""

    pairs: pd.DataFrame
    unmatched: pd.DataFrame


def _words(table: pd.DataFrame, columns: list[str], rows: Ints) -> list[set[str]]:
    cells = table.filter(columns).iloc[rows].to_numpy(object)
    texts = (" ".join(map(str, row)).casefold() for row in cells)
    found = (
        {w.lstrip("0") for w in re.findall(r"\d+[a-z]{2}\b|\d+|[^\W\d_]+", text)} for text in texts
    )
    return [{word for word in words if word and not _FILLER.fullmatch(word)} for words in found]


def _agreement(first: list[set[str]], second: list[set[str]]) -> Floats:
    pairs = zip(first, second, strict=True)
    return np.array([_AGREES if a & b else _DIFFERS if a and b else 1.0 for a, b in pairs])


def _ranks(table: pd.DataFrame, rows: Ints) -> Floats:
    names = table["road_class"].iloc[rows] if "road_class" in table else [None] * len(rows)
    order = {name: rank for rank, name in enumerate(CLASSES)}
    return np.array([order.get(road_class(name) or "", np.nan) for name in names])


def _headings(lines: np.ndarray, points: np.ndarray) -> tuple[Floats, Bools]:
    """Return each line's direction beside its point, and whether it runs on past that point."""
    along = shapely.line_locate_point(lines, points)
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + step, 0)))
        for step in (-20, 20)
    )
    size = np.maximum(np.linalg.norm(after - before, axis=1, keepdims=True), 1e-9)
    return (after - before) / size, (along > 0) & (along < shapely.length(lines) - 1e-6)


class _Candidates(NamedTuple):
    near: Floats
    odds: Floats  # from names and classes, that the link is carried
    under: Floats  # likewise, that it is crossed
    headings: Floats
    beside: Bools
    lines: np.ndarray


def _relations(links: _Candidates, on_road: bool, over_road: bool) -> tuple[Bools, Floats]:
    """Return which of one bridge's candidates it carries, and the confidence in each pair.

    The likeliest link is carried, with its other direction and any second carriageway that is
    nearly as likely. A link is crossed if it passes through a carried one without meeting it at a
    node.
    """
    near, score = links.near, links.near * links.odds
    best = int(score.argmax())
    parallel = np.abs(links.headings @ links.headings[best]) > _PARALLEL
    twin = shapely.equals(links.lines, links.lines[best])
    carried = on_road & (twin | parallel & links.beside & (score >= 0.5 * score[best]))
    sure = score[best] / (score[best] + score[~parallel].max(initial=0.0))  # not the road across it
    beneath = links.beside
    if on_road:
        beneath = shapely.crosses(links.lines[:, None], links.lines[carried]).any(axis=1)
    as_carried = np.minimum(score, near**0.5) * (0.5 + 0.5 * sure if over_road else sure)
    as_crossed = 0.8 * (over_road & beneath) * np.minimum(near * links.under, near**0.5)
    return carried, np.where(carried, as_carried, as_crossed)


def match_bridges(
    roads: RoadNetwork, table: pd.DataFrame, *, position_error_m: float = 30.0
) -> Matches:
    """Pair the bridges in `table` (bridge_id, lon, lat) with links.

    A link's chance falls with its distance, on the scale of `position_error_m` and the bridge's
    length_m. It rises where the bridge's name, route or road_class agrees with the link's, or the
    column crosses names the link. carries_road and over_road say whether a road runs on and below.
    The confidence, from 0 to 1, orders the pairs for review and is not a probability.
    """
    if not 0 < position_error_m < np.inf:
        raise ValueError(f"position_error_m must be positive, got {position_error_m}")
    checked, lines = Table(table, "bridges"), link_lines(roads)
    checked.unique_keys("bridge_id")
    centre = float(np.median(shapely.get_coordinates(lines)[:, 0]))
    lines = shapely.transform(lines, lambda points: in_metres(points, centre))
    points, tree = shapely.points(in_metres(checked.lon_lat(), centre)), shapely.STRtree(lines)
    half = np.minimum(checked.numbers("length_m", low=0, default=0.0) / 2, 250.0)
    spread = np.hypot(position_error_m, half / 2)
    bridge, link = tree.query(points, "dwithin", distance=2.5 * spread)
    distance = shapely.distance(points[bridge], lines[link])
    near, names = (
        np.exp(-0.5 * (distance / spread[bridge]) ** 2),
        _words(roads.links, ["name", "route"], link),
    )
    odds = _agreement(_words(table, ["name", "route"], bridge), names)
    under = np.maximum(_agreement(_words(table, ["crosses"], bridge), names), 0.7)
    gap = np.abs(_ranks(table, bridge) - _ranks(roads.links, link))
    odds *= np.where(gap <= 1, 1.5, np.where(gap > 2, 0.5, 1.0)) / np.where(under > 1, _AGREES, 1.0)
    found = _Candidates(near, odds, under, *_headings(lines[link], points[bridge]), lines[link])
    on_road, over_road = (
        checked.flags(name, default=True) for name in ("carries_road", "over_road")
    )
    carried, confidence = np.zeros(len(link), dtype=bool), np.zeros(len(link))
    for one, rows in pd.Series(bridge).groupby(bridge).indices.items():
        facts = bool(on_road[one]), bool(over_road[one])
        own = _Candidates(*(values[rows] for values in found))
        carried[rows], confidence[rows] = _relations(own, *facts)
    kept = confidence >= 0.1
    pairs = pd.DataFrame(
        {
            "bridge_id": table["bridge_id"].to_numpy()[bridge],
            "link_id": roads.links["link_id"].to_numpy()[link],
            "relation": np.where(carried, "carries", "crosses"),
            "confidence": confidence.round(2),
            "distance_m": distance.round(),
        }
    )[kept]
    lost = np.setdiff1d(np.arange(len(table)), bridge[kept])
    apart = shapely.distance(points[lost], lines[tree.nearest(points[lost])])
    unmatched = (
        table.filter(["bridge_id", "name", "lon", "lat"]).iloc[lost].assign(nearest_m=apart.round())
    )
    return Matches(pairs.reset_index(drop=True), unmatched.reset_index(drop=True))

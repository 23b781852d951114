"""Move flow between a pair of alternative segments, and remember such pairs."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from network._arrays import Floats
from network.shortest import UNREACHED, Indices
from network.traffic.costs import COST, FLOW, SLOPE, set_flow, worth

START, MIDDLE, END, MEMBER, LAST_ORIGIN = range(5)  # columns of `Pairs.rows`
PAIRS, ARCS, MEMBERS = range(3)  # entries of `Pairs.used`


class Pairs(NamedTuple):
    """Pairs of segments with the same two ends, and the origins seen to use each."""

    rows: Indices  # (room, 5)
    arcs: Indices  # both segments of every pair
    members: Indices  # (room, 2): an origin, and the next entry in its pair's ring
    keys: NDArray[np.uint64]  # a hash table from a pair's arcs ...
    slots: Indices  # ... to its row, or -1
    used: Indices


def new_pairs(n_origins: int, n_arcs: int) -> Pairs:
    """Return an empty store. Pairs that do not fit only miss the extra sweeps."""
    room = 1 << int(np.ceil(np.log2(min(n_origins * n_arcs // 8, 16 * n_arcs) + 64)))
    return Pairs(
        np.empty((room, 5), np.int32),
        np.empty(32 * room, np.int32),
        np.empty((n_origins * n_arcs // 8 + 256, 2), np.int32),
        np.empty(2 * room, np.uint64),
        np.full(2 * room, -1, np.int32),
        np.zeros(3, np.int32),
    )


@numba.njit(cache=True, inline="always")
def signature(arcs: Indices, start: int, end: int) -> np.uint64:
    """Return a 64-bit hash of some arcs, whatever their order."""
    total = np.uint64(0)
    for k in range(start, end):
        mixed = np.uint64(arcs[k] + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        total += mixed ^ (mixed >> np.uint64(32))
    return total


@numba.njit(cache=True, inline="always")
def remember(pairs: Pairs, path: Indices, middle: int, end: int, origin: int) -> None:
    """Store the pair ``path[:middle]``, ``path[middle:end]``, with `origin` among its users."""
    rows, arcs, members, keys, slots, used = pairs
    key, mask = signature(path, 0, end), len(slots) - 1
    slot = np.int64(key >> np.uint64(8)) & mask
    while slots[slot] >= 0 and keys[slot] != key:
        slot = (slot + 1) & mask
    row, entry, start = slots[slot], used[MEMBERS], used[ARCS]
    if entry < len(members):
        if row < 0 and used[PAIRS] < len(rows) and start + end <= len(arcs):
            row = slots[slot] = used[PAIRS]
            keys[slot], members[entry, 1] = key, entry
            for k in range(end):
                arcs[start + k] = path[k]
            rows[row, START], rows[row, MIDDLE], rows[row, END] = start, start + middle, start + end
            rows[row, MEMBER], rows[row, LAST_ORIGIN] = entry, -1
            used[PAIRS] += 1
            used[ARCS] += end
        if row >= 0 and rows[row, LAST_ORIGIN] != origin:
            ring = rows[row, MEMBER]
            members[entry, 0], members[entry, 1] = origin, members[ring, 1]
            members[ring, 1], rows[row, LAST_ORIGIN] = entry, origin
            used[MEMBERS] += 1


@numba.njit(cache=True, inline="always")
def totals(arcs: Floats, path: Indices, start: int, end: int) -> tuple[float, float]:
    """Return a segment's cost and slope."""
    cost = slope = 0.0
    for k in range(start, end):
        cost += arcs[path[k], COST]
        slope += arcs[path[k], SLOPE]
    return cost, slope


@numba.njit(cache=True, inline="always")
def least(flow: Floats, origin: int, path: Indices, start: int, end: int) -> float:
    """Return the flow from `origin` that runs the whole of a segment."""
    amount = np.inf
    for k in range(start, end):
        amount = min(amount, flow[origin, path[k]])
        if amount <= 0:
            break
    return amount


@numba.njit(cache=True, inline="always")
def carry(flow: Floats, origin: int, path: Indices, start: int, end: int, amount: float) -> None:
    """Add to an origin's flow on a segment."""
    for k in range(start, end):
        flow[origin, path[k]] += amount


@numba.njit(cache=True, inline="always")
def add(arcs: Floats, path: Indices, start: int, end: int, amount: float) -> tuple[float, float]:
    """Add to the total flow on a segment; return its new cost and slope."""
    cost = slope = 0.0
    for k in range(start, end):
        arc = path[k]
        set_flow(arcs, arc, arcs[arc, FLOW] + amount)
        cost += arcs[arc, COST]
        slope += arcs[arc, SLOPE]
    return cost, slope


@numba.njit(cache=True, inline="always")
def balance(
    arcs: Floats,
    path: Indices,
    dear: tuple[int, int],
    cheap: tuple[int, int],
    most: float,
    stay: tuple[int, float, float, float, float, float],
) -> float:
    """Move up to `most` total flow from `dear` to `cheap` until they cost about the same.

    Return the amount. Newton's steps are kept within a bracket, since a damaged arc's cost is very
    far from linear. An empty segment stands for not travelling: `stay` is then the sign of the
    change in trips, and the arguments of `worth`.
    """
    sign, trips, base, base_cost, decay, ceiling = stay
    high, high_slope = totals(arcs, path, dear[0], dear[1])
    low, low_slope = totals(arcs, path, cheap[0], cheap[1])
    moved, below, above, enough = 0.0, 0.0, np.inf, 0.0
    for step in range(60):
        excess, slope = high - low, high_slope + low_slope
        if sign != 0:
            value, bend = worth(trips + sign * moved, base, base_cost, decay, ceiling)
            excess, slope, low = excess + sign * value, slope + bend, value
        if step == 0:
            if excess <= 0:
                break
            enough = max(0.3 * min(excess, low + 1e-3 * excess), 1e-14 * low)
        elif abs(excess) <= enough or (excess > 0 and moved == most):
            break
        below, above = (moved, above) if excess > 0 else (below, moved)
        target = min(moved + excess / slope, most) if slope > 0 else most
        if not below < target < above:
            target = (below + min(above, most)) / 2
        high, high_slope = add(arcs, path, dear[0], dear[1], moved - target)
        low, low_slope = add(arcs, path, cheap[0], cheap[1], target - moved)
        moved = target
    return moved


ROUTES_ONLY = (0, 0.0, 0.0, 0.0, 0.0, 0.0)


@numba.njit(cache=True, nogil=True)
def sweep(pairs: Pairs, arcs: Floats, flow: Floats, sweeps: int, negligible: float) -> None:
    """Balance the stored pairs again and again, each for all of its origins at once.

    A pair is left alone while its costs differ by less than `negligible`, and is dropped once no
    origin has flow on its dearer segment.
    """
    rows, path, members = pairs.rows, pairs.arcs, pairs.members
    active, count = np.arange(pairs.used[PAIRS]), pairs.used[PAIRS]
    for _ in range(sweeps):
        kept = shifts = 0
        for position in range(count):
            row = active[position]
            dear = np.int64(rows[row, START]), np.int64(rows[row, MIDDLE])
            cheap = np.int64(rows[row, MIDDLE]), np.int64(rows[row, END])
            high, high_slope = totals(arcs, path, dear[0], dear[1])
            low, low_slope = totals(arcs, path, cheap[0], cheap[1])
            if abs(high - low) > negligible and min(high, low) < UNREACHED:
                if high < low:
                    dear, cheap = cheap, dear
                wanted = abs(high - low) / (high_slope + low_slope + 1e-300)
                first = entry = rows[row, MEMBER]
                found, left = 0.0, 0
                while found < wanted and (left == 0 or entry != first):
                    found += max(least(flow, members[entry, 0], path, dear[0], dear[1]), 0.0)
                    entry, left = members[entry, 1], left + 1
                if found == 0:
                    continue
                amount, entry = balance(arcs, path, dear, cheap, found, ROUTES_ONLY), first
                while amount > 0 and left:
                    origin, rows[row, MEMBER] = members[entry, 0], entry
                    part = min(amount, least(flow, origin, path, dear[0], dear[1]))
                    if part > 0:
                        carry(flow, origin, path, dear[0], dear[1], -part)
                        carry(flow, origin, path, cheap[0], cheap[1], part)
                        amount -= part
                    entry, left = members[entry, 1], left - 1
                shifts += 1
            active[kept] = row
            kept += 1
        count = kept
        if not shifts:
            break

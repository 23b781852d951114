"""A store of pairs of alternative segments."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from network.compiled import compiled
from network.paths.trees import Indices

START, MIDDLE, END, MEMBER, LAST_ORIGIN, ZONE = range(6)  # columns of `Pairs.rows`
PAIRS, ARCS, MEMBERS = range(3)  # entries of `Pairs.used`


class Pairs(NamedTuple):
    """Pairs of segments with the same two ends, and the origins seen to use each."""

    rows: Indices  # (room, 6)
    arcs: Indices  # both segments of every pair
    members: Indices  # (room, 2): an origin, and the next entry in its pair's ring
    keys: NDArray[np.uint64]  # a hash table from a pair's arcs ...
    slots: Indices  # ... to its row, or -1
    used: Indices


def new_pairs(n_origins: int, n_arcs: int) -> Pairs:
    """Return an empty store. Pairs that do not fit only miss the extra sweeps."""
    room = 1 << int(np.ceil(np.log2(min(n_origins * n_arcs, 16 * n_arcs) + 64)))
    return Pairs(
        np.empty((room, 6), np.int32),
        np.empty(32 * room, np.int32),
        np.empty((n_origins * n_arcs // 8 + 4 * room, 2), np.int32),
        np.empty(2 * room, np.uint64),
        np.full(2 * room, -1, np.int32),
        np.zeros(3, np.int32),
    )


@compiled(forceinline=True)
def signature(arcs: Indices, start: int, end: int) -> np.uint64:
    """Return a 64-bit hash of some arcs, whatever their order."""
    total = np.uint64(0)
    for k in range(start, end):
        mixed = np.uint64(arcs[k] + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        total += mixed ^ (mixed >> np.uint64(32))
    return total


@compiled(forceinline=True)
def remember(pairs: Pairs, path: Indices, middle: int, end: int, origin: int, zone: int) -> None:
    """Store the pair ``path[:middle]``, ``path[middle:end]``, with `origin` among its users.

    A `zone` other than -1 makes it a whole route to that zone, paired with not travelling.
    """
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
            rows[row, MEMBER], rows[row, LAST_ORIGIN], rows[row, ZONE] = entry, -1, zone
            used[PAIRS] += 1
            used[ARCS] += end
        if row >= 0 and rows[row, LAST_ORIGIN] != origin:
            ring = rows[row, MEMBER]
            members[entry, 0], members[entry, 1] = origin, members[ring, 1]
            members[ring, 1], rows[row, LAST_ORIGIN] = entry, origin
            used[MEMBERS] += 1

"""The places to route between, and the list of inspected bridges."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.geometry import distance_matrix_km
from network import Bridges, RoadNetwork
from network.policies import DAMAGE_STATES
from network.tables import Table, as_key, suggestion
from studies.readers.table import read_table

_FARTHEST_KM = 25.0
_STATE_NAMES = {"no damage": "none", "undamaged": "none", "minor": "slight", "major": "extensive"}
_STATE_NAMES |= {"severe": "extensive", "collapse": "complete", "collapsed": "complete"}


def _nearest_nodes(table: Table, roads: RoadNetwork, notes: list[str]) -> np.ndarray:
    if roads.lon_lat is None:
        raise ValueError(f"{table.source}: give node_id, since the nodes have no coordinates")
    distances = distance_matrix_km(table.lon_lat(), roads.lon_lat)
    distances[:, np.setdiff1d(np.arange(len(roads.nodes)), [roads.tail, roads.head])] = np.inf
    apart = distances.min(axis=1)
    for position in np.flatnonzero(apart > _FARTHEST_KM):
        cause = f"the nearest node is {apart[position]:,.0f} km away; are lon and lat swapped?"
        table.fail(position, "lon", cause)
    notes.append(
        f"{table.source}: places start at their nearest node, up to {apart.max():.2g} km away"
    )
    return distances.argmin(axis=1)


def places(given: Any, role: str, roads: RoadNetwork, notes: list[str]) -> dict[str, Any]:
    """Return node ids by name, from a table's path or a selection of nodes."""
    ids = roads.nodes["node_id"].to_numpy()
    if not isinstance(given, Path):
        return {as_key(node): node for node in ids[roads.select(given, role)]}
    frame = read_table(given)
    table = Table(frame, role)
    notes += frame.attrs["notes"]
    if "node_id" in table or "lon" not in table:
        nodes = table.references("node_id", roads.node_index, "node", roads.node_table.source)
    else:
        nodes = _nearest_nodes(table, roads, notes)
    named_by = "node_id" if "name" not in table and "node_id" in table else "name"
    return dict(zip(table.unique_keys(named_by), ids[nodes], strict=True))


def inspected(path: Path, bridges: Bridges, notes: list[str]) -> dict[str, str]:
    """Return damage states by bridge id. A list with no states counts each as complete."""
    frame: pd.DataFrame = read_table(path)
    table = Table(frame, "inspection")
    notes += frame.attrs["notes"]
    table.references("bridge_id", bridges.index, "bridge", bridges.table.attrs["source"])
    ids = table.unique_keys("bridge_id")
    column = next((c for c in ("damage", "damage_state", "state") if c in table), None)
    if column is None:
        if set(frame) - {"bridge_id", "name"}:
            table.column("damage")
        notes.append(f"{path} has no column damage: complete damage assumed for its bridges")
        return dict.fromkeys(ids, "complete")
    states = {}
    for bridge, position in ids.items():
        word = as_key(frame[column].iloc[position]).casefold()
        states[bridge] = _STATE_NAMES.get(word, word)
        if states[bridge] not in DAMAGE_STATES:
            hint = suggestion(word, DAMAGE_STATES)
            table.fail(
                position, column, f"must be one of {', '.join(DAMAGE_STATES)}, got {word!r}{hint}"
            )
    return states

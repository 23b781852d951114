"""The places to route between."""

from pathlib import Path
from typing import Any

import numpy as np

from hazard.geometry import distance_matrix_km
from network import RoadNetwork
from network.tables import Table, as_key
from studies.readers.table import read_table

_FARTHEST_KM = 25.0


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

"""Road networks and trips, from TNTP or from tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from network import RoadNetwork
from network.tables import Table
from studies.errors import blaming
from studies.readers.numbers import with_numbers
from studies.readers.table import column_name, read_cells, read_table
from studies.readers.tntp import is_tntp, read_tntp_network, read_tntp_trips

_LINK_NAMES = {
    "from_node": ("from", "init_node", "a_node", "from_node_id"),
    "to_node": ("to", "term_node", "b_node", "to_node_id"),
    "capacity_vph": ("capacity",),
    "free_flow_min": ("free_flow_time",),
    "length_km": ("length",),
    "bpr_alpha": ("alpha", "b"),
    "bpr_beta": ("beta", "power"),
}
_TRIP_NAMES: dict[str, tuple[str, ...]] = {
    "origin": ("from", "from_node", "o", "orig", "o_zone_id"),
    "destination": ("to", "to_node", "d", "dest", "d_zone_id"),
}


def _renamed(table: pd.DataFrame, names: dict[str, tuple[str, ...]]) -> pd.DataFrame:
    """Accept other common names for missing columns, with a note."""
    found = {
        others[0]: name
        for name, aliases in names.items()
        if name not in table and len(others := [alias for alias in aliases if alias in table]) == 1
    }
    result = table.rename(columns=found)
    if found:
        changes = ", ".join(f"{old} as {new}" for old, new in found.items())
        result.attrs["notes"] += (f"{table.attrs['source']}: read {changes}",)
    return result


def read_network(links: str | Path, nodes: str | Path | None = None) -> RoadNetwork:
    """Read links from a TNTP file or a table, and nodes from a table if there is one."""
    node_table = None if nodes is None else read_table(nodes)
    if is_tntp(Path(links)):
        link_table, own = read_tntp_network(Path(links))
        if node_table is None:
            node_table = own
        elif "through" not in node_table and "node_id" in node_table:
            zones = own.loc[~own["through"], "node_id"].astype(str)
            node_table["through"] = ~node_table["node_id"].isin(zones)
    else:
        link_table = _renamed(read_table(links), _LINK_NAMES)
    with blaming():
        roads = RoadNetwork(link_table, node_table)
    for table in (link_table, node_table):
        roads.notes += () if table is None else table.attrs.get("notes", ())
    return roads


def _matrix(cells: pd.DataFrame, separator: str) -> pd.DataFrame:
    source, ids = cells.attrs["source"], list(cells.columns[1:])
    origins = Table(cells.set_axis(["origin", *range(len(ids))], axis=1), "trips")
    origins.unique_keys("origin")
    header = pd.DataFrame({"destination": ids}, [cells.attrs["header_row"]] * len(ids))
    header.attrs["source"] = source
    Table(header, "trips").unique_keys("destination")
    body, notes = with_numbers(cells.iloc[:, 1:], separator, source)
    counts = np.column_stack([Table(body, "trips").numbers(i, low=0, default=0.0) for i in ids])
    if empty := int(body.isna().sum().sum()):
        notes += (f"{source}: 0 trips assumed in {empty} empty cells",)
    ends = {"origin": np.repeat(origins.keys("origin"), len(ids)), "destination": ids * len(cells)}
    rows = pd.DataFrame(ends | {"trips": counts.ravel()}, np.repeat(cells.index, len(ids)))
    rows.attrs = cells.attrs | {"notes": cells.attrs["notes"] + notes}
    return rows


def read_trips(path: str | Path, *, zones: float | None = None) -> pd.DataFrame:
    """Read trips as rows of origin and destination, from TNTP, a long table or a matrix.

    A matrix has the destinations in its header and the origins in its first column. `zones` is the
    count that a TNTP header must agree with.
    """
    if is_tntp(Path(path)):
        return read_tntp_trips(Path(path), zones)
    cells, separator = read_cells(Path(path))
    names = {column_name(cell) for cell in cells.columns}
    if all(names & {name, *aliases} for name, aliases in _TRIP_NAMES.items()):
        return _renamed(read_table(path), _TRIP_NAMES)
    with blaming():
        return _matrix(cells, separator)

"""Trips, from TNTP, OMX, a long table or a matrix."""

from pathlib import Path

import numpy as np
import pandas as pd

from network.tables import Table
from studies.errors import blaming
from studies.readers.numbers import with_numbers
from studies.readers.omx import read_omx
from studies.readers.table import Columns, column_name, read_cells, renamed, typed
from studies.readers.text import split_part
from studies.readers.tntp import is_tntp, read_tntp_trips

_TRIP_NAMES: dict[str, tuple[str, ...]] = {
    "origin": ("from", "from_node", "o", "orig", "o_zone_id"),
    "destination": ("to", "to_node", "d", "dest", "d_zone_id"),
}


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


def read_trips(
    path: str | Path, *, zones: float | None = None, columns: Columns = None
) -> pd.DataFrame:
    """Read trips as rows of origin and destination, from TNTP, OMX, a long table or a matrix.

    A matrix has the destinations in its header and the origins in its first column. `zones` is the
    count that a TNTP header must agree with.
    """
    file, matrix = split_part(Path(path))
    if file.suffix.lower() == ".omx":
        return read_omx(file, matrix)
    if is_tntp(Path(path)):
        return read_tntp_trips(Path(path), zones)
    cells, separator = read_cells(Path(path), columns)
    names = {column_name(cell) for cell in cells.columns} | set(columns or ())
    if all(names & {name, *aliases} for name, aliases in _TRIP_NAMES.items()):
        return renamed(typed(cells, separator, columns), _TRIP_NAMES)
    with blaming():
        return _matrix(cells, separator)

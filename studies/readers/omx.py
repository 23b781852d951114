"""Trips from an Open Matrix (OMX) file."""

import io
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from studies.errors import InputError
from studies.limits import require_within
from studies.readers.text import read_bytes


def _arrays(file: h5py.File, group: str) -> dict[str, h5py.Dataset]:
    """Return a group's own arrays; links to other files are not followed."""
    if not isinstance(file.get(group, getlink=True), h5py.HardLink):
        return {}
    own = [
        name
        for name in file[group]
        if isinstance(file[group].get(name, getlink=True), h5py.HardLink)
    ]
    found = {name: file[group][name] for name in own}
    return {
        n: a
        for n, a in found.items()
        if isinstance(a, h5py.Dataset) and not (a.external or a.is_virtual)
    }


def read_omx(path: Path, matrix: str) -> pd.DataFrame:
    """Return the nonzero cells of a matrix as origin, destination and trips."""
    data, notes = read_bytes(path), []
    try:
        with h5py.File(io.BytesIO(data)) as file:
            matrices = _arrays(file, "data")
            if matrix not in matrices and (matrix or len(matrices) != 1):
                raise InputError(
                    f"{path}: name the matrix, as in {path.name}#cars; it has {list(matrices)}"
                )
            cells = matrices[matrix or next(iter(matrices))]
            require_within("cells in a sheet or matrix", cells.size, path)
            if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
                raise InputError(f"{path}: the matrix must be square, got {cells.shape}")
            lookups = {
                n: a for n, a in _arrays(file, "lookup").items() if a.shape == cells.shape[:1]
            }
            labels = [np.asarray(array).astype(str) for array in lookups.values()]
            ids = [found for found in labels if len(set(found)) == len(found)]
            if any(not np.array_equal(found, ids[0]) for found in ids):
                raise InputError(
                    f"{path}: the zone ids could be any of the lookups {list(lookups)}; keep one"
                )
            if not ids:
                notes.append(f"{path} has no lookup of zone ids: 1, 2, ... assumed")
            zones, trips = (
                ids[0] if ids else np.arange(len(cells)) + 1,
                np.asarray(cells, dtype=np.float64),
            )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path}: not a readable OMX file: {error}") from error
    origin, destination = np.nonzero(trips)
    columns = {
        "origin": zones[origin],
        "destination": zones[destination],
        "trips": trips[origin, destination],
    }
    table = pd.DataFrame(columns, index=origin + 1)
    table.attrs = {"source": str(path), "notes": tuple(notes)}
    return table

"""Bridge tables: the product's own, and the FHWA National Bridge Inventory as published."""

from pathlib import Path

import numpy as np
import pandas as pd

from network.tables import Table, as_key, counted
from studies.errors import InputError, blaming
from studies.readers.table import Columns, column_name, read_cells, renamed, typed

_NUMBERS = {
    "year_built": "year_built_027",
    "spans": "main_unit_spans_045",
    "max_span_m": "max_span_len_mt_048",
    "length_m": "structure_len_mt_049",
    "width_m": "deck_width_mt_052",
    "skew_deg": "degrees_skew_034",
}
_TEXTS = {"name": "facility_carried_007", "crosses": "features_desc_006a"}
_CLASSES = {"motorway": (1, 11, 12), "primary": (2, 14), "secondary": (6, 16)}  # item 26
_CLASSES |= {"tertiary": (7, 8, 17), "residential": (9, 19)}
_ROAD_ON, _ROAD_UNDER, _CULVERT = (1, 4, 5, 6, 7, 8), (1, 4, 6, 8), 19
_EASTERN, _SOUTHERN = (66, 69), (60,)  # Guam and the Northern Marianas; American Samoa
_STATES = ("slight", "moderate", "extensive", "complete")
_OTHER_NAMES: dict[str, tuple[str, ...]] = {f"median_{s}_g": (f"median_{s}",) for s in _STATES}
_OTHER_NAMES |= {"lon": ("longitude",), "lat": ("latitude",)}


def _degrees(table: Table, column: str, highest: int) -> np.ndarray:
    """Unpack DDMMSSss. Real records have 60 seconds or more, which are taken as they stand."""
    packed = table.numbers(column, low=0, high=highest * 1e6, default=0.0)
    for position in np.flatnonzero((packed > 0) & (packed < 1e6)):
        table.fail(position, column, f"must be packed as DDMMSSss, got {packed[position]:g}")
    return packed // 1e6 + packed // 1e4 % 100 / 60 + packed % 1e4 / 360_000


def _from_inventory(cells: pd.DataFrame, separator: str, culverts: bool) -> pd.DataFrame:
    names = {"structure_number_008": "bridge_id"} | {v: f"{k}_name" for k, v in _TEXTS.items()}
    wanted = {new: old for old, new in names.items()}
    table = Table(typed(cells, separator, wanted), "inventory")

    def code(column: str) -> np.ndarray:
        return table.numbers(column, low=0, default=0.0)

    for column in (
        "state_code_001",
        "lat_016",
        "long_017",
        "structure_kind_043a",
        "structure_type_043b",
    ):
        table.column(column)
    state, design, ids = (
        code("state_code_001"),
        code("structure_type_043b"),
        table.keys("bridge_id"),
    )
    lon, lat = _degrees(table, "long_017", 180), _degrees(table, "lat_016", 90)
    classes = {number: name for name, numbers in _CLASSES.items() for number in numbers}
    result = pd.DataFrame(
        {
            "bridge_id": [f"{s:02.0f}-{i}" for s, i in zip(state, ids, strict=True)]
            if np.ptp(state)
            else ids,
            **{name: table.column(f"{name}_name").str.strip("' ") for name in _TEXTS},
            "lon": np.where(np.isin(state, _EASTERN), lon, -lon),
            "lat": np.where(np.isin(state, _SOUTHERN), -lat, lat),
            "state": state.astype(int),
            "nbi_class": (100 * code("structure_kind_043a") + design).astype(int),
            **{name: code(column) for name, column in _NUMBERS.items()},
            "route": [
                as_key(number).lstrip("0")
                for number in table.column("route_number_005d").fillna("")
            ],
            "road_class": [classes.get(int(number), "") for number in code("functional_class_026")],
            "carries_road": np.isin(code("service_on_042a"), (0, *_ROAD_ON)),
            "over_road": np.isin(code("service_und_042b"), _ROAD_UNDER),
        },
        index=table.frame.index,
    )
    left_out = {
        "routes under a bridge": table.column("record_type_005a").map(as_key).to_numpy() != "1",
        "culverts (culverts = true keeps them)": (design == _CULVERT) & (not culverts),
        "no coordinates": (lon == 0) | (lat == 0),
    }
    notes = [
        f"{table.source}: {counted(m.sum(), 'record')} left out: {why}"
        for why, m in left_out.items()
        if m.any()
    ]
    result = result[~np.any(list(left_out.values()), axis=0)]
    if result.empty:
        raise InputError("; ".join(notes))
    result.attrs = cells.attrs | {"notes": (*cells.attrs["notes"], *notes), "inventory": True}
    return result


def read_bridges(
    path: str | Path, *, culverts: bool = False, columns: Columns = None
) -> pd.DataFrame:
    """Read a table of bridges. A National Bridge Inventory file is recognised by its header, and
    comes back with the columns that `network.hazus_fragility` and `network.match_bridges` take.
    """
    cells, separator = read_cells(Path(path), columns)
    if "structure_number_008" not in map(column_name, cells.columns):
        return renamed(typed(cells, separator, columns), _OTHER_NAMES)
    with blaming():
        return _from_inventory(cells, separator, culverts)

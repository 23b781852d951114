"""Networks and trips in the TNTP format of the traffic-assignment benchmarks."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from network.tables import Table
from studies.errors import InputError, blaming
from studies.readers.text import read_text

_TAG = re.compile(r"\s*<([^>]+)>(.*)")
_ORIGIN = re.compile(r"origin\s*(\S*)(.*)", re.IGNORECASE)
_COLUMNS = (
    "from_node to_node capacity_vph length_km free_flow_min bpr_alpha bpr_beta speed toll link_type"
)
_REQUIRED = 7


class _File(NamedTuple):
    path: Path
    tags: dict[str, tuple[int, str]]
    rows: list[tuple[int, str]]
    notes: tuple[str, ...]

    def number(self, tag: str) -> float | None:
        """Return the value of a header tag, if it is there."""
        if tag not in self.tags:
            return None
        try:
            if 0 <= (value := float(self.tags[tag][1])) < np.inf:
                return value
        except ValueError:
            pass
        raise self.contradiction(tag, "it must be a number, zero or more")

    def contradiction(self, tag: str, fact: str) -> InputError:
        """Return the error for a header tag that the file does not bear out."""
        line, value = self.tags[tag]
        return InputError(f"{self.path}, row {line}: the header says <{tag}> {value}, but {fact}")

    def table(self, rows: list[list[str]], lines: list[int], columns: list[str]) -> Table:
        """Return cells as a table whose errors point into the file."""
        frame = pd.DataFrame(rows, lines, columns, dtype=object)
        frame.attrs = {"source": str(self.path), "notes": self.notes}
        return Table(frame, "")


def is_tntp(path: Path) -> bool:
    """Tell by the file's ending, or by its header tags."""
    if ".xls" in path.name.lower():
        return False
    return path.suffix.lower() == ".tntp" or "<NUMBER OF " in read_text(path).content[:2000].upper()


def _parse(path: Path) -> _File:
    content, notes = read_text(path)
    file = _File(path, {}, [], notes)
    for line, text in enumerate(content.split("\n"), 1):
        if tag := _TAG.match(text):
            file.tags[" ".join(tag[1].upper().split())] = line, tag[2].split("~")[0].strip(" \t;")
        elif kept := text.split("~")[0].strip(" \t;\xa0"):
            file.rows.append((line, kept))
    return file


def _whole_numbers(file: _File, table: Table, column: str, tag: str, kind: str) -> pd.Series:
    values, limit = table.numbers(column, low=0, high=2**31), file.number(tag)
    for position in np.flatnonzero(values != values.round()):
        table.fail(position, column, f"a {kind} must be a whole number, got {values[position]:g}")
    for position in np.flatnonzero(values > (np.inf if limit is None else limit)):
        cause = f"unknown {kind} {values[position]:.0f}: the header says <{tag}> {limit:.0f}"
        table.fail(position, column, cause)
    return pd.Series(values.astype(np.int64), table.frame.index)


def read_tntp_network(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the links and nodes. Lengths keep the file's unit.

    ``links.attrs`` holds the header's `zones`, `distance_factor` and `toll_factor`, or None.
    """
    file, columns, rows = _parse(path), _COLUMNS.split(), []
    for line, text in file.rows:
        cells = text.split()
        if not _REQUIRED <= len(cells) <= len(columns):
            raise InputError(
                f"{path}, row {line}: a link needs {_REQUIRED} to {len(columns)} values (from, to, "
                f"capacity, length, time, b, power, speed, toll, type), got {len(cells)}"
            )
        rows.append(cells + ["0"] * (len(columns) - len(cells)))
    if file.number("NUMBER OF LINKS") not in (None, len(rows)):
        raise file.contradiction("NUMBER OF LINKS", f"the file holds {len(rows)}")
    if not rows:
        raise InputError(f"{path}: there are no links")
    table = file.table(rows, [line for line, _ in file.rows], columns)
    with blaming():
        ends = {
            end: _whole_numbers(file, table, end, "NUMBER OF NODES", "node") for end in columns[:2]
        }
        numbers = {name: table.numbers(name, low=0) for name in columns[2:-1]}
    links = table.frame.assign(**ends, **numbers, link_id=np.arange(len(rows)) + 1, two_way=False)
    ids, zones = np.union1d(*ends.values()), file.number("NUMBER OF ZONES")
    if (file.number("NUMBER OF NODES") or 0) > ids[-1]:
        raise file.contradiction("NUMBER OF NODES", f"no link uses a node above {ids[-1]}")
    for tag, room in [("NUMBER OF ZONES", 0), ("FIRST THRU NODE", 1)]:
        if (file.number(tag) or 0) > ids[-1] + room:
            raise file.contradiction(tag, f"the highest node is {ids[-1]}")
    nodes = pd.DataFrame({"node_id": ids, "through": ids >= (file.number("FIRST THRU NODE") or 0)})
    nodes.attrs = {"source": str(path)}
    factors = {
        f"{key}_factor": file.number(f"{key.upper()} FACTOR") for key in ("distance", "toll")
    }
    links.attrs = table.frame.attrs | factors | {"zones": zones}
    return links, nodes


def read_tntp_trips(path: Path, zones: float | None = None) -> pd.DataFrame:
    """Return origin, destination and trips. `zones` is the network's count, if it states one."""
    file, origin, rows, lines = _parse(path), None, [], []
    if zones is not None and file.number("NUMBER OF ZONES") not in (None, zones):
        raise file.contradiction("NUMBER OF ZONES", f"the network has {zones:.0f}")
    for line, text in file.rows:
        if heading := _ORIGIN.match(text):
            origin, text = heading.groups()
        for entry in filter(str.strip, text.split(";")):
            cells = [cell.strip() for cell in entry.split(":")]
            if origin is None or len(cells) != 2:
                raise InputError(
                    f"{path}, row {line}: expected 'Origin N' and then 'destination : trips;', "
                    f"got {entry.strip()!r:.60}"
                )
            rows.append([origin, *cells])
            lines.append(line)
    table = file.table(rows, lines, ["origin", "destination", "trips"])
    with blaming():
        ends = {
            end: _whole_numbers(file, table, end, "NUMBER OF ZONES", "zone").to_numpy()
            for end in ("origin", "destination")
        }
        trips = table.numbers("trips", low=0)
    stated = file.number("TOTAL OD FLOW")
    if stated is not None and abs(trips.sum() - stated) > 1e-4 * stated + 0.05:  # it is rounded
        raise file.contradiction("TOTAL OD FLOW", f"the trips sum to {trips.sum():,.8g}")
    return table.frame.assign(**ends, trips=trips)

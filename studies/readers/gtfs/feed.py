"""The tables of a feed, in a zip archive or a folder, and the day whose service to take."""

import datetime
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from network.tables import Table
from studies.errors import InputError
from studies.readers.structured import ZIP_ERRORS, open_archive
from studies.readers.table import read_cells, typed
from studies.readers.text import read_bytes, read_text

FILES = ("stops", "trips", "stop_times", "calendar", "calendar_dates", "frequencies", "shapes")
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LOOKED_AT = 366  # days from the feed's first


class Feed:
    """Reads each table when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        self._archive = None if path.is_dir() else open_archive(read_bytes(path), path)
        names = self._archive.namelist() if self._archive else [p.name for p in path.iterdir()]
        self._names: dict[str, str] = {}
        for name in (name for name in names if not name.startswith("__MACOSX")):
            key = PurePosixPath(name).name.casefold().removesuffix(".txt")
            if key in FILES and self._names.setdefault(key, name) != name:
                raise InputError(f"{path}: it holds {key}.txt twice; give one feed")

    def optional(self, name: str) -> Table | None:
        """Return a table, or None if it is absent or has no rows."""
        if name not in self._names:
            return None
        place = self.path / self._names[name]
        try:
            data = self._archive.read(self._names[name]) if self._archive else read_bytes(place)
        except InputError:
            raise
        except (*ZIP_ERRORS, ValueError) as error:
            raise InputError(f"{place}: the archive is damaged: {error}") from error
        if len(data) < 1000 and (not data.strip() or "\n" not in read_text(place, data)[0].strip()):
            return None
        frame = typed(*read_cells(place, None, data))
        self.notes += frame.attrs["notes"]
        return Table(frame, name)

    def required(self, name: str) -> Table:
        """Return a table that every feed has."""
        if (table := self.optional(name)) is None:
            raise InputError(f"{self.path}: {name}.txt is missing or empty")
        return table


def _dates(table: Table, column: str) -> np.ndarray:
    """Return days since 1970."""
    texts = pd.Series(table.keys(column))
    dates = pd.to_datetime(texts.str.replace("-", ""), format="%Y%m%d", errors="coerce")
    for position in np.flatnonzero(dates.isna()):
        table.fail(position, column, f"{texts[position]!r} is no date such as 20260131")
    return dates.to_numpy("datetime64[D]").astype(np.int64)


def running(feed: Feed, trips: Table, date: datetime.date | None) -> np.ndarray:
    """Return which trips run on `date`, or else on a weekday with the usual number of them."""
    weekly, changes = feed.optional("calendar"), feed.optional("calendar_dates")
    tables = [table for table in (weekly, changes) if table]
    if not tables:
        raise InputError(f"{feed.path}: calendar.txt and calendar_dates.txt are missing or empty")
    ids = dict.fromkeys(key for table in tables for key in table.keys("service_id"))
    known = {key: k for k, key in enumerate(ids)}
    service, *own = (
        t.references("service_id", known, "service", "the calendar") for t in [trips, *tables]
    )
    first = _dates(weekly, "start_date") if weekly else _dates(tables[0], "date")
    days = np.arange(_LOOKED_AT) + first.min()
    if date is not None:
        days = np.array([np.datetime64(date, "D").astype(np.int64)])
    active, weekday = np.zeros((len(known), len(days)), dtype=bool), (days + 3) % 7
    if weekly:
        pattern = np.column_stack([weekly.numbers(day, low=0, high=1) == 1 for day in _DAYS])
        inside = (first[:, None] <= days) & (days <= _dates(weekly, "end_date")[:, None])
        np.logical_or.at(active, own[0], pattern[:, weekday] & inside)
    if changes:
        day = _dates(changes, "date") - days[0]
        added = changes.numbers("exception_type", low=1, high=2) == 1
        inside = (day >= 0) & (day < len(days))
        active[own[-1][inside], day[inside]] = added[inside]
    counts = np.bincount(service, minlength=len(known)) @ active
    if not counts.any():
        raise InputError(f"{feed.path}: no trip runs on {date or 'any day'}")
    workdays = (counts > 0) & (weekday < 5)
    usable = np.flatnonzero(workdays if workdays.any() else counts)
    chosen = usable[np.argmax(counts[usable] == np.quantile(counts[usable], 0.5, method="higher"))]
    if date is None:
        feed.notes.append(
            f"{feed.path}: the service of {np.datetime64(int(days[chosen]), 'D')} assumed"
        )
    return active[service, chosen]

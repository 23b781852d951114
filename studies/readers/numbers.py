"""Recognise the numbers in a table of text, with either decimal mark."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from studies.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_SPACES = r" \u00a0\u202f'\u2019"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _value(cell: str, mark: str) -> float | str:
    if cell.casefold() in _MISSING:
        return np.nan
    if not _NUMBER[mark].fullmatch(cell):
        return cell
    return float(re.sub(rf"[^-\deE{mark}]", "", cell.replace("\u2212", "-")).replace(mark, "."))


def _readings(cells: Iterable[str]) -> dict[str, set[str]]:
    """Sort the cells that hold a point or comma by the decimal marks that they allow."""
    found: dict[str, set[str]] = {"": set(), ".": set(), ",": set(), ".,": set()}
    for cell in cells:
        if "." in cell or "," in cell:
            found["".join(mark for mark in ".," if _NUMBER[mark].fullmatch(cell))].add(cell)
    return found


def _decimal_mark(table: pd.DataFrame, separator: str, source: str) -> tuple[str, tuple[str, ...]]:
    """Return the mark that the table's clear cells use, and a note if it had to be assumed."""
    found = _readings(set(table.to_numpy().ravel()))
    if found["."] or found[","]:
        return ("," if len(found[","]) > len(found["."]) else "."), ()
    unclear = {c for c in found[".,"] if separator == ";" or "," in c}
    if not unclear:
        return ".", ()
    row, column = np.argwhere(table.isin(unclear).to_numpy())[0]
    cell = table.iloc[row, column]
    if separator == ",":
        return ".", (f"{source}: the comma in numbers such as {cell} is taken to mark thousands",)
    raise InputError(
        f"{source}, row {table.index[row]}, column {table.columns[column]}: {cell!r} could have a "
        "decimal mark or a thousands separator; save the file without thousands separators, and "
        "with commas between the columns"
    )


def with_numbers(
    table: pd.DataFrame, separator: str, source: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Convert the columns that hold mostly numbers. A stray word stays, to be reported if used."""
    mark, notes = _decimal_mark(table, separator, source)
    result = table.copy()
    for column in table:
        values = {cell: _value(cell, mark) for cell in set(table[column])}
        words = sum(isinstance(value, str) for value in values.values())
        cells = [values[cell] for cell in table[column]]
        if not words:
            numbers = np.array(cells, dtype=np.float64)
            whole = np.all(np.abs(numbers) < 2**53) and np.all(numbers == numbers.round())
            result[column] = numbers.astype(np.int64) if whole else numbers
        elif 2 * words <= len(values) or _readings(values)["." if mark == "," else ","]:
            result[column] = pd.Series(cells, index=table.index, dtype=object)
    return result, notes

"""The one reader of delimited tables."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from studies.errors import InputError
from studies.readers.numbers import with_numbers
from studies.readers.text import read_text

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # rows from the top
_TEXT_COLUMN = re.compile(r"(.*_)?(id|node|name)|origin|destination")
Row = tuple[int, list[str]]


def column_name(cell: str) -> str:
    """Return a header cell in lower case, with underscores between its words.

    >>> column_name(" Capacity (vph) ")
    'capacity_vph'
    """
    return re.sub(r"\W+", "_", cell.casefold()).strip("_")


def _rows(content: str, separator: str, source: str, *, strict: bool = True) -> Iterator[Row]:
    """Yield each row that is not blank or a comment, with its first line's number."""
    stream = io.StringIO(content)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            comment = bool(cells) and cells[0].startswith(("# ", "##"))
            if any(cells) and not comment:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{source}, row {line}: a quotation mark is misplaced or never closed ({error})"
            ) from error


def _layout(content: str) -> tuple[str, int]:
    """Return the separator and the header's line: the first row that names ids, or is widest."""
    candidates = []
    for order, separator in enumerate(_SEPARATORS):
        rows = list(islice(_rows(content, separator, "", strict=False), _HEADER_WITHIN))
        widths = [max(i for i, cell in enumerate(cells) if cell) + 1 for _, cells in rows]
        usual = sorted(widths)[len(widths) // 2] if rows else 0
        for (line, cells), width in zip(rows, widths, strict=True):
            whole = not any(mark in cell for cell in cells for mark in _SEPARATORS)
            named = whole and any(_TEXT_COLUMN.fullmatch(column_name(cell)) for cell in cells)
            full = width >= usual
            candidates.append((named and full, usual > 1, full, whole, -line, -order))
    *_, line, order = max(candidates, default=(-1, 0))
    return _SEPARATORS[-order], -line


def read_cells(path: Path) -> tuple[pd.DataFrame, str]:
    """Return a table's cells as text, under its header as written, and its separator."""
    content, notes = read_text(path)
    content = re.sub(r"\A\"?sep=.\"?(?=\n)", "", content)  # a hint that spreadsheets leave
    separator, first = _layout(content)
    content = "\n" * (first - 1) + content.split("\n", first - 1)[-1]
    rows = list(_rows(content, separator, str(path)))
    if len(rows) < 2:
        raise InputError(f"{path}: there are no rows below the header")
    header = rows.pop(0)[1]
    while not header[-1]:
        header.pop()
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {line}: there are more cells than the header's {len(header)}; "
                f"put quotation marks around text that holds {separator!r}"
            )
    padded = [(cells + [""] * len(header))[: len(header)] for _, cells in rows]
    table = pd.DataFrame(padded, index=[line for line, _ in rows], columns=header, dtype=object)
    table.attrs = {"source": str(path), "notes": notes, "header_row": first}
    return table, separator


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a CSV file, whatever its encoding, separator, decimal mark and title rows.

    Column names are put in lower case. Ids and names stay text. The index holds line numbers, so
    that later errors point into the file; ``attrs["notes"]`` lists what was assumed.
    """
    cells, separator = read_cells(Path(path))
    attrs = dict(cells.attrs)
    names = [column_name(cell) or f"column_{i + 1}" for i, cell in enumerate(cells.columns)]
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f"{path}, row {attrs['header_row']}: two columns are named {name}")
    cells.columns = names
    text = [name for name in names if _TEXT_COLUMN.fullmatch(name)]
    table, notes = with_numbers(cells.drop(columns=text), separator, str(path))
    for name in text:
        as_floats = cells[name].str.fullmatch(r"(\d+[.,]0)?").all()  # ids written as 12.0
        table[name] = cells[name].str[:-2] if as_floats else cells[name]
    table = table[names]
    table.attrs = attrs | {"notes": attrs["notes"] + notes}
    return table

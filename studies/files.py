"""Write files so that a failure leaves earlier ones whole, and tables safe for spreadsheets."""

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from studies.errors import InputError

_ASIDE = ".writing-"
_FORMULA = re.compile(r"(?!-?\d+(\.\d+)?\Z)\s*[=+\-@]|[\t\r]")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as UTF-8 CSV. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = table.copy()
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    return safe.to_csv(index=False, float_format="%.12g", lineterminator="\n").encode()


def _holds_data(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def claim(folder: Path, names: list[str], *, force: bool) -> None:
    """Raise InputError unless the files can be written, and would replace none without `force`."""
    try:
        if not force and (taken := [name for name in names if _holds_data(folder / name)]):
            raise InputError(
                f"{folder / taken[0]} already exists; choose another place, or use --force"
            )
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryDirectory(dir=folder).cleanup()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error


def remove_unfinished(folder: Path) -> None:
    """Remove what a killed `write_together` left aside."""
    for aside in folder.glob(f"{_ASIDE}*"):
        shutil.rmtree(aside, ignore_errors=True)


def write_together(folder: Path, files: Mapping[str, bytes], *, stale: Sequence[str] = ()) -> None:
    """Write all files aside, then move them into place and remove the `stale` ones."""
    try:
        with TemporaryDirectory(dir=folder, prefix=_ASIDE) as aside:
            for number, content in enumerate(files.values()):
                with Path(aside, str(number)).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())  # a full disk may show only now
            for number, name in enumerate(files):
                (folder / name).parent.mkdir(exist_ok=True)
                os.replace(Path(aside, str(number)), folder / name)
        for name in set(stale) - set(files):
            with suppress(FileNotFoundError):
                (folder / name).unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error

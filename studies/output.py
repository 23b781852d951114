"""The folder of results."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from studies.errors import InputError
from studies.exports import layers, workbook
from studies.files import claim, csv_bytes, write_together
from studies.report.build import report_html
from studies.results import Results
from studies.study import Study

FORMAT_VERSION = 1
_PACKAGES = ("quakeroads", "numpy", "scipy", "numba", "openturns", "pandas")
_TABLES = (
    "estimates ranking summary error_budget curves return_periods modes deaggregation "
    "design_point_bridges design_point_links traffic congestion hazard_curves losses "
    "damage_states reduced_ruptures reduced_maps reduced_damage reduction_errors variants "
    "matched_links unmatched_bridges aggregation corridor_links corridor_nodes corridor_bridges "
    "corridor_bridge_links retrofit retrofit_risks repair_schedule repair_priorities recovery "
    "crash_model reliability access_maps access_zones access_segments access_incomes "
    "access_curves calibration freight"
)
_FILES = [
    "run.json",
    "report.html",
    "results.xlsx",
    "bridges.geojson",
    "links.geojson",
    "zones.geojson",
    *(f"{name}.csv" for name in _TABLES.split()),
]


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _resolved(study: Study) -> dict[str, Any]:
    """Return the settings with every default filled in."""
    settings = study._settings.model_dump(mode="json", exclude_none=True)
    settings["title"] = study.title
    for entry, given in zip(settings["analysis"], study._settings.analysis, strict=True):
        entry.update(given.options)
    return settings


def _record(results: Results) -> dict[str, Any]:
    study = results.study
    return {
        "format_version": FORMAT_VERSION,
        "study": _resolved(study),
        "seed": study._settings.seed,
        "versions": {"python": platform.python_version(), **{p: _version(p) for p in _PACKAGES}},
        "input_hashes": study._file.hashes,
        "assumed": results.notes,
        "warnings": results.warnings,
        "seconds": round(results.seconds, 2),
    }


class Output:
    """A folder that is checked before the run and filled after it."""

    def __init__(self, folder: Path, study: Study, *, force: bool) -> None:
        inputs = {study._file.located(name).resolve() for name in study._file.hashes}
        self._ours = [name for name in _FILES if (folder / name).resolve() not in inputs]
        for name in set(_FILES) - {
            *self._ours,
            "matched_links.csv",
        }:  # as an input, it is not written
            raise InputError(f"{folder / name} is an input of the study; choose another folder")
        claim(folder, self._ours, force=force)
        self._folder = folder

    def write(self, results: Results) -> None:
        """Write every file, and remove the tables of an earlier run that this one lacks."""
        tables, record = results.tables(), _record(results)
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files |= layers(results, tables)
        files["results.xlsx"] = workbook(
            tables, {"warning": results.warnings, "assumed": results.notes}
        )
        files["report.html"] = report_html(results, tables, record).encode()
        files["run.json"] = (json.dumps(record, indent=2, ensure_ascii=False) + "\n").encode()
        write_together(self._folder, files, stale=self._ours)

"""Put the report's sections together."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from studies.report.access import access_sections
from studies.report.answer import answer_sections
from studies.report.blocks import Section
from studies.report.causes import cause_sections, ranking_section
from studies.report.decisions import decision_sections
from studies.report.extras import extra_sections
from studies.report.probabilities import fit_section, probability_sections
from studies.results import Results
from studies.summary import input_figures
from studies.wording import figure_rows


def _inputs(results: Results, record: dict[str, Any]) -> Section:
    sizes = figure_rows(input_figures(results.study))
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    return Section(
        "Inputs and assumptions",
        [f"Seed {record['seed']}; {versions}."],
        [[["Quantity", "Value"], *sizes], [["File", "SHA-256"], *record["input_hashes"].items()]],
        results.notes,
    )


def report_html(results: Results, tables: dict[str, pd.DataFrame], record: dict[str, Any]) -> str:
    """Return the page. `record` is what ``run.json`` holds."""
    sections = [
        *answer_sections(results, tables.get("return_periods")),
        *ranking_section(results),
        *access_sections(results, tables),
        *decision_sections(results, tables),
        *extra_sections(results, tables),
        *cause_sections(results, tables),
        *probability_sections(results),
        *fit_section(results),
        _inputs(results, record),
    ]
    home = Path(__file__).parent
    style, script = ((home / name).read_text("utf-8") for name in ("report.css", "explorer.js"))
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(home), autoescape=True, trim_blocks=True
    )
    return pages.get_template("report.html").render(
        title=results.study.title,
        description=results.study._settings.description,
        sections=sections,
        style=style,
        script=script if any(section.explorer for section in sections) else "",
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )

"""Put the report's sections together."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from studies.report.access import access_sections
from studies.report.blocks import Section
from studies.report.causes import cause_sections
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
        *probability_sections(results, tables),
        *access_sections(results, tables),
        *decision_sections(results, tables),
        *extra_sections(results, tables),
        *cause_sections(results, tables),
        *fit_section(results),
        _inputs(results, record),
    ]
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    description = results.study._settings.description
    return template.render(title=results.study.title, description=description, sections=sections)

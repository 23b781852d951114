"""The report's sections on how the network fails, and which bridges matter."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from reliability.approximation.system import SystemEstimate
from studies import figures
from studies.figures.shares import plot_ranking_agreement
from studies.report.blocks import Section, picture
from studies.report.explorer import explorer
from studies.results import Results
from studies.wording import amount, bridge_name, number

_MAPS, _CONTROLLING = 4, 4


def ranking_section(results: Results) -> Iterator[Section]:
    """The map and its table, and how well FORM agrees with them."""
    if (ranking := results.ranking) is None:
        return
    state, table = results.study.limit_state, ranking.table
    text = (
        f"At {amount(ranking.threshold, state.unit)}. Importance is {ranking.basis}. Bridges in "
        "series may matter only when strengthened together."
    )
    section = Section("Which bridges to fix first", [text])
    if table["importance"].gt(0).any():
        section.explorer = explorer(state, table)
        section.pictures.append(picture("The leading bridges.", figures.plot_ranking, table))
    else:
        section.paragraphs.append("No bridge showed any importance on its own.")
    if (agreement := ranking.agreement) and agreement.overlap >= 0:
        section.paragraphs.append(
            f"FORM's leaders (ten at most) hold {agreement.overlap:.0%} of the sampled leaders, "
            f"and would remove {agreement.captured:.0%} as much risk as those. The rank "
            f"correlation is {number(agreement.spearman, 2)}."
        )
        by_form = table.assign(importance=table["form_importance"])
        own = table.assign(importance=table.get("importance_study", table["importance"]))
        section.pictures.append(
            picture(
                "FORM's importance against the sampled one.",
                plot_ranking_agreement,
                by_form,
                own,
            )
        )
    yield section


def _point_rows(estimates: list[Any]) -> list[list[str]]:
    rows = [["Threshold", "β", "Controlling bridge", "Importance", "Shaking", "Capacity left"]]
    for e in estimates:
        point, state = e.design_point, e.limit_state
        named = point.bridges.assign(label=state.bridges.names).nlargest(_CONTROLLING, "importance")
        first = [amount(e.threshold, state.unit), number(point.beta)]
        for r in named[named["importance"] > 0.02 * named["importance"].max()].itertuples():
            cells = number(r.importance, 2), number(r.sa_g, 2), f"{r.capacity_share:.0%}"
            rows.append([*first, bridge_name(r.Index, r.label), *cells])
            first = ["", ""]
    if (imt := state.hazard.imt).startswith(("SA(", "PGA")):
        rows[0][4] = f"{imt}, g"
    return rows


def _design_points(results: Results) -> Iterator[Section]:
    found = {e.threshold: e for e in reversed(results._every) if getattr(e, "design_point", None)}
    chosen = [found[t] for t in results.study.thresholds if t in found]
    if chosen:
        caption = "Line width shows flow. The other bridges are shaken as the correlation implies."
        text = "The design point is the most likely shaking and damage that reaches a threshold."
        shown = chosen[:: -(-len(chosen) // _MAPS)]
        pictures = [picture(caption, figures.plot_design_point, e, tall=True) for e in shown]
        yield Section("How it most likely fails", [text], [_point_rows(chosen)], pictures=pictures)


def _modes(results: Results, table: pd.DataFrame | None) -> Iterator[Section]:
    systems = [e for e in results.estimates if isinstance(e, SystemEstimate) and e.modes]
    if table is None:
        return
    bounds = [["Threshold", "System FORM", "Ditlevsen bounds", "Modes"]]
    for e in systems:
        limits = " to ".join(map(number, e.bounds or ()))
        bounds.append([number(e.threshold, 5), number(e.probability), limits, str(len(e.modes))])
    rows = [["Threshold", "Mode", "Share of failures", "β", "Leading bridges"]]
    for r in table[table["mode"] <= 4].itertuples():
        rows.append(
            [
                number(r.threshold, 5),
                str(r.mode),
                f"{r.share:.0%}",
                number(r.beta),
                r.leading_bridges,
            ]
        )
    caption = "The controlling bridges of the leading modes, with each mode's share of failures."
    mapped = [e for e in systems if any(mode.design_point for mode in e.modes)][:_MAPS]
    pictures = [picture(caption, figures.plot_modes, e, tall=True) for e in mapped]
    yield Section("Failure modes", tables=[bounds, rows], pictures=pictures)


def _earthquakes(results: Results) -> Iterator[Section]:
    if results.deaggregation is None or len(results.study.limit_state.hazard.ruptures) < 2:
        return
    groups = list(results.deaggregation.groupby("threshold", sort=False))
    pictures = [
        picture(
            f"Failures at {amount(t, results.study.limit_state.unit)}.",
            figures.plot_deaggregation,
            rows,
        )
        for t, rows in groups[:: max(len(groups) - 1, 1)]
    ]
    yield Section("Which earthquakes cause it", pictures=pictures)


def _traffic(tables: dict[str, pd.DataFrame]) -> Iterator[Section]:
    if "traffic" not in tables:
        return
    totals = tables["traffic"].set_index("case").drop(columns="threshold")
    rows = [[str(name).replace("_", " "), *map(number, column)] for name, column in totals.items()]
    text = (
        "Without damage, and at each design point. Times are vehicle-hours. A trip not made is "
        "priced at the most that its driver would have borne."
    )
    yield Section("Traffic", [text], [[["", *totals.index], *rows]])


def cause_sections(results: Results, tables: dict[str, pd.DataFrame]) -> Iterator[Section]:
    """The design points, the failure modes and the deaggregation."""
    yield from _design_points(results)
    yield from _traffic(tables)
    yield from _modes(results, tables.get("modes"))
    yield from _earthquakes(results)

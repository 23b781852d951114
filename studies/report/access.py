"""The report's section on who loses access."""

from collections.abc import Iterator

import pandas as pd

from studies import figures
from studies.figures.access import plot_mode_shifts
from studies.report.blocks import Section, picture
from studies.results import Results
from studies.wording import figure_rows, frame_rows, number


def access_sections(results: Results, tables: dict[str, pd.DataFrame]) -> Iterator[Section]:
    """Yield it if the metric is accessibility."""
    if "access_maps" not in tables or (given := results.study._settings.access) is None:
        return
    maps, zones, incomes = (tables[f"access_{name}"] for name in ("maps", "zones", "incomes"))
    text = (
        f"From {len(maps)} weighted damage maps. In each, tours and traffic were iterated until at "
        f"most {number(100 * maps['residual'].max(), 2)} % of trips still changed. Changes are for "
        f"one resident on one day, given one earthquake; annual losses take the damage to last "
        f"{given.days:g} days. A few dozen maps give no interval: see any sampled figure below."
    )
    shown = incomes.filter(regex="income|people|change_m|annual")
    listed = [["Quantity", "Value"], *figure_rows(results._figures("access"))]
    section = Section("Who loses access", [text], [listed, frame_rows(shown)])
    roads, yearly = results.study.limit_state.metric.roads, zones["annual_loss_hours"].notna().any()
    if "lon" in zones:
        for column in ["annual_loss_hours", "annual_loss_money"] if yearly else ["change_min"]:
            caption = "By home zone; area shows population."
            section.pictures.append(
                picture(caption, figures.plot_access_map, roads, zones, column, tall=True)
            )
    section.pictures += [
        picture("Each step is one map.", figures.plot_access_curves, tables["access_curves"]),
        picture("Tours that no mode gains are not made.", plot_mode_shifts, incomes),
    ]
    yield section
    text = "The intact model against its targets, and the constants that were found."
    freight = [frame_rows(tables["freight"])] if "freight" in tables else []
    yield Section("The demand model", [text], [frame_rows(tables["calibration"]), *freight])

"""The report's sections on losses, variants and reduced event sets."""

from collections.abc import Iterator

import pandas as pd

from studies.figures.curves import plot_variants
from studies.figures.losses import plot_losses
from studies.report.blocks import Section, picture
from studies.results import Results
from studies.wording import figure_rows, frame_rows, variant_rows


def extra_sections(results: Results, tables: dict[str, pd.DataFrame]) -> Iterator[Section]:
    """Yield a section for each of these that was run."""
    if "losses" in tables:
        text = (
            "Expected numbers of bridges in each state, and repair costs by the best, minimum and "
            "maximum damage ratios, given one earthquake. Only a travel loss is sampled."
        )
        means = figure_rows(f for f in results._figures("losses") if f.unit)
        drawn = picture("By cause of damage and retrofit.", plot_losses, tables["losses"])
        yield Section(
            "Damage and loss",
            [text],
            [[["Quantity", "Value"], *means], frame_rows(tables["losses"])],
            pictures=[drawn],
        )
    if results.variants:
        text = "The first sampling method, repeated on each variant with the same random numbers."
        sizes = [frame_rows(tables["aggregation"])] if "aggregation" in tables else []
        drawn = picture("With 95 % bands.", plot_variants, results.variants)
        yield Section(
            "Variants", [text], [variant_rows(results.variants), *sizes], pictures=[drawn]
        )
    if "reduction_errors" in tables:
        text = (
            "Relative errors in the motion at each return period, over the sites, and in the proxy "
            "against fresh samples."
        )
        yield Section("Reduced event sets", [text], [frame_rows(tables["reduction_errors"])])

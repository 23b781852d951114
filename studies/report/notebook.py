"""Results as a Jupyter notebook shows them."""

from collections.abc import Sequence

import pandas as pd

from reliability.display import table_html

_LEADING = 10
_ESTIMATES = [
    *("threshold", "method", "shaking", "damage", "status"),
    *("probability", "ci_low", "ci_high", "annual_rate"),
]


def notebook_html(
    title: str, answer: Sequence[str], tables: dict[str, pd.DataFrame], warnings: Sequence[str]
) -> str:
    """Return the answer, the warnings, the estimates and the leading bridges."""
    ranking = tables["ranking"].filter(["rank", "bridge_id", "name", "importance"])
    return table_html(
        title,
        [tables["estimates"][_ESTIMATES], ranking[ranking["importance"] > 0].head(_LEADING)],
        [" ".join(answer), *(f"Warning: {text}" for text in warnings)],
    )

"""How results look in a Jupyter notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_ROWS = 30


def table_html(title: str, tables: Iterable[pd.DataFrame], paragraphs: Iterable[str] = ()) -> str:
    """Return a fragment in which all text stays text, for the browser and for MathJax."""
    shown = (
        table.dropna(axis=1, how="all").to_html(
            index=False, max_rows=_ROWS, border=0, na_rep="", float_format=_rounded
        )
        for table in tables
        if len(table)
    )
    words = "".join(f"<p>{escape(text)}</p>" for text in paragraphs)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{words}'
        f"{''.join(shown)}</div>"
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


class Tabular:
    """A result that shows its `to_frame`."""

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        notes = [*getattr(self, "warnings", ()), *getattr(self, "notes", ())]
        return table_html(repr(self).strip("<>"), [self.to_frame()], notes)

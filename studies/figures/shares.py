"""Who is to blame: bridges, and earthquakes."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from studies.figures.style import BLUE, SKY, axes, plain


def plot_ranking(ranking: pd.DataFrame, *, top: int = 15, ax: Axes | None = None) -> Axes:
    """Draw the leading bridges' importance, with 95 % intervals where it was sampled."""
    ax, rows = axes(ax), ranking[ranking["importance"] > 0].head(top)
    errors, sampled = None, "risk_reduction" in rows
    if sampled and not any(column.startswith("importance_") for column in rows):
        limits = rows[["risk_reduction_low", "risk_reduction_high"]].to_numpy().T
        errors = (
            np.abs(limits / rows["risk_reduction"].to_numpy() - 1) * rows["importance"].to_numpy()
        )
    names = rows["name"] if "name" in rows else [""] * len(rows)
    labels = [
        plain(f"{i} {name}".strip(), 32) for i, name in zip(rows["bridge_id"], names, strict=True)
    ]
    ax.barh(range(len(rows)), rows["importance"], xerr=errors, color=SKY, tick_label=labels)
    ax.invert_yaxis()
    ax.tick_params(axis="y", labelsize="small", length=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel("Risk removed by strengthening" if sampled else "Importance")
    return ax


def plot_ranking_agreement(
    ranking: pd.DataFrame, reference: pd.DataFrame, *, ax: Axes | None = None
) -> Axes:
    """Draw each bridge's importance by FORM (`ranking`) against that by sampling (`reference`)."""
    ax = axes(ax)
    both = reference[["bridge_id", "importance"]].merge(
        ranking[["bridge_id", "importance"]], on="bridge_id"
    )
    both = both.fillna(0.0)
    ax.scatter(both["importance_x"], both["importance_y"], s=22, color=BLUE, alpha=0.6)
    leaders = {*both.nlargest(2, "importance_x").index, *both.nlargest(2, "importance_y").index}
    for name, x, y in both.loc[sorted(leaders)].itertuples(index=False):
        ax.annotate(
            plain(name, 16), (x, y), (-4, 5), textcoords="offset points", size="small", ha="right"
        )
    ax.margins(0.08)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Sampled: risk removed by strengthening", ylabel="FORM: share of the variance")
    return ax


def plot_deaggregation(table: pd.DataFrame, *, top: int = 8, ax: Axes | None = None) -> Axes:
    """Draw the share of failures from each of the `top` faults, split by magnitude."""
    ax = axes(ax)
    bins = np.floor(2 * table["magnitude"]) / 2
    shares = table.groupby(["fault", bins])["share"].sum().unstack(fill_value=0.0)
    shares = shares.loc[shares.sum(axis=1).nlargest(top).index]
    scale = min(5.0, bins.min()), max(8.0, bins.max())  # so that figures side by side agree
    colours = colormaps["viridis_r"](np.interp(shares.columns, scale, (0, 1)))
    left = np.zeros(len(shares))
    for (magnitude, column), colour in zip(shares.items(), colours, strict=True):
        label = f"M {magnitude:.1f}+"
        ax.barh(range(len(shares)), column, left=left, color=colour, edgecolor="white", label=label)
        left = left + column.to_numpy()
    ax.set_yticks(range(len(shares)), [plain(fault, 28) for fault in shares.index], size="small")
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("Share of failures")
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    return ax

"""Retrofit portfolios and recovery."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from reliability import NetworkLimitState
from studies.figures.basemap import legend_below
from studies.figures.maps import network_map
from studies.figures.style import BLUE, MARKERS, PALETTE, RED, axes, plain, quantity_label
from studies.wording import number, strategy_name


def plot_retrofit(risks: pd.DataFrame, *, label: str = "Risk", ax: Axes | None = None) -> Axes:
    """Draw a retrofit plan's `risks` against the budget, with the portfolio's 95 % band."""
    ax, none = axes(ax), risks[risks["strategy"] == "none"]
    for k, (strategy, own) in enumerate(risks.drop(none.index).groupby("strategy", sort=False)):
        rows, style = pd.concat([none, own]), "--" if k else "-"
        look = {"color": PALETTE[k], "lw": 1.2 if k else 2.4, "ms": 5, "zorder": 9 - k}
        ax.plot(rows["budget"], rows["risk"], MARKERS[k] + style, **look)  # type: ignore[arg-type]
        ax.lines[-1].set_label(strategy_name(strategy))
        if not k:
            band = rows["risk_low"], rows["risk_high"]
            ax.fill_between(rows["budget"], *band, color=BLUE, alpha=0.18, lw=0)
    ax.set(xlabel="Budget", ylabel=plain(label, 70), ylim=(min(0, risks["risk"].min()), None))
    ax.xaxis.set_major_formatter(EngFormatter())
    ax.grid(alpha=0.25)
    ax.legend(frameon=False, fontsize="small", loc="lower left")
    return ax


def plot_portfolio(
    limit_state: NetworkLimitState, portfolios: pd.DataFrame, *, ax: Axes | None = None
) -> Axes:
    """Map a retrofit plan's `portfolios`: the first, middle and last, as nested marks."""
    sites, groups = limit_state.bridges.sites[["lon", "lat"]], list(portfolios.groupby("budget"))
    ax = network_map(ax, limit_state, sites.loc[portfolios["bridge_id"]].to_numpy())
    shown = np.unique(np.linspace(0, len(groups) - 1, min(len(groups), 3)).round().astype(int))
    for k, (budget, rows) in enumerate(groups[position] for position in shown):
        ax.plot(
            *sites.loc[rows["bridge_id"]].to_numpy().T,
            MARKERS[k],
            ms=(5 + 4.5 * k) * (1 if len(portfolios) < 100 else 0.6),
            mfc="none" if k else RED,
            color=(RED, BLUE, "black")[k],
            label=f"for {number(budget)}",
            zorder=9 - k,
        )
    return legend_below(ax)


def plot_recovery(
    limit_state: NetworkLimitState, curve: pd.DataFrame, *, ax: Axes | None = None
) -> Axes:
    """Draw a repair plan's `curve`: the mean, and the band that holds 90 % of outcomes."""
    ax, day = axes(ax), curve["day"]
    varied = bool((curve["high"] > curve["low"]).any() or curve["standard_error"].any())
    ax.step(day, curve["mean"], where="post", color=BLUE, label="mean" if varied else "planned")
    if varied:
        ax.step(day, curve["median"], "--", where="post", color=RED, label="median")
        band = curve["low"], curve["high"]
        ax.fill_between(day, *band, step="post", color=BLUE, alpha=0.18, lw=0, label="5 to 95 %")
    ax.axhline(limit_state.intact, color="black", lw=0.8, ls=":", label="intact")
    ax.set(xlabel="Days after the earthquake", ylabel=quantity_label(limit_state))
    ax.legend(frameon=False, fontsize="small")
    return ax

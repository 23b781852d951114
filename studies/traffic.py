"""The traffic behind a study's probabilities: intact, and at each design point."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from network import TrafficMetric
from reliability import Estimate, NetworkLimitState
from studies.wording import amount

_CLASS_COLUMNS = ("road_class", "link_type")


def traffic_tables(
    state: NetworkLimitState, estimates: Sequence[Estimate]
) -> dict[str, pd.DataFrame]:
    """Return the tables "traffic" and "congestion"; none for a metric without an equilibrium."""
    if not isinstance(state.metric, TrafficMetric):
        return {}
    traffic, totals, crowding = state.metric.traffic, [], []
    by = next((name for name in _CLASS_COLUMNS if name in traffic.roads.link_table), None)
    points = {e.threshold: p for e in estimates if (p := getattr(e, "design_point", None))}
    for threshold, point in [(np.nan, None), *points.items()]:
        solved = traffic.solve(point.links["capacity_vph"] if point else None)
        case = {
            "case": amount(threshold, state.unit) if point else "intact",
            "threshold": threshold,
        }
        totals.append(case | solved.totals())
        crowding += [case | row for row in solved.congestion(by).to_dict("records")]
    return {"traffic": pd.DataFrame(totals), "congestion": pd.DataFrame(crowding)}

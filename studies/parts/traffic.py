"""The traffic behind a study's probabilities: intact, and at each design point."""

import numpy as np
import pandas as pd

from network import TrafficMetric
from studies.parts.base import Context, Part
from studies.wording import amount

_CLASS_COLUMNS = ("road_class", "link_type")


def traffic(context: Context) -> Part:
    """Return the tables "traffic" and "congestion"; none for a metric without an equilibrium."""
    state, estimates = context.study.limit_state, context.estimates
    if not isinstance(state.metric, TrafficMetric):
        return Part()
    model, totals, crowding = state.metric.traffic, [], []
    by = next((name for name in _CLASS_COLUMNS if name in model.roads.link_table), None)
    points = {e.threshold: p for e in estimates if (p := getattr(e, "design_point", None))}
    for threshold, point in [(np.nan, None), *points.items()]:
        solved = model.solve(point.links["capacity_vph"] if point else None)
        case = {
            "case": amount(threshold, state.unit) if point else "intact",
            "threshold": threshold,
        }
        totals.append(case | solved.totals())
        crowding += [case | row for row in solved.congestion(by).to_dict("records")]
    return Part({"traffic": pd.DataFrame(totals), "congestion": pd.DataFrame(crowding)})

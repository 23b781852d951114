"""The matcher against the regional table of bridge links, and its growth; what corridors change."""

import numpy as np
import pandas as pd

from benchmarks.common import regional, timed, verdict
from network import RoadNetwork, match_bridges
from reliability import monte_carlo
from studies.building.aggregation import aggregated
from studies.schema.questions import CorridorSettings

POSITION_ERROR_M = 200  # the data's own median miss, since their node coordinates are fitted


def tiled(roads: RoadNetwork, table: pd.DataFrame, copies: int) -> tuple[RoadNetwork, pd.DataFrame]:
    """Lay copies of the region side by side."""

    def repeated(frame: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
        parts = [frame.assign(**{key: frame[key] + f"/{k}" for key in ids}) for k in range(copies)]
        whole = pd.concat(parts, ignore_index=True)
        shift = 2.0 * np.arange(copies).repeat(len(frame))
        return whole.assign(lon=whole["lon"] + shift) if "lon" in whole else whole

    links = repeated(roads.links, ["link_id", "from_node", "to_node"])
    return RoadNetwork(links, repeated(roads.nodes, ["node_id"])), repeated(table, ["bridge_id"])


def main() -> None:
    """Print precision and recall, times by size, and the effect of aggregation."""
    state = regional()
    roads, table, truth = state.metric.roads, state.bridges.table, state.bridges.links
    truth = truth.drop_duplicates(["bridge_id", "link_id"])
    for error in (30, POSITION_ERROR_M):
        pairs = match_bridges(roads, table, position_error_m=error).pairs
        for least in (0.0, 0.5):
            kept = pairs[pairs["confidence"] >= least]
            hits = kept.merge(truth, on=["bridge_id", "link_id"])
            print(
                f"{error} m, confidence from {least}: precision {len(hits) / len(kept):.2f}, "
                f"recall {len(hits) / len(truth):.2f}, relation right in "
                f"{np.mean(hits['relation_x'] == hits['relation_y']):.2f}, bridges with a "
                f"true link {hits['bridge_id'].nunique() / truth['bridge_id'].nunique():.2f}"
            )
    seconds = {}
    for copies in (1, 3, 11):
        large, bridges = tiled(roads, table, copies)
        seconds[len(large.links)] = timed(
            lambda r=large, b=bridges: match_bridges(r, b, position_error_m=POSITION_ERROR_M), 2
        )[0]
    power = np.polyfit(np.log(list(seconds)), np.log(list(seconds.values())), 1)[0]
    times = ", ".join(f"{links:,} links {time:.1f} s" for links, time in seconds.items())
    verdict("growth", f"{times}; power {power:.2f}", "about 1", power < 1.2)

    exact = state.using(shaking="events", damage="discrete")
    states, tables = aggregated(exact, CorridorSettings(min_capacity_vph=3500))
    print(tables["aggregation"])
    for name, each in states.items():
        print(
            name, *(monte_carlo(each.at(f * each.intact), seed=0) for f in (0.7, 0.5)), sep="\n  "
        )


if __name__ == "__main__":
    main()

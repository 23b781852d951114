"""Memory and time for many fields, and for many sites."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from benchmarks.common import peak_gb, require_shared, timed, verdict
from hazard import Hazard
from network import Bridges, DamagedShare, RoadNetwork
from reliability import NetworkLimitState, monte_carlo
from studies import read_faults, read_table
from tests.data import SHARED


def _inputs() -> tuple[list, pd.DataFrame]:
    faults = read_faults(SHARED / "data" / "bay_area_sources" / "faults.geojson")
    return faults, read_table(SHARED / "data" / "bay_area" / "bridges.csv").assign(link_id=1)


def many_fields() -> tuple[str, float]:
    """Stream 100,000 fields, and hold their mean to the exact one."""
    faults, table = _inputs()
    hazard = Hazard(faults, table)
    seconds, total = timed(
        lambda: sum(b["SA(1.0)"].sum(axis=0) for b in hazard.stream_fields(100_000, seed=0))
    )
    memory = peak_gb()
    assert np.all(np.abs(total / 1e5 - hazard.normal.mean) < 5 * hazard.normal.std / 1e5**0.5)
    return f"{seconds:.0f} s", memory


def many_sites() -> tuple[str, float]:
    """Scatter copies of the bridges to 20,000 places; run Monte Carlo on the share damaged."""
    (faults, table), rng = _inputs(), np.random.default_rng(0)
    table = table.sample(20_000, replace=True, random_state=rng).assign(bridge_id=range(20_000))
    table[["lon", "lat"]] += rng.normal(0, 0.03, (20_000, 2))
    bridges, roads = Bridges(table), RoadNetwork(pd.DataFrame({"from_node": [0], "to_node": [1]}))
    building, hazard = timed(lambda: Hazard(faults, bridges.sites))
    state = NetworkLimitState(hazard, bridges, DamagedShare(roads), threshold=0.3, shaking="events")
    estimate = monte_carlo(state, target_cov=0, max_evaluations=1000, seed=0)
    return f"{building + estimate.seconds:.0f} s for 1,000 samples", peak_gb()


def main() -> None:
    """Run each case in a process of its own."""
    require_shared()
    for case, limit in [(many_fields, 1), (many_sites, 8)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            text, memory = pool.submit(case).result()
        verdict(case.__name__, f"{text}, {memory:.2f} GB", f"{limit} GB", memory < limit)


if __name__ == "__main__":
    main()

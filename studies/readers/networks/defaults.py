"""Fill in links' lengths, times and capacities from what a file does give."""

import numpy as np
import pandas as pd

from network import RoadNetwork
from network.road_classes import CLASSES, road_class
from network.shapes import link_lines
from network.tables import Table
from studies.readers.networks.geometry import KM, checked_unit, lengths_km, unit_named


def completed(roads: RoadNetwork, length_unit: str | None, speed_unit: str | None) -> pd.DataFrame:
    """Return the links with what was missing, and ``attrs["notes"]`` saying what was assumed.

    Capacity and speed are assumed only where there is a column road_class.
    """
    table: Table = roads.link_table
    links, source, notes = roads.links.copy(), table.source, []

    def given(column: str) -> np.ndarray:
        return table.numbers(column, low=0, default=np.nan)

    def fill(
        values: np.ndarray, others: np.ndarray, what: str, among: np.ndarray | bool = True
    ) -> np.ndarray:
        if count := int(np.sum(np.isnan(values) & ~np.isnan(others) & among)):
            notes.append(f"{source}: {what} for {count:,} links")
        return np.where(np.isnan(values), others, values)

    def unit(stated: str | None, column: str, usual: str) -> str:
        if not (word := stated or links.attrs.get(f"{column}_unit")):
            notes.append(f"{source}: {column} taken to be in {usual}")
        return unit_named(word or usual, source)

    length, drawn = given("length_km"), np.full(len(links), np.nan)
    if np.isnan(length).any() and roads.lon_lat is not None:
        drawn = lengths_km(link_lines(roads))
    if "length" in table and "length_km" not in table:
        raw = given("length")
        length = raw * KM[checked_unit(raw, drawn, unit(length_unit, "length", "km"), table, notes)]
    length = fill(length, drawn, "length measured from the coordinates")
    speed = given("speed_kmh") if "speed_kmh" in table else KM["mile"] * given("speed_mph")
    minutes = given("free_flow_min")
    if np.isnan(minutes).any() and np.isnan(speed).all() and not np.isnan(given("speed")).all():
        speed = given("speed") * KM[unit(speed_unit, "speed", "km/h")]
    speed, lanes, capacity = (
        np.where(speed > 0, speed, np.nan),
        given("lanes"),
        given("capacity_vph"),
    )
    by_lane = given("lane_capacity_vph")
    if "road_class" in table:
        names = links["road_class"].fillna("").astype(str)
        kinds, lacking = names.map(road_class), np.isnan(capacity)
        if odd := sorted(
            set(
                names[
                    kinds.isna()
                    & (
                        lacking & np.isnan(by_lane)
                        | np.isnan(speed + 0 * length) & np.isnan(minutes)
                    )
                ]
            )
        ):
            notes.append(
                f"{source}: road classes {', '.join(map(repr, odd[:8]))} are taken as residential"
            )
        typical = np.array(
            [CLASSES[kind] for kind in kinds.fillna("residential")], dtype=np.float64
        ).T
        lanes = fill(lanes, typical[0], "lanes assumed from the road class", lacking)
        by_lane = fill(
            by_lane, typical[1], "capacity assumed from the road class and lanes", lacking
        )
        speed = fill(speed, typical[2], "speed assumed from the road class", np.isnan(minutes))
    found = {
        "length_km": length,
        "capacity_vph": np.where(np.isnan(capacity), lanes * by_lane, capacity),
        "free_flow_min": np.where(np.isnan(minutes), 60 * length / speed, minutes),
    }
    for column, values in found.items():
        if not np.isnan(values).all():
            links[column] = values
    links.attrs["notes"] = (*links.attrs.get("notes", ()), *notes)
    return links

"""GraphML as OSMnx writes it, and OpenStreetMap's tags."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from studies.errors import InputError
from studies.readers.networks.geometry import KM, located, with_shapes
from studies.readers.structured import read_xml

_NOT_FOR_CARS = {"footway", "cycleway", "path", "steps", "pedestrian", "bridleway", "corridor"}
_NOT_FOR_CARS |= {"platform", "elevator", "proposed", "construction"}


def _values(tag: object) -> list[str]:
    """A simplified edge lists the values of the ways that it joins."""
    text = "" if pd.isna(tag) else str(tag)
    return (
        re.findall(r"""['"](.*?)['"](?=,|\]$)""", text) if text.startswith("[") else text.split(";")
    )


def _least(tag: object) -> float:
    found = (re.match(r"\s*(\d+(?:\.\d+)?)\s*(mph)?", value) for value in _values(tag))
    return min((float(m[1]) * (KM["mile"] if m[2] else 1) for m in found if m), default=np.nan)


def from_tags(links: pd.DataFrame, both_ways: np.ndarray) -> pd.DataFrame:
    """Turn highway, lanes and maxspeed into columns; leave out what cars may not use."""
    tags = links.reindex(columns=["highway", "lanes", "maxspeed", "access", "name", "ref"])
    kinds = [
        [kind for kind in _values(tag) if kind not in _NOT_FOR_CARS] for tag in tags["highway"]
    ]
    usable = (
        np.array([bool(kind) for kind in kinds])
        & ~tags["access"].isin(["private", "no"]).to_numpy()
    )
    lanes = tags["lanes"].map(_least).to_numpy(float)  # both directions together
    result = links.assign(
        road_class=[min(kind, default="") for kind in kinds],
        lanes=np.where(both_ways, np.maximum(lanes / 2, 1), lanes),
        speed_kmh=tags["maxspeed"].map(_least).astype(float),
        name=["; ".join(_values(tag)) for tag in tags["name"]],
        route=["; ".join(_values(tag)) for tag in tags["ref"]],
    )[usable]
    if left_out := int(np.sum(~usable)):
        note = f"{links.attrs['source']}: {left_out} paths and private roads are left out"
        result.attrs["notes"] = (*links.attrs["notes"], note)
    return result


def read_graphml(path: Path, crs: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return links and nodes. A row's number is the edge's or node's position in the file."""
    root = read_xml(path)
    names = {key.get("id"): key.get("attr.name", "").casefold() for key in root.findall("key")}
    if (graph := root.find("graph")) is None or graph.find("edge") is None:
        raise InputError(f"{path}: this is not a GraphML file with edges")

    def data(element: Element) -> dict[str, str | None]:
        return {names.get(item.get("key"), ""): item.text for item in element.findall("data")}

    def frame(rows: list[dict[str, str | None]]) -> pd.DataFrame:
        table = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
        table.attrs = {"source": str(path), "notes": (), "length_unit": "m"}
        return table

    nodes = frame([data(node) | {"node_id": node.get("id")} for node in graph.findall("node")])
    edges = graph.findall("edge")
    links = frame(
        [data(e) | {"from_node": e.get("source"), "to_node": e.get("target")} for e in edges]
    )
    crs, undirected = crs or data(graph).get("crs"), graph.get("edgedefault") == "undirected"
    one_way = (
        links.reindex(columns=["oneway"])["oneway"].astype(str).str.casefold().eq("true").to_numpy()
    )
    if "link_id" not in links:
        links["link_id"] = links.index
    links = with_shapes(links.assign(two_way=undirected & ~one_way), crs)
    if "highway" in links:
        links = from_tags(links, ~one_way)
    return links, located(nodes, "x", "y", crs) if "x" in nodes else nodes

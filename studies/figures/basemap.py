"""Roads and bridges in plan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from network import RoadNetwork
from network._arrays import Floats
from studies.figures.style import GREY, axes

Points = Floats


def segments(roads: RoadNetwork) -> Points:
    """Return each link's ends (n_links, 2, 2); none if the nodes have no coordinates."""
    if roads.lon_lat is None:
        return np.empty((0, 2, 2))
    return np.stack([roads.lon_lat[roads.tail], roads.lon_lat[roads.head]], axis=1)


def draw_links(ax: Axes, lines: Points, **style: object) -> LineCollection:
    """Add straight links."""
    collection = LineCollection(list(lines), capstyle="round")
    collection.set(**style)
    ax.add_collection(collection, autolim=False)
    return collection


def base_map(ax: Axes | None, roads: RoadNetwork, focus: Points) -> Axes:
    """Draw the roads in grey; a large network is cropped to the `focus` points (n, 2)."""
    ax, lines = axes(ax), segments(roads)
    small = len(lines) < 500
    draw_links(ax, lines, color=GREY, linewidth=1.2 if small else 0.35, zorder=1)
    if roads.lon_lat is not None and (small or not len(focus)):
        focus = np.vstack([focus, roads.lon_lat])
    if len(focus):
        low, high = focus.min(axis=0), focus.max(axis=0)
        stretch = np.array([1 / max(np.cos(np.radians(focus[:, 1].mean())), 0.05), 1.0])
        half = 0.58 * max(((high - low) / stretch).max(), 0.02) * stretch
        centre = (low + high) / 2
        ax.set_xlim(centre[0] - half[0], centre[0] + half[0])
        ax.set_ylim(centre[1] - half[1], centre[1] + half[1])
        ax.set_aspect(stretch[0])
    ax.set(xlabel="Longitude", ylabel="Latitude")
    ax.locator_params(nbins=5)
    return ax


def legend_below(ax: Axes) -> Axes:
    """Put the legend under the map, where it hides nothing."""
    ax.legend(
        fontsize="small", frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.1)
    )
    return ax

"""What figures show, read back from their Axes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from reliability import form, rank_bridges
from studies import figures, load_study


def test_the_importance_map_puts_each_bridge_in_its_place_by_area():
    state = load_study("bay-area").limit_state.at(5700)
    ranking = rank_bridges(form(state)).query("importance > 0")
    circles = figures.plot_importance(state, ranking, ax=Figure().subplots()).collections[-1]
    places = state.bridges.table.set_index("bridge_id").loc[ranking["bridge_id"], ["lon", "lat"]]
    assert np.array_equal(circles.get_offsets(), places)
    areas = circles.get_sizes()
    assert areas / areas.sum() == pytest.approx(ranking["importance"] / ranking["importance"].sum())


def test_maps_follow_the_shapes_of_links():
    state = load_study("river-town").limit_state
    drawn = figures.plot_design_point(form(state), ax=Figure().subplots()).collections[0]
    given = [np.array(line.coords) for line in state.metric.roads.links["geometry"]]
    assert max(map(len, given)) > 2
    assert all(np.array_equal(*pair) for pair in zip(drawn.get_segments(), given, strict=True))


def test_a_magnitude_keeps_its_colour_from_one_figure_to_the_next():
    def colours(magnitudes):
        table = pd.DataFrame({"fault": "A", "magnitude": magnitudes, "share": 1 / len(magnitudes)})
        ax = figures.plot_deaggregation(table, ax=Figure().subplots())
        return {bars.get_label(): bars[0].get_facecolor() for bars in ax.containers}

    many, few = colours([5.6, 6.1, 6.7, 7.2]), colours([6.6, 7.4])
    assert len(set(many.values())) == 4
    assert few == {label: many[label] for label in ("M 6.5+", "M 7.0+")}

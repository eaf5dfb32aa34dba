"""A map that is mostly blank still shows f0."""

import numpy as np
import shapely

from microzone.campaign.records import Station
from microzone.files.crs import LOCAL
from microzone.messages import Message
from microzone.report.map_figure import map_figure
from microzone.station.record import Site


def test_markers_take_the_colour_of_their_f0_only_on_a_sparse_map():
    reason = Message("common.text", text="picked")
    sites = [
        Site(
            Station(f"S{at}", at, {}, x=at * 90.0, y=50.0), "ok", reason, [], f0_hz=hz, mapped=True
        )
        for at, hz in enumerate([1.0, 8.0])
    ]

    def axes_with(background):
        values, bounds_m = np.full((20, 20), background), (0, 0, 100, 100)
        values[10, :2] = 1.0, 8.0
        return map_figure(
            "f0", "", "Hz", values, bounds_m, shapely.box(*bounds_m), sites, LOCAL
        ).axes[0]

    axes = axes_with(np.nan)
    [markers] = axes.collections
    assert np.allclose(markers.get_facecolors(), axes.images[0].to_rgba(np.array([1.0, 8.0])))
    assert not axes_with(2.0).collections

"""A campaign's input as a whole."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from station_tables import PLAIN, load

from microzone import limits
from microzone.campaign.inputs import read_inputs
from microzone.errors import InputError


def test_limits(campaign, monkeypatch):
    load(campaign, PLAIN, maps={"cell_m": 0.01})
    assert "the limit is 50,000,000. Raise `maps.cell_m`" in campaign.run().output
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    assert "more than 3 rows" in str(load(campaign).problems.fatal[0])
    monkeypatch.setattr(limits, "TABLE_BYTES", 50)
    assert "over the limit" in str(load(campaign).problems.fatal[0])
    monkeypatch.undo()
    monkeypatch.setattr(limits, "RECORDING_BYTES", 50)
    campaign.recorded(1)
    assert "limit for a station" in str(load(campaign).problems.rows[0])


@given(data=st.data())
def test_mangled_tables_and_configs_end_in_stations_or_our_error(campaign, mangled, data):
    config = b"crs: EPSG:32719\ncurves:\n  window_s: 30\ndepth: {relation: {a: 90, b: 1.5}}\n"
    is_config = data.draw(st.booleans())
    (campaign.root / "config/config.yaml").write_bytes(
        data.draw(mangled(config)) if is_config else config
    )
    table = PLAIN.encode()
    (campaign.root / "config/stations.csv").write_bytes(
        table if is_config else data.draw(mangled(table))
    )
    try:
        inputs = read_inputs(campaign.root)
    except InputError as error:
        assert "config.yaml" in str(error)
    else:
        assert inputs.problems.fatal or inputs.table.stations
        assert all(s.failure or np.isfinite(s.x + s.y) for s in inputs.table.stations)

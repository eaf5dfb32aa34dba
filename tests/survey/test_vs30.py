from microzone.campaign.records import Station
from microzone.messages import Message
from microzone.station.record import Site
from microzone.survey.records import ArrayResult, Ensemble
from microzone.survey.vs30 import vs30_at


def test_a_station_on_an_array_needs_no_depth_for_its_vs30():
    ensemble = Ensemble((220, 240, 260), None, None, 1.0, 2.0, 40.0, None, [], [], [])
    array = ArrayResult("A", 2, "A", 0, 0, None, "S", 2.0, None, ensemble, None, [], False)
    reason = Message("station.analysts_pick")
    on, off = (
        vs30_at(
            Site(Station(name, 2, {}, x=0, y=0), "ok", reason, [], mapped=True), None, [array], 999
        )
        for name in "ST"
    )
    assert (on.median_m_s, on.nehrp_class, off) == (240, "D", None)

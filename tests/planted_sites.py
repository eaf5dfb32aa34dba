"""Sites whose peaks and probabilities are written by hand, so that no picker is involved."""

from microzone.campaign.records import Station
from microzone.messages import Message
from microzone.station.record import Findings, ListedPeak, Processing, Resonance
from microzone.station.site import site_of


def findings(chances, f0_hz=None, quality_class="A", shortfall=None, **of_f0):
    """``chances`` is by frequency. f0 is the likeliest, if no peak has under a half."""
    no_peak = 1 - sum(chances.values())
    likeliest_hz = max(chances, key=chances.get) if no_peak < 0.5 else None
    f0_hz, of_f0 = f0_hz or likeliest_hz, {"is_industrial": False} | of_f0
    peaks = [
        ListedPeak(hz, 4.0, None, is_f0=True, probability=chance, **of_f0)
        if hz == f0_hz
        else ListedPeak(hz, 3.0, None, False, probability=chance)
        for hz, chance in sorted(chances.items())
    ]
    f0 = next((Resonance(peak, False, False, False, f0_hz) for peak in peaks if peak.is_f0), None)
    return Findings(
        f0=f0,
        automatic_f0_hz=likeliest_hz,
        no_peak_probability=no_peak,
        peaks=peaks,
        quality_class=quality_class,
        criteria={},
        reason=Message("common.sentences", parts=[shortfall or "Planted."]),
        processing=Processing(20, 20, 1200, 60, 50, None),
        directions=None,
        has_velocity_inversion=False,
        ramp_below_hz=None,
        machine_lines_hz=[],
        unseen_hz=None,
        notes=[],
    )


def site(row, point_m, chances, pick_hz=None, **options):
    station = Station(f"S{row}", row, {}, x=float(point_m[0]), y=float(point_m[1]))
    if pick_hz:
        station.values["f0_hz"] = pick_hz
    made = site_of(station, findings(chances, **options) if chances else None, f"entry {row}")
    made.mapped = True
    return made


def lattice(chances_at, side=7):
    """Sites 100 m apart. ``chances_at`` takes a column and a row of the lattice."""
    return [
        site(side * x + y, (100 * x, 100 * y), chances_at(x, y))
        for x in range(side)
        for y in range(side)
    ]

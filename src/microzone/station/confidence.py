"""How sure a site's automatic answer is, and what else it could be. A person's pick has neither."""

from typing import NamedTuple

from microzone.files.columns import Column
from microzone.station.record import Findings, Site

_LEAST_RUNNER_UP = 0.005  # a smaller probability would be shown as 0 %


class Alternative(NamedTuple):
    """An answer that was not given."""

    frequency_hz: float | None  # None for "no peak"
    probability: float


def _automatic(site: Site) -> Findings | None:
    return None if site.f0_by == "analyst" else site.findings


def confidence_of(site: Site) -> float | None:
    """Return the chance that f0 is right within 10 %, or that there is truly no peak."""
    found = _automatic(site)
    if found is None:
        return None
    if found.f0 is None:
        return found.no_peak_probability
    return found.f0.peak.probability * found.f0.peak.placement


def range_of(site: Site) -> tuple[float, float] | None:
    """Return the frequencies in Hz between which f0 may lie on its peak."""
    found = _automatic(site)
    return found.f0.peak.range_hz if found and found.f0 else None


def alternatives_of(site: Site) -> list[Alternative]:
    """Return the other answers, the likeliest first."""
    found = _automatic(site)
    if found is None:
        return []
    others = [Alternative(p.frequency_hz, p.probability) for p in found.peaks if not p.is_f0]
    if found.f0:
        others.append(Alternative(None, found.no_peak_probability))
    return sorted(others, key=lambda other: -other.probability)


def _runner_up(site: Site) -> Alternative | None:
    others = alternatives_of(site)
    return others[0] if others and others[0].probability >= _LEAST_RUNNER_UP else None


CONFIDENCE: list[Column[Site]] = [
    Column(
        "f0_confidence",
        float,
        "the chance that f0 is right within 10 %, or that `no_peak` is; empty for a pick",
        confidence_of,
        3,
    ),
    Column(
        "f0_low_hz",
        float,
        "the low end of the peak's top, on which f0 may lie; empty for a pick",
        lambda s: (own := range_of(s)) and own[0],
    ),
    Column("f0_high_hz", float, "its high end", lambda s: (own := range_of(s)) and own[1]),
    Column(
        "runner_up_hz",
        float,
        "the likeliest other answer; empty beside a probability, it is that there is no peak",
        lambda s: (own := _runner_up(s)) and own.frequency_hz,
    ),
    Column(
        "runner_up_probability",
        float,
        "the chance of that answer; empty if none has 0.5 %",
        lambda s: (own := _runner_up(s)) and own.probability,
        3,
    ),
    Column(
        "decided_by_neighbours",
        bool,
        "they chose another of its peaks than its own data do, which is `f0_automatic_hz`",
        lambda s: s.findings and s.decided_by_neighbours,
    ),
]

"""How recordings and curve files were understood: a line for each kind of station."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from microzone.messages import Message
from microzone.station.record import Assessed, Site

_MOST_KINDS = 10  # our choice: more lines are not read, so the rarest share one


@dataclass(frozen=True)
class RecordingRead:
    """What was made of a station's recording."""

    station: str
    rate_hz: float
    duration_s: float
    channels: Message | None = None  # known only while the files are at hand


@dataclass(frozen=True)
class CurveRead:
    """What was made of a station's curve file."""

    station: str
    low_hz: float
    high_hz: float
    has_scatter: bool


StationRead = RecordingRead | CurveRead


def of_sites(sites: list[Site], load: Callable[[Site], Assessed]) -> Iterator[StationRead]:
    """Yield what the sites still hold of their files."""
    for site in sites:
        if not site.findings:
            continue
        processing = site.findings.processing
        if site.station.source == "curve":
            arrays = load(site).arrays
            low_hz, high_hz = arrays["frequency_hz"][[0, -1]].tolist()
            yield CurveRead(site.name, low_hz, high_hz, "hv_sigma_ln" in arrays)
        elif processing.sampling_rate_hz and processing.duration_s:
            yield RecordingRead(site.name, processing.sampling_rate_hz, processing.duration_s)


def summary(reads: list[StationRead]) -> list[Message]:
    """Return the readings of like stations together, the commonest kind first."""
    recordings: dict[tuple[Message | None, str], list[RecordingRead]] = {}
    curves: dict[tuple[str, str, bool], list[CurveRead]] = {}
    # Rounded, so that a drifting clock or a last digit does not make a kind of its own.
    for read in reads:
        if isinstance(read, RecordingRead):
            recordings.setdefault((read.channels, f"{read.rate_hz:.3g}"), []).append(read)
        else:
            kind = f"{read.low_hz:.2g}", f"{read.high_hz:.2g}", read.has_scatter
            curves.setdefault(kind, []).append(read)
    return [
        *_under(Message("commands.recordings"), list(map(_recordings, recordings.values()))),
        *_under(Message("commands.curve_files"), list(map(_curves, curves.values()))),
    ]


def _under(heading: Message, kinds: list[Message]) -> list[Message]:
    kinds = sorted(kinds, key=lambda kind: -kind.values["count"])
    if len(kinds) > _MOST_KINDS:
        names = [name for kind in kinds[_MOST_KINDS - 1 :] for name in kind.values["names"]]
        kinds[_MOST_KINDS - 1 :] = [Message("commands.other_kinds", count=len(names), names=names)]
    return [Message("common.in_file", file=heading, cause=kind) for kind in kinds]


def _recordings(alike: list[RecordingRead]) -> Message:
    shortest = min(alike, key=lambda read: read.duration_s)
    low_min = round(shortest.duration_s / 60, 1)
    high_min = round(max(read.duration_s for read in alike) / 60, 1)
    if low_min == high_min:
        length = Message("commands.duration", minutes=low_min)
    else:
        length = Message(
            "commands.durations", low_min=low_min, high_min=high_min, shortest=shortest.station
        )
    facts = [alike[0].channels, Message("commands.rate", rate_hz=alike[0].rate_hz), length]
    return _kind([read.station for read in alike], [fact for fact in facts if fact])


def _curves(alike: list[CurveRead]) -> Message:
    first = alike[0]
    band = Message("commands.band", low_hz=first.low_hz, high_hz=first.high_hz)
    scatter = Message("commands.scatter") if first.has_scatter else Message("commands.no_scatter")
    return _kind([read.station for read in alike], [band, scatter])


def _kind(names: list[str], facts: list[Message]) -> Message:
    return Message("commands.kind_of_station", count=len(names), names=names, facts=facts)

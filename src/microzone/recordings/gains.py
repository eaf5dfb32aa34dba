"""Applying each gain once: a StationXML file's where it has one, and else the recording's own."""

from dataclasses import replace

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.assembly import Hints, assemble
from microzone.recordings.model import Channel, Recording
from microzone.recordings.responses import Responses
from microzone.recordings.selection import Trio
from microzone.recordings.timeline import time_for_message

# These are our own choices.
_LOWEST_COMPARED_HZ = 0.1  # the low end of an H/V curve
_HIGHEST_COMPARED_SHARE = 0.4  # of the rate: above it the anti-alias filters fall steeply
_SHAPE_TOLERANCE = 0.05  # as a share; two calibrations of one sensor differ by less


def with_own_gains(channels: list[Channel]) -> list[Channel]:
    """Return channels scaled by what their own headers say."""
    return [replace(c, scale=c.scale / c.sensitivity) for c in channels]


def with_responses(
    channels: list[Channel], responses: Responses, hints: Hints, notes: list[Message]
) -> Recording:
    """Assemble a recording, with the responses in force at the time of the samples used."""
    channels = responses.by_epoch(channels, notes)
    # Which samples are used is known only once they are assembled, so that is done twice.
    trial_notes = list(notes)
    try:
        recording, trio = assemble(with_own_gains(channels), hints, trial_notes)
    except InputError:
        notes[:] = trial_notes
        raise
    described = [[piece for piece in part if responses.describes(piece)] for part in trio]
    lacking = [part[0].label for part, known in zip(trio, described, strict=True) if not known]
    if len(lacking) == 3 and not hints.needs_response:
        notes[:] = [*trial_notes, Message("recordings.no_response_applied", channels=lacking)]
        return recording
    if lacking:
        raise InputError(Message("recordings.response_lacks", channels=lacking))
    partial = [p[0].label for p, known in zip(trio, described, strict=True) if len(known) < len(p)]
    if partial:
        notes.append(Message("recordings.response_in_part", channels=partial))

    rate_hz = recording.sampling_rate_hz
    frequency_hz, first = responses.evaluate([known[0] for known in described], rate_hz)
    highest_hz = _HIGHEST_COMPARED_SHARE * rate_hz
    band = (frequency_hz >= min(_LOWEST_COMPARED_HZ, highest_hz / 10)) & (frequency_hz < highest_hz)
    is_oblique = trio[0][0].dip_deg is not None
    # Oblique axes are mixed before there are spectra, so their gains go into the samples.
    applied = first[[0, 0, 0]] if is_oblique else first
    gains, shapes = _by_epoch(described, applied[:, band], band, responses, rate_hz)
    _check_shapes(trio, described, shapes, responses)

    # A piece that the file does not cover goes with the first that it does.
    usual = {known[0].label: gains[id(responses.epoch_of(known[0]))] for known in described}
    scaled = [
        replace(c, scale=1 / gains.get(id(responses.epoch_of(c)), usual.get(c.label, 1.0)))
        for c in channels
    ]
    remarks: list[Message] = []
    recording = assemble(scaled, hints, remarks)[0]
    notes += [remark for remark in remarks if remark.code != "recordings.scaled"]
    return replace(recording, response=(frequency_hz, applied))


def _by_epoch(
    described: list[list[Channel]],
    applied: Array,
    band: Array,
    responses: Responses,
    rate_hz: float,
) -> tuple[dict[int, float], dict[int, Array]]:
    """Split what each epoch's response has over the applied one into a gain and a shape."""
    gains, shapes = {}, {}
    for pieces, reference in zip(described, applied, strict=True):
        for key, piece in {id(responses.epoch_of(piece)): piece for piece in pieces}.items():
            response = responses.evaluate([piece], rate_hz)[1][0, band]
            if np.array_equal(response, reference):
                gains[key], shapes[key] = 1.0, np.ones(len(response))
                continue
            ratio = response / reference
            size = float(np.median(np.abs(ratio)))
            gains[key] = -size if np.median(ratio.real) < 0 else size
            shapes[key] = np.abs(ratio) / size
    return gains, shapes


def _check_shapes(
    trio: Trio, described: list[list[Channel]], shapes: dict[int, Array], responses: Responses
) -> None:
    """Refuse what is left of the responses, unless the components share it and it cancels."""
    starts_s = {
        id(responses.epoch_of(piece)): piece.span_s[0]
        for pieces in described
        for piece in reversed(pieces)
    }
    first_s = max(pieces[0].span_s[0] for pieces in described)
    for time_s in sorted({max(start_s, first_s) for start_s in starts_s.values()}):
        current = [[p for p in pieces if p.span_s[0] <= time_s + 1][-1] for pieces in described]
        left = np.array([shapes[id(responses.epoch_of(piece))] for piece in current])
        if np.abs(left / left[0] - 1).max() <= _SHAPE_TOLERANCE:
            continue
        if time_s == first_s:
            labels = [part[0].label for part in trio]
            raise InputError(Message("recordings.oblique_responses_differ", channels=labels))
        raise InputError(Message("recordings.response_changes", time=time_for_message(time_s)))

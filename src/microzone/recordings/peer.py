"""PEER's strong-motion text (.AT2, .VT2, .DT2): one channel, with several samples on a line."""

import re

import numpy as np

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Channel
from microzone.recordings.names import component_of

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
# The line before the samples, as the NGA database writes it and as the older one did.
_COUNT_AND_STEP = re.compile(
    rf"^[ \t]*(?:NPTS *= *(\d+)[ ,]*DT *= *({_NUMBER})|(\d+) +({_NUMBER}) +NPTS, *DT).*$",
    re.IGNORECASE | re.MULTILINE,
)
_HEADER_CHARACTERS = 1000  # its four lines have about 80 each
_KINDS = {"ACCEL": "AT2", "VELOC": "VT2", "DISPL": "DT2"}
# Down, longitudinal and transverse, and normal and parallel to the fault.
_COMPONENTS = {"DOWN": "Z", "L": "1", "T": "2", "FN": "1", "FP": "2"}
_COMPASS_DEG = {"S": 180.0, "W": 270.0}


def is_peer(head: str) -> bool:
    """Whether a text starts with PEER's header."""
    found = _COUNT_AND_STEP.search(head[:_HEADER_CHARACTERS])
    return bool(found and re.search(r"(?i)PEER|TIME (SERIES|HISTORY)", head[: found.start()]))


def read(text: str, notes: list[Message]) -> list[Channel]:
    """Return the file's one channel."""
    found = _COUNT_AND_STEP.search(text)
    assert found is not None
    count, step_s = int(found[1] or found[3]), float(found[2] or found[4])
    # In columns of a fixed width, a minus sign may touch the number before it.
    words = re.sub(r"(?<=\d)-", " -", text[found.end() :].rstrip("\0\x1a")).split()
    if not words:
        raise InputError(Message("recordings.header_only"))
    if len(words) < count:
        words = words[:-1]  # the cut may have gone through it
        notes.append(Message("recordings.samples_cut_off", present=len(words), stated=count))
    samples = np.array([float(w) if re.fullmatch(_NUMBER, w) else np.nan for w in words])
    if samples[count:].any():
        notes.append(Message("recordings.extra_samples", present=len(samples), stated=count))
    else:
        samples = samples[:count]  # zeros may fill the last line
    *_, title, quantity = ["", "", *text[: found.start()].strip().splitlines()]
    # The older database names the data's owner in brackets after the direction.
    *_, station, direction = ["", *re.sub(r"\([^()]*\)\s*$", "", title).split(",")]
    # DWN would pass for the SEED code of a wind gauge.
    name = direction.strip().upper().replace("DWN", "DOWN")
    kind = _KINDS.get(quantity.strip().upper()[:5], "")
    azimuth_deg = float(name) % 360 if re.fullmatch(r"\d{1,3}", name) else _COMPASS_DEG.get(name)
    component = _COMPONENTS.get(name) or component_of(name)
    return [
        Channel(
            name,
            samples,
            1 / step_s if step_s > 0 else None,
            component=component if azimuth_deg is None else "H",
            # With the quantity in it, so that a velocity is never divided by a displacement.
            sensor="_".join(re.findall(r"\w+", f"{station} {kind}")),
            azimuth_deg=azimuth_deg,
            is_acceleration=kind == "AT2",
        )
    ]

"""Putting messages into words.

``en/ROOM.toml`` holds the template of each code ``ROOM.name``. A template takes Python's formats,
such as ``{f0_hz:.3g}``, and these:

=========================  ====================================================
``{count:site|sites}``     the first word if the number is 1, or else the second
``{names}``                of a list, the first eight and a count of the rest
``{names:3}``              the first three
``{names:all}``            a, b, c; also ``and``, ``or`` and ``quoted``
``{parts:clauses}``        joined by semicolons; also ``sentences`` and ``lines``
``{cause:clause}``         a message without its full stop
=========================  ====================================================
"""

import functools
import string
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from microzone.messages.message import Message

CATALOGUE = Path(__file__).with_name("en")

_SEPARATORS = {"all": ", ", "or": " or ", "clauses": "; ", "sentences": " ", "lines": "\n"}
_LISTED = 8


@functools.cache
def templates(room: str) -> dict[str, str]:
    """Return a room's templates by name."""
    return tomllib.loads((CATALOGUE / f"{room}.toml").read_text(encoding="utf-8"))


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return _joined([str(item) for item in value], format_spec)
        if "|" in format_spec:
            one, _, many = format_spec.partition("|")
            return one if value == 1 else many
        if format_spec == "clause":
            return str(value).rstrip(".")
        return format(str(value) if isinstance(value, Message) else value, format_spec)


def sentence(message: Message) -> str:
    """Return a message in words."""
    room, _, name = message.code.partition(".")
    return _Formatter().vformat(templates(room)[name], (), message.values)


def listing(items: Sequence[Any], most: int = _LISTED) -> str:
    """Join the first few items, and count the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    if len(items) <= most:
        return shown
    return sentence(Message("common.and_more", first=shown, count=len(items) - most))


def _joined(items: list[str], how: str) -> str:
    if how in _SEPARATORS:
        return _SEPARATORS[how].join(items)
    if how == "quoted":
        return ", ".join(f"`{item}`" for item in items)
    if how != "and":
        return listing(items, int(how or _LISTED))
    if len(items) < 2:
        return "".join(items)
    return sentence(Message("common.and_last", first=items[:-1], last=items[-1]))

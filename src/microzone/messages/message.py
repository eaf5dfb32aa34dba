"""Something to tell a user, kept as a code and its values until it is shown."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(init=False)
class Message:
    """A code such as ``tables.no_header``, and the values that its sentence takes.

    Code decides by ``code`` and ``values``, and never by the sentence, which ``str`` makes.
    A value is text, a number, another message, or a list of those.
    """

    code: str
    values: dict[str, Any]

    def __init__(self, code: str, /, **values: Any) -> None:
        self.code = code
        self.values = values
        self.__post_init__()

    def __post_init__(self) -> None:
        """Make the values plain. This also runs on a message that is read back from JSON."""
        self.values = {name: _plain(value) for name, value in self.values.items()}

    def __hash__(self) -> int:
        return hash((self.code, repr(sorted(self.values.items()))))

    def __str__(self) -> str:
        from microzone.messages.sentences import sentence

        return sentence(self)

    def with_text(self, change: Callable[[str], str]) -> "Message":
        """Return the message with a change made to every value that is text, at any depth."""

        def changed(value: Any) -> Any:
            if isinstance(value, Message):
                return value.with_text(change)
            if isinstance(value, list):
                return [changed(item) for item in value]
            return change(value) if isinstance(value, str) else value

        return Message(self.code, **{name: changed(value) for name, value in self.values.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return Message(value["code"], **value["values"])
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    if value is None or isinstance(value, str | int | float | Message):
        return value
    raise TypeError(f"a message cannot hold a {type(value).__name__}")

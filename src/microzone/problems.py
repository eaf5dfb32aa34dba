"""What is wrong with a campaign's input, gathered so that it can be told in one pass."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from microzone.errors import InputError
from microzone.messages import Message


@dataclass
class Problems:
    """Messages by what they cost, one problem an item."""

    fatal: list[Message] = field(default_factory=list)  # nothing can run
    rows: list[Message] = field(default_factory=list)  # one row is lost or in doubt
    notes: list[Message] = field(default_factory=list)  # something was assumed
    readings: list[Message] = field(default_factory=list)  # how an input was understood

    @contextlib.contextmanager
    def caught(self) -> Iterator[None]:
        """Record an InputError as fatal, and go on to look for more."""
        try:
            yield
        except InputError as error:
            if error.message.code == "common.lines":
                self.fatal += error.message.values["parts"]
            else:
                self.fatal.append(error.message)

    def raise_if_fatal(self) -> None:
        """Raise one error that lists every fatal problem."""
        if self.fatal:
            raise InputError(Message("common.lines", parts=self.fatal))

"""What is wrong with a campaign's input, gathered so that it can be told in one pass."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from microzone.errors import InputError


@dataclass
class Problems:
    """Messages by what they cost."""

    fatal: list[str] = field(default_factory=list)  # nothing can run
    rows: list[str] = field(default_factory=list)  # one row is lost or in doubt
    notes: list[str] = field(default_factory=list)  # something was assumed

    @contextlib.contextmanager
    def caught(self) -> Iterator[None]:
        """Record an InputError as fatal, and go on to look for more."""
        try:
            yield
        except InputError as error:
            self.fatal.append(str(error))

    def raise_if_fatal(self) -> None:
        """Raise one error that lists every fatal problem."""
        if self.fatal:
            raise InputError("\n".join(self.fatal))


def listing(items: list[str] | list[int], most: int = 8) -> str:
    """Join the first few items, and count the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"

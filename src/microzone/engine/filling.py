"""Making the entries that the cache lacks. A failure, even a crash, becomes its item's entry."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from microzone.engine import cache
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.limits import MIB
from microzone.messages import Message

# After how long work counts as hung. Our choice: a hundred times the usual, or more.
_LIMIT_S = 3600.0
_READING_S, _READING_S_PER_MIB = 120, 2


@dataclass(frozen=True)
class Work:
    """An entry, and what makes its record."""

    entry: str
    make: Callable[[], Any]
    limit_s: float = _LIMIT_S


def reading_limit_s(size_bytes: int) -> float:
    """Return after how long a station's reader counts as hung."""
    usual_s = _READING_S + _READING_S_PER_MIB * size_bytes / MIB
    return float(os.environ.get("MICROZONE_STATION_TIMEOUT_S", usual_s))


def _work_lost(fate: Message) -> Message:
    return Message("engine.work_lost", fate=fate)


def fill(
    work: Iterable[Work],
    processes: int,
    lost: Callable[[Message], Message] = _work_lost,
    tick: Callable[[], Any] = lambda: None,
) -> int:
    """Leave an entry for each item, and return how many had to be made."""
    missing = list(
        {item.entry: item for item in work if not cache.is_reusable(item.entry)}.values()
    )

    def give_up(item: Work, fate: Message) -> None:
        cache.store(item.entry, cache.Failure(lost(fate), may_pass=True))

    run_each(missing, _make, lambda item: item.limit_s, give_up, lambda _: tick(), processes)
    return len(missing)


def _make(item: Work) -> None:
    try:
        record = item.make()
    except Exception as error:  # only wrong input is sure to fail in the same way again
        record = cache.Failure(explain(error), may_pass=not isinstance(error, InputError))
    cache.store(item.entry, record)

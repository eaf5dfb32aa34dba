"""Remembering the hash of each file, so that an unchanged one is not read again."""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from microzone.files.folder import STATE, recall_json, write_json

_MEMORY = STATE / "fingerprints.json"
# A file written twice within one tick of the file system's clock keeps its times. Linux ticks
# every 10 ms or less, and FAT, whose times are whole seconds, every 2 s.
_FINE_TICK_NS = 20_000_000
_COARSE_TICK_NS = 2_000_000_000
_READERS = 4


class FileMemory:
    """Remembers a fact about each file for as long as its size, mtime and ctime stay."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._known = recall_json(root / _MEMORY)
        self._seen: dict[str, list[Any]] = {}

    def facts(self, names: Iterable[str], find: Callable[[Path], Any]) -> dict[str, Any]:
        """Return ``find(file)`` for each file, or the OSError that it met."""
        facts: dict[str, Any] = {}
        stale = {}
        for name in dict.fromkeys(names):
            try:
                status = os.stat(os.path.join(self._root, name))
            except OSError as error:
                facts[name] = error
                continue
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            known = self._seen.get(name) or self._known.get(name)
            if known and known[:3] == stamp:
                facts[name], self._seen[name] = known[3], known
            else:
                stale[name] = stamp

        def look(name: str) -> Any:
            try:
                return find(self._root / name)
            except OSError as error:
                return error

        now_ns = time.time_ns()
        with ThreadPoolExecutor(_READERS) as pool:
            for (name, stamp), fact in zip(stale.items(), pool.map(look, stale), strict=True):
                facts[name] = fact
                tick_ns = _FINE_TICK_NS if stamp[2] % 1_000_000_000 else _COARSE_TICK_NS
                if not isinstance(fact, OSError) and now_ns - stamp[2] > tick_ns:
                    self._seen[name] = [*stamp, fact]
        return facts

    def save(self) -> None:
        """Keep what was learnt, and forget the files that were not asked for."""
        if self._seen != self._known:
            write_json(self._root / _MEMORY, self._seen)
            self._known = dict(self._seen)

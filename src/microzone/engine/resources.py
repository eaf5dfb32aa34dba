"""What jobs ask a cluster for: several times the usual, and twice as much on each retry."""

import math
from collections.abc import Callable
from typing import Any

from microzone.engine.plan import Batch, Plan

# Scaled from benchmarks/speed.py. A batch holds one station at a time, and a packed file may grow
# tenfold when it is read.
_BATCH_MB, _MB_PER_MB_READ = 600, 15
_STATION_S, _BYTES_PER_S = 0.2, 3e6
_STEP_MB, _STEP_MB_PER_STATION = 2000, 0.05
_STEP_S, _STEP_S_PER_STATION = 600, 0.05
_ARRAY_MB, _ARRAY_MINUTES, _ARRAYS_AT_ONCE = 2000, 15, 8
_SPARE_MINUTES = 10
# A further core is worth it from this much work on.
_STATIONS_PER_CORE, _BYTES_PER_CORE = 12, 2e7

_UNKNOWN_BATCH = Batch(1, 0, 0, 0, 0)  # in a cluster job, which has its resources already


class Resources:
    """The functions for the `threads` and `resources` of the rules."""

    def __init__(self, plan: Callable[[], Plan], *, is_cluster: bool) -> None:
        self._plan, self._is_cluster = plan, is_cluster

    def _batch(self, wildcards: Any) -> Batch:
        batches = self._plan().batches
        return batches[int(wildcards.batch) - 1] if batches else _UNKNOWN_BATCH

    def batch_threads(self, wildcards: Any) -> int:
        """Return the cores that a batch can use. On a cluster, the batches spread the work."""
        batch = self._batch(wildcards)
        worth = max(batch.n_stations / _STATIONS_PER_CORE, batch.total_bytes / _BYTES_PER_CORE)
        return 1 if self._is_cluster else min(batch.n_stations, math.ceil(worth))

    def batch_memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return the memory of a job on stations."""
        largest_mb = self._batch(wildcards).largest_bytes / 1e6
        return _for(attempt, _BATCH_MB + _MB_PER_MB_READ * largest_mb)

    def batch_minutes(self, wildcards: Any, attempt: int) -> int:
        """Return its time."""
        batch = self._batch(wildcards)
        needed_s = _STATION_S * batch.n_stations + batch.total_bytes / _BYTES_PER_S
        return _for(attempt, _SPARE_MINUTES + needed_s / 60)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return the memory of a job on the whole campaign."""
        return _for(attempt, _STEP_MB + _STEP_MB_PER_STATION * self._plan().n_stations)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return its time."""
        needed_s = _STEP_S + _STEP_S_PER_STATION * self._plan().n_stations
        return _for(attempt, _SPARE_MINUTES + needed_s / 60)

    def array_threads(self, wildcards: Any) -> int:
        """Return how many arrays one job works on at once."""
        return min(self._plan().n_arrays or _ARRAYS_AT_ONCE, _ARRAYS_AT_ONCE)

    def array_memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return the memory of a job on arrays."""
        return _for(attempt, _ARRAY_MB * self.array_threads(wildcards))

    def array_minutes(self, wildcards: Any, attempt: int) -> int:
        """Return its time."""
        turns = self._plan().n_arrays / self.array_threads(wildcards)
        return _for(attempt, _SPARE_MINUTES + _ARRAY_MINUTES * turns)


def _for(attempt: int, first: float) -> int:
    return round(first * 2 ** (attempt - 1))

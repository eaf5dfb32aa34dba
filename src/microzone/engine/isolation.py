"""Working through items in child processes, so that a crash or a hang costs one item."""

import contextlib
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from microzone.messages import Message

Item = TypeVar("Item")

_AT_HAND = 2  # items that a child has been sent, so that it never waits for its parent


class _Worker:
    """A child that works on the items whose indices it is sent."""

    def __init__(
        self, items: Sequence[Item], work: Callable[[Item], Any], limit_s: Callable[[Item], float]
    ) -> None:
        context = multiprocessing.get_context("fork")  # the child inherits the imports
        self.pipe, childs_end = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(items, work, limit_s, self.pipe, childs_end)
        )
        self.process.start()
        childs_end.close()
        self.taken: deque[int] = deque()

    def take(self, waiting: deque[int]) -> None:
        self.taken.append(waiting.popleft())
        with contextlib.suppress(ConnectionError):  # that it has died shows when it is listened to
            self.pipe.send(self.taken[-1])

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_each(
    items: Sequence[Item],
    work: Callable[[Item], Any],
    limit_s: Callable[[Item], float],
    lost: Callable[[Item, Message], Any],
    done: Callable[[Any], Any] = lambda result: None,
    processes: int = 1,
) -> None:
    """Call ``work`` on each item, and ``done`` with its result, or with what ``lost`` returns.

    ``lost`` is told what ended the child. An exception in ``work`` is raised here. With one
    process, the results come in order.
    """
    waiting = deque(range(len(items)))
    workers: dict[Any, _Worker] = {}
    try:
        while waiting or workers:
            while waiting and len(workers) < processes:
                worker = _Worker(items, work, limit_s)
                workers[worker.pipe] = worker
                worker.take(waiting)
            for worker in workers.values():
                if len(worker.taken) < _AT_HAND and len(waiting) > processes:
                    worker.take(waiting)
            for worker in [workers[pipe] for pipe in wait(list(workers))]:
                item = items[worker.taken.popleft()]
                try:
                    succeeded, result = worker.pipe.recv()
                except (EOFError, ConnectionError):
                    worker.process.join()
                    waiting.extendleft(reversed(worker.taken))
                    worker.taken.clear()
                    done(lost(item, _fate(worker.process.exitcode or 0, limit_s(item))))
                else:
                    if not succeeded:
                        raise result
                    done(result)
                    if waiting and not worker.taken:
                        worker.take(waiting)
                if not worker.taken:
                    workers.pop(worker.pipe).stop()
    finally:
        for worker in workers.values():
            worker.stop()


def _serve(
    items: Sequence[Item],
    work: Callable[[Item], Any],
    limit_s: Callable[[Item], float],
    parents_end: Connection,
    pipe: Connection,
) -> None:
    parents_end.close()  # so that the pipe fails once the parent is gone
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends the child
    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # fatal even inside compiled code
    try:
        while True:
            item = items[pipe.recv()]
            signal.setitimer(signal.ITIMER_REAL, limit_s(item))
            try:
                answer = True, work(item)
            except Exception as error:
                answer = False, error
            signal.setitimer(signal.ITIMER_REAL, 0)
            pipe.send(answer)
    except (EOFError, ConnectionError):
        return


def _fate(exit_code: int, limit_s: float) -> Message:
    if exit_code == -signal.SIGALRM:
        return Message("engine.timed_out", limit_s=limit_s)
    if exit_code == -signal.SIGKILL:
        return Message("engine.killed")
    if exit_code < 0:
        return Message("engine.crashed", signal=signal.strsignal(-exit_code))
    return Message("engine.exited", status=exit_code)

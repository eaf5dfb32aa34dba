"""Working through items in child processes, so that a crash or a hang costs one item."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from microzone.messages import Message

Item = TypeVar("Item")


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
    busy: dict[Any, tuple[_Worker, int]] = {}

    def hand_out(worker: _Worker) -> None:
        busy[worker.pipe] = worker, waiting[0]
        worker.pipe.send(waiting.popleft())

    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                hand_out(_Worker(items, work, limit_s))
            for pipe in wait(list(busy)):
                worker, at = busy[pipe]
                try:
                    succeeded, result = worker.pipe.recv()
                except (EOFError, ConnectionError):
                    worker.process.join()
                    fate = _fate(worker.process.exitcode or 0, limit_s(items[at]))
                    succeeded, result = True, lost(items[at], fate)
                if not succeeded:
                    raise result
                done(result)
                if waiting and worker.process.is_alive():
                    hand_out(worker)
                else:
                    busy.pop(pipe)[0].stop()
    finally:
        for worker, _ in busy.values():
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

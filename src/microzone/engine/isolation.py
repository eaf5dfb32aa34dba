"""Working through a batch in a child process, so that a crash or a hang costs one item."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeVar

Item = TypeVar("Item")


def run_each(
    items: Sequence[Item],
    work: Callable[[Item], Any],
    limit_s: Callable[[Item], float],
    lost: Callable[[Item, str], Any],
    done: Callable[[Any], Any] = lambda result: None,
) -> None:
    """Call ``work`` on each item, and ``done`` with its result, or with what ``lost`` returns.

    ``lost`` is told what ended the child. An exception in ``work`` is raised here.
    """
    context = multiprocessing.get_context("fork")  # the child inherits the imports
    at = 0
    while at < len(items):
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_serve, args=(items[at:], work, limit_s, receiver, sender))
        child.start()
        sender.close()
        try:
            while at < len(items):
                succeeded, result = receiver.recv()
                if not succeeded:
                    raise result
                done(result)
                at += 1
        except EOFError:
            child.join()
            done(lost(items[at], _fate(child.exitcode or 0, limit_s(items[at]))))
            at += 1
        finally:
            child.kill()
            child.join()
            receiver.close()


def _serve(
    items: Sequence[Item],
    work: Callable[[Item], Any],
    limit_s: Callable[[Item], float],
    receiver: Connection,
    sender: Connection,
) -> None:
    receiver.close()  # so that sending fails once the parent is gone
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends the child
    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # fatal even inside compiled code
    for item in items:
        signal.setitimer(signal.ITIMER_REAL, limit_s(item))
        try:
            message = True, work(item)
        except Exception as error:
            message = False, error
        signal.setitimer(signal.ITIMER_REAL, 0)
        try:
            sender.send(message)
        except BrokenPipeError:
            return


def _fate(exit_code: int, limit_s: float) -> str:
    if exit_code == -signal.SIGALRM:
        return f"did not finish in {limit_s:.0f} s"
    if exit_code == -signal.SIGKILL:
        return "was killed, probably for lack of memory"
    how = signal.strsignal(-exit_code) if exit_code < 0 else f"exit status {exit_code}"
    return f"crashed ({how})"

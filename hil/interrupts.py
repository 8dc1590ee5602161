"""Turns Ctrl-C and SIGTERM into a request to stop, so that a run can end in order."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hil.results.result import RunResult


class Interrupted(KeyboardInterrupt):
    """Raised once the interrupted run's files are whole."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result.aborted)
        self.result = result


@contextmanager
def stop_requests() -> Iterator[list[str]]:
    """Yields a list that gains the name of each stop signal as it arrives."""
    received: list[str] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if in_main_thread else ()
    previous = {
        number: signal.signal(
            number, lambda number, _: received.append(signal.Signals(number).name)
        )
        for number in numbers
        # Under nohup, a hang-up is meant to be ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)

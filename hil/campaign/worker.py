"""Cases fly in processes of their own, so that one which crashes takes nothing else with it."""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from multiprocessing.connection import Connection, Pipe

from hil.campaign.case import Outcome, Task, fly_case, not_flown

# A process may be killed from outside, so a case is tried this many times before it fails.
ATTEMPTS = 2
# On a cluster, nobody stops the processes of a campaign that was killed.
LONGEST_IDLE_S = 300


class Worker:
    """A plain subprocess: `multiprocessing` would run the caller's script a second time."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), str(os.getpid())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ
                | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the campaign to handle.
            )

    def fly(self, task: Task) -> Outcome:
        self._connection.send(task)
        outcome: Outcome = self._connection.recv()
        return outcome

    def stop(self) -> str:
        """Returns how the process ended."""
        self._process.kill()
        status = self._process.wait()
        return f"status {status}" if status >= 0 else signal.strsignal(-status) or "a signal"


class Workers:
    """A set that grows to as many workers as there are threads that call `fly`."""

    def __init__(self, ready: int = 0) -> None:
        self._idle = [Worker() for _ in range(ready)]
        self._all = set(self._idle)
        self._lock, self._stopped = threading.Lock(), False

    def fly(self, task: Task) -> Outcome:
        for attempt in range(ATTEMPTS):
            worker = self._take(fresh=attempt > 0)
            try:
                outcome = worker.fly(task)
            except (EOFError, OSError):
                ending = worker.stop()
                with self._lock:
                    self._all.discard(worker)
            else:
                self._idle.append(worker)
                return outcome
        return not_flown(task, f"crashed: its process ended with {ending}")

    def _take(self, fresh: bool) -> Worker:
        with self._lock:
            if self._stopped:
                raise RuntimeError("the campaign is over")
            worker = self._idle.pop() if self._idle and not fresh else Worker()
            self._all.add(worker)
            return worker

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for worker in self._all:
                worker.stop()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _serve(descriptor: int, parent: int) -> None:
    # The campaign has given the scenario's warnings once already.
    warnings.simplefilter("ignore")
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    import sim.simulation  # noqa: F401  Loading it now overlaps with the campaign's own start.

    with Connection(descriptor) as connection:
        try:
            while connection.poll(LONGEST_IDLE_S):
                connection.send(fly_case(connection.recv()))
        except (EOFError, OSError):
            return


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))

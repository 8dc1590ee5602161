"""What the interpreter and the operating system can do for a loop's punctuality."""

import ctypes
import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from fsw.config.settings import Integer, Settings, Switch, key

# How long another thread can keep the interpreter from the loop. Python's own figure is 5 ms.
SWITCH_INTERVAL_S = 50e-6
MCL_CURRENT_AND_FUTURE = 3


class Realtime(Settings):
    """These are for Linux. What the system refuses gives a warning, and the run goes on without it."""

    priority: Integer | None = key("SCHED_FIFO priority of the loop's thread", None, ge=1, le=99)
    core: Integer | None = key("The processor core that the loop keeps to", None, ge=0, lt=4096)
    lock_memory: Switch = key("Keep the whole program out of swap", False)


@contextmanager
def punctual_thread(settings: Realtime) -> Iterator[list[str]]:
    """For a thread that ends with the block. Yields the names of the settings that took effect.

    Garbage is collected only on request, and then only what is made from here on.
    """
    with ExitStack() as undo:
        undo.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        undo.callback(gc.enable if gc.isenabled() else gc.disable)
        undo.callback(gc.unfreeze)
        gc.disable()
        gc.freeze()
        wanted: dict[str, Callable[[], None]] = {}
        if (priority := settings.priority) is not None:
            # Threads that open ports start from this one, and must not inherit its priority.
            wanted["priority"] = lambda: os.sched_setscheduler(
                0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority)
            )
        if (core := settings.core) is not None:
            wanted["core"] = lambda: os.sched_setaffinity(0, {core})
        if settings.lock_memory:
            wanted["lock_memory"] = lambda: _lock_memory(undo)
        yield [name for name, apply in wanted.items() if _granted(name, apply)]


def _granted(name: str, apply: Callable[[], None]) -> bool:
    try:
        apply()
    except (OSError, AttributeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "this system has no such thing"
        warnings.warn(f"realtime.{name} was refused ({reason}); flying without it", stacklevel=1)
        return False
    return True


def _lock_memory(undo: ExitStack) -> None:
    system = ctypes.CDLL(None, use_errno=True)
    if system.mlockall(MCL_CURRENT_AND_FUTURE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    undo.callback(system.munlockall)

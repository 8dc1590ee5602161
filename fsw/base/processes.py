"""Starts one of this package's modules as a process that can outlive its parent's Ctrl-C."""

import os
import socket
import subprocess
import sys


def start_module(module: str, connection: socket.socket) -> subprocess.Popen[bytes]:
    """The process gets `connection`'s descriptor as its argument, and a pipe as its input.

    It has a session of its own, so it is still there to stop the actuators after a signal to the
    parent's process group. The parent's copy of `connection` is closed.
    """
    with connection:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(connection.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[connection.fileno()],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )

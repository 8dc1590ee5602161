"""Builds the C flight computer as a user does, and gives it a simulator and a ground station."""

import queue
import re
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import gyrostat
from fsw.flight.events import Cause, EventCode
from fsw.ground import packets
from fsw.ground.packets import Apid, packer
from fsw.ground.transports import framed, take_frame
from tests.support.tools import PATIENCE_S, need

WARNINGS = "-Wall -Wextra -Wpedantic -Wshadow -Wconversion"
STM32 = "-DCMAKE_TOOLCHAIN_FILE=boards/stm32f405/toolchain.cmake"


def build(folder: Path, name: str, *definitions: str) -> Path:
    """The program, under a name of its own, since a later build replaces it."""
    place = folder / "build"
    configure = ["-S", folder, "-B", place, *definitions]
    for arguments in (configure, ["--build", place, "--target", "gyrostat_computer"]):
        done = subprocess.run(
            ["env", f"CFLAGS={WARNINGS}", need("cmake"), *arguments],
            capture_output=True,
            check=False,
        )
        said = done.stderr.decode()
        assert done.returncode == 0, said
        assert not re.findall(r"/(?:computer|link|stm32f405|linux)/\w+\.[ch]:.*warning.*", said)
    return next(place.glob("gyrostat_computer*")).rename(folder / name)


@contextmanager
def serving(scenario, **options):
    """Yields the TCP port or the serial port, and a function that waits for the result."""
    addresses, pool = queue.SimpleQueue(), ThreadPoolExecutor(1)
    where = {} if "port" in options else {"listen": "tcp:0"}
    options = {"lockstep": True, **where, **options}
    future = pool.submit(gyrostat.serve, scenario, ready=addresses.put, **options)
    future.add_done_callback(lambda _: addresses.put(None))
    address = addresses.get(timeout=PATIENCE_S) or future.result()
    yield address.rpartition(":")[2], lambda: future.result(PATIENCE_S + scenario.duration_s)
    pool.shutdown()


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Station:
    """Keeps all that comes down a serial ground link, and lets one `gyrostat send` at a time share it."""

    def __init__(self, line: socket.socket):
        self._line, self._sender = line, None
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.events, self.statuses = [], []
        for work in (self._listen, self._relay):
            threading.Thread(target=work, daemon=True).start()

    def _listen(self):
        buffer = bytearray()
        with suppress(OSError):
            while data := self._line.recv(4096):
                buffer += data
                while raw := take_frame(buffer, stalled=False):
                    self._take(raw)

    def _take(self, raw):
        packet = packets.unpack(raw)
        if packet.apid == Apid.EVENT:
            time_s, code, _, cause = packer(packets.EVENT).unpack(packet.data)
            self.events.append((EventCode(code).name.lower(), Cause(cause).name.lower(), time_s))
        elif packet.apid == Apid.STATUS:
            self.statuses.append(packet.data)
        elif self._sender is not None:
            with suppress(OSError):
                self._sender.sendall(framed(raw))

    def _relay(self):
        with suppress(OSError):
            while True:
                self._sender, _ = self._listener.accept()
                with self._sender, suppress(ConnectionError):
                    while data := self._sender.recv(4096):
                        self._line.sendall(data)

    def send(self, *words, **options):
        return gyrostat.send_command(*words, to=self.address, timeout_s=PATIENCE_S, **options)

    def named(self, name):
        """The cause and the time of each such event so far."""
        return [event[1:] for event in self.events if event[0] == name]

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()


@contextmanager
def emulated_stm32(image, port):
    """Yields the ground station, and a function that pulls the reset pin."""
    ours, theirs = socket.socketpair()
    with (
        ours,
        theirs,
        running(
            *(need("qemu-system-arm"), "-M", "netduinoplus2", "-kernel", image),
            *("-display", "none", "-monitor", "stdio"),
            *("-chardev", f"socket,id=ground,fd={theirs.fileno()}"),
            *("-serial", f"tcp:127.0.0.1:{port},nodelay=on", "-serial", "chardev:ground"),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
        ) as qemu,
    ):
        station = Station(ours)
        try:
            yield station, lambda: print("system_reset", file=qemu.stdin, flush=True)
        finally:
            station.close()

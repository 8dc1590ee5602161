"""The process that owns the bus. It turns the coils off and ends when the loop does, however that is."""

import errno
import pickle
import select
import signal
import socket
import sys
import time
from contextlib import suppress

from fsw.drivers.circuitpython.board import PartsBoard
from fsw.drivers.circuitpython.bus import open_i2c
from fsw.drivers.circuitpython.chips import ChipError

# The watchdog is checked at least this often.
TICK_S = 0.02
READ_BYTES = 1 << 16
_FIXES = {
    errno.ENOENT: "there is no such bus; on a Raspberry Pi, turn I2C on with raspi-config",
    errno.EACCES: "permission denied; join the group i2c",
    errno.ENOTTY: "it is no I2C bus",
}


def serve(loop: socket.socket, board: PartsBoard, stops: list[int]) -> None:
    while not stops:
        if select.select([loop], [], [], TICK_S)[0]:
            if not (data := loop.recv(READ_BYTES)):
                return
            for answer in board.serve(data):
                # A loop that has stopped reading must not hold up the watchdog.
                with suppress(BlockingIOError):
                    loop.send(answer, socket.MSG_DONTWAIT)
        board.tick()


def main() -> None:
    """Its first line to the loop is empty, or says why the bus cannot be used."""
    loop, stops = socket.socket(fileno=int(sys.argv[1])), list[int]()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda received, _frame: stops.append(received))
    url, plans, period_s = pickle.load(sys.stdin.buffer)

    def report(problem: object) -> None:
        loop.sendall(" ".join(str(problem).split()).encode(errors="replace") + b"\n")

    try:
        board = PartsBoard(plans, open_i2c(url, time.monotonic), period_s)
    except Exception as error:  # noqa: BLE001 - Blinka raises all sorts on a computer with no bus
        report(_FIXES.get(getattr(error, "errno", 0), error))
        return
    try:
        with suppress(ConnectionError):
            board.start()
            report("")
            serve(loop, board, stops)
    except ChipError as error:
        report(error)
    finally:
        board.stop_coils()


if __name__ == "__main__":
    main()

"""The emulators' process. It ends when its bench does, however that ends."""

import gc
import pickle
import select
import shutil
import socket
import sys
import time
from contextlib import ExitStack, suppress

import numpy as np

from fsw.base.errors import InputError
from fsw.host.exchange import Exchange
from hil.benches.driver_lookup import load_driver_file
from hil.benches.virtual.protocol import Report, SetUp, Update, collect, post
from hil.benches.virtual.terminal import Terminal

# Emulators tick at least this often on the wall clock, so that their watchdogs run without a host.
LONGEST_IDLE_S = 0.1
RETRY_S = 0.001


class Devices:
    def __init__(self, set_up: SetUp, control: socket.socket, stack: ExitStack) -> None:
        self.exchange, self.control = Exchange(set_up.spacecraft), control
        self.terminals = []
        for wire, path in zip(set_up.wires, set_up.paths, strict=True):
            seed = f"{set_up.seed}/{wire.settings.name}"
            terminal = Terminal(wire.make_emulator(self.exchange), path, wire.settings.fault, seed)
            stack.callback(terminal.emulator.close)
            self.terminals.append(terminal)

    def power_on(self, now: float) -> None:
        for terminal in self.terminals:
            terminal.power_on(now)

    def take(self, update: Update, now: float) -> None:
        if update.samples is not None:
            self.exchange.samples.words[:] = np.frombuffer(update.samples, np.int64)
            for terminal in self.terminals:
                if update.flight_time is not None:
                    terminal.follow_faults(update.flight_time, now)
                terminal.emulator.tick(now)

    def report(self, written: list[int]) -> Report:
        return Report(
            self.exchange.commands.words.tobytes(),
            written,
            [each.descriptor is not None for each in self.terminals],
            any(each.has_more for each in self.terminals),
        )

    def serve_in_lockstep(self) -> None:
        while True:
            update, terminals = Update(*collect(self.control)), self.terminals
            requests = list(map(Terminal.read_exactly, terminals, update.written))
            before = [each.descriptor is not None for each in terminals]
            self.take(update, update.now)
            written = []
            for each, data, listening, was in zip(
                terminals, requests, update.listening, before, strict=True
            ):
                each.deliver(data, update.now)
                written.append(each.write(update.now, listening and was))
            post(self.control, self.report(written))

    def serve_on_the_wall_clock(self, zero: float) -> None:
        self.control.setblocking(False)
        reported, ticked_at = b"", 0.0
        while True:
            now, terminals = time.monotonic() - zero, self.terminals
            wake_at = min(ticked_at + LONGEST_IDLE_S, *(each.next_release for each in terminals))
            if any(each.has_more for each in terminals):
                wake_at = min(wake_at, now + RETRY_S)
            plugged = [each.descriptor for each in terminals if each.descriptor is not None]
            ready = select.select(
                [self.control.fileno(), *plugged], [], [], max(0.0, wake_at - now)
            )[0]
            # Requests are read first, so that the samples sent ahead of them are sure to be here.
            requests = [each.read() if each.descriptor in ready else b"" for each in terminals]
            while (message := collect(self.control)) is not None:
                ticked_at = time.monotonic() - zero
                self.take(Update(*message), ticked_at)
            now = time.monotonic() - zero
            for each, data in zip(terminals, requests, strict=True):
                each.deliver(data, now)
            if now - ticked_at >= LONGEST_IDLE_S:
                ticked_at = now
                for each in terminals:
                    each.emulator.tick(now)
            for each in terminals:
                each.write(now)
            report = self.report([])
            if report.commands != reported and post(self.control, report):
                reported = report.commands


def main() -> None:
    control = socket.socket(fileno=int(sys.argv[1]))
    with ExitStack() as stack, suppress(EOFError, ConnectionError):
        for file in filter(None, pickle.load(sys.stdin.buffer)):
            load_driver_file(file)
        set_up = SetUp(*pickle.load(sys.stdin.buffer))
        zero = set_up.clock_zero
        stack.callback(shutil.rmtree, set_up.paths[0].parent, ignore_errors=True)
        try:
            devices = Devices(set_up, control, stack)
            devices.power_on(0.0 if zero is None else time.monotonic() - zero)
        except InputError as error:
            post(control, str(error))
            return
        gc.freeze()
        post(control, "")
        if zero is None:
            devices.serve_in_lockstep()
        else:
            devices.serve_on_the_wall_clock(zero)


if __name__ == "__main__":
    main()

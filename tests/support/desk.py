"""Stands for real hardware: a link board on a pseudo-terminal that the product knows only by its path."""

import select
import threading
from contextlib import contextmanager

import tomli_w

from fsw.drivers.codecs.link.messages import Command, Parser
from fsw.drivers.link import LinkDevice
from fsw.host.exchange import Exchange
from hil.benches.emulators.link import BoardOptions, LinkBoard
from hil.benches.virtual.terminal import Terminal


def bench_file(folder, *ports, **keys):
    path = folder / "bench.toml"
    named = [{"name": f"p{number}", **port} for number, port in enumerate(ports)]
    path.write_text(tomli_w.dumps({"format": 1, **keys, "port": named}))
    return path


def at_rest(channel, now, span):
    """The vehicle lies on the desk. Its wheels answer their torque, and its gyro is not frozen."""
    if channel.kind == "wheel":
        gained = channel.command.torque / channel.description.inertia_kg_m2 * span
        channel.publish(now, speed=channel.sample.speed + gained)
        return
    values = {"gyro": 3 * [1e-12 * now], "star_tracker": (0.8, 0.6, 0, 0)}
    channel.publish(now, *values.get(channel.kind, ()))


class Desk:
    """Its clock is the flight time in the requests, so no load on the machine trips its watchdog."""

    def __init__(self, path, scenario, names, physics):
        exchange = Exchange(scenario)
        self.channels = [exchange.channel(name, LinkDevice()) for name in names]
        board = LinkBoard(BoardOptions(), None, self.channels, 1 / scenario.flight.rate_hz)
        self.terminal, self.url, self.physics = Terminal(board, path), str(path), physics
        self.commands, self.now, self.mute, self.running = [], 0.0, False, True
        self.terminal.power_on(0.0)

    @property
    def is_driven(self):
        return any(each.command is not None and each.command.words.any() for each in self.channels)

    def serve(self):
        parser, terminal = Parser(), self.terminal
        while self.running:
            if select.select([terminal.descriptor], [], [], 0.01)[0]:
                data = terminal.read()
                requests = parser.feed(data)
                now = max([self.now, *(each.time_us / 1e6 for each in requests)])
                for channel in self.channels:
                    if now > self.now or not channel.sample.valid:
                        self.physics(channel, now, now - self.now)
                self.now = now
                self.commands += [each for each in requests if isinstance(each, Command)]
                terminal.deliver(data, now)
            terminal.write(self.now, listened_to=not self.mute)
        terminal.unplug()


@contextmanager
def desk(folder, scenario, names=None, physics=at_rest):
    names = names or [each.name for each in scenario.devices]
    board = Desk(folder / f"tty-{names[0]}", scenario, names, physics)
    thread = threading.Thread(target=board.serve)
    thread.start()
    try:
        yield board
    finally:
        board.running = False
        thread.join()

"""A link-protocol board for the C flight computer to drive, whose answers a test can spoil."""

import os
import select
import tty

from scipy.spatial.transform import Rotation

from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import (
    Command,
    Hello,
    Identity,
    Parser,
    Reading,
    Reason,
    Refusal,
    Status,
    encode,
)


class Board:
    """The starter's devices on a pseudo-terminal, which hold still 10 degrees off the target."""

    def __init__(self, names=("z", "camera", "y", "gyro", "x"), watchdog_ms=300):
        self.descriptor, self._other = os.openpty()
        tty.setraw(self._other)
        self.path, self.names, self.watchdog_ms = os.ttyname(self._other), names, watchdog_ms
        self.is_greeted, self.modes, self._parser = False, {}, Parser()
        self.refuses, self.is_mute, self.commands = (), False, 0

    def answer(self):
        for request in self._parser.feed(os.read(self.descriptor, 4096)):
            for answer in self._answers(request):
                if not self.is_mute:
                    os.write(self.descriptor, encode(answer))

    def _answers(self, request):
        kinds = {"gyro": DeviceKind.GYRO, "camera": DeviceKind.STAR_TRACKER}
        header = request.channel, request.sequence, request.time_us
        if isinstance(request, Hello):
            self.is_greeted, self.modes = True, {}
            for number, name in enumerate(self.names):
                kind = kinds.get(name, DeviceKind.WHEEL)
                yield Identity(number, *header[1:], kind, name, len(self.names), self.watchdog_ms)
        elif not self.is_greeted:
            yield Refusal(*header, Reason.NOT_GREETED)
        elif isinstance(request, Command) and self.names[request.channel] in self.refuses:
            yield Refusal(*header, Reason.UNSUPPORTED)
        else:
            name = self.names[request.channel]
            if isinstance(request, Command):
                self.modes[name] = request.mode, request.values[0]
                self.commands += 1
            q = Rotation.from_euler("z", 10, degrees=True).as_quat()[[3, 0, 1, 2]]
            values = {"gyro": (0.0, 0.0, 0.0), "camera": tuple(q)}.get(name, (0.0,))
            status = Status.VALID | Status.WATCHDOG if name in self.refuses else Status.VALID
            yield Reading(*header, status, values, 0, False)

    def answer_until_driven(self):
        while len(self.modes) < 3 or not all(mode for mode, _ in self.modes.values()):
            self.answer()

    def answer_until_stopped(self):
        while any(mode for mode, _ in self.modes.values()):
            self.answer()

    def answer_until_it_ends(self, process):
        while process.poll() is None:
            assert self.commands < 300, "it flew on"
            if select.select([self.descriptor], [], [], 0.05)[0]:
                self.answer()
        return process.stdout.read()

    def close(self):
        os.close(self.descriptor)
        os.close(self._other)

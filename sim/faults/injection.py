"""Injects faults by changing a few words of the samples, the commands or the device models.

Working on words lets one kernel serve every kind of device. `planning.py` finds the words.
"""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.config.description.faults import MAX_FAULTS
from fsw.flight.math.quaternions import turned
from fsw.flight.math.vectors import add_scaled, unit
from sim.random import Stream, normal

LONGEST_SPAN = 8


class Target(IntEnum):
    SAMPLES = 1
    COMMANDS = 2
    MODELS = 3


class Action(IntEnum):
    HOLD = 1
    CLEAR = 2
    REPLACE = 3
    ADD = 4
    ROTATE = 5
    DEFLECT = 6


class Injection(Record):
    target: Target = field("", "the record that it works on")
    action: Action = field("", "what it does to the words")
    start: float = field("s", "when the fault starts")
    end: float = field("s", "when the fault ends")
    first: int = field("", "the first word")
    count: int = field("", "number of words affected")
    clock: int = field("", "the word with the sample's time, so that each is changed once; or -1")
    amount: Vec3 = field("", "what is added, or put in place")
    is_random: int = field("", "1 if the amount is a sigma")
    is_spike: int = field("", "1 if it acts only once")
    stream: Stream = field("", "for noise")
    acted: int = field("", "1 once it has acted")
    last_stamp: float = field("s", "time of the sample last seen")
    saved: Floats = field("", "the words before the fault", shape=LONGEST_SPAN)


class Faults(Record):
    count: int = field("", "injections in use")
    injection: Sequence[Injection] = field("", "up to two for a fault", shape=2 * MAX_FAULTS)


@kernel
def add_error(injection: Injection, words: Floats) -> None:
    x, y, z = injection.amount
    if injection.is_random:
        x, y, z = (
            x * normal(injection.stream),
            y * normal(injection.stream),
            z * normal(injection.stream),
        )
    at = injection.first
    if injection.action == Action.ROTATE:
        q = (words[at], words[at + 1], words[at + 2], words[at + 3])
        words[at], words[at + 1], words[at + 2], words[at + 3] = turned(q, (x, y, z))
    elif injection.action == Action.DEFLECT:
        direction = (words[at], words[at + 1], words[at + 2])
        words[at], words[at + 1], words[at + 2] = unit(add_scaled(direction, 1.0, (x, y, z)))
    else:
        for index in range(injection.count):
            words[at + index] += (x, y, z)[index]


@kernel
def hold(injection: Injection, words: Floats, active: bool) -> None:
    for index in range(injection.count):
        if active:
            words[injection.first + index] = injection.saved[index]
        else:
            injection.saved[index] = words[injection.first + index]


@kernel
def inject(faults: Faults, target: Target, words: Floats, time: float) -> None:
    for index in range(faults.count):
        injection = faults.injection[index]
        if injection.target != target:
            continue
        active = injection.start <= time < injection.end
        if injection.action == Action.HOLD:
            hold(injection, words, active)
        elif injection.action == Action.REPLACE:
            # Written again while it lasts, since another fault's end may have undone it.
            if active or injection.acted:
                words[injection.first] = injection.amount[0] if active else injection.saved[0]
                injection.acted = active
        elif injection.action == Action.CLEAR:
            for word in range(injection.count if active else 0):
                words[injection.first + word] = 0.0
        else:
            stamp = words[injection.clock] if injection.clock >= 0 else time
            if (
                active
                and stamp != injection.last_stamp
                and not (injection.is_spike and injection.acted)
            ):
                add_error(injection, words)
                injection.acted = 1
            injection.last_stamp = stamp

"""Injects faults by spoiling a few words of the samples, the commands or the device models.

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


class Spoiler(Record):
    target: Target = field("", "the record that it works on")
    action: Action = field("", "what it does to the words")
    start: float = field("s", "when the fault starts")
    end: float = field("s", "when the fault ends")
    first: int = field("", "the first word")
    count: int = field("", "number of words affected")
    clock: int = field("", "the word with the sample's time, so that each is spoilt once; or -1")
    amount: Vec3 = field("", "what is added, or put in place")
    is_random: int = field("", "1 if the amount is a sigma")
    is_spike: int = field("", "1 if it acts only once")
    stream: Stream = field("", "for noise")
    acted: int = field("", "1 once it has acted")
    last_stamp: float = field("s", "time of the sample last seen")
    saved: Floats = field("", "the words before the fault", shape=LONGEST_SPAN)


class Faults(Record):
    count: int = field("", "spoilers in use")
    spoiler: Sequence[Spoiler] = field("", "up to two for a fault", shape=2 * MAX_FAULTS)


@kernel
def add_error(spoiler: Spoiler, words: Floats) -> None:
    x, y, z = spoiler.amount
    if spoiler.is_random:
        x, y, z = x * normal(spoiler.stream), y * normal(spoiler.stream), z * normal(spoiler.stream)
    at = spoiler.first
    if spoiler.action == Action.ROTATE:
        q = (words[at], words[at + 1], words[at + 2], words[at + 3])
        words[at], words[at + 1], words[at + 2], words[at + 3] = turned(q, (x, y, z))
    elif spoiler.action == Action.DEFLECT:
        direction = (words[at], words[at + 1], words[at + 2])
        words[at], words[at + 1], words[at + 2] = unit(add_scaled(direction, 1.0, (x, y, z)))
    else:
        for index in range(spoiler.count):
            words[at + index] += (x, y, z)[index]


@kernel
def hold(spoiler: Spoiler, words: Floats, active: bool) -> None:
    for index in range(spoiler.count):
        if active:
            words[spoiler.first + index] = spoiler.saved[index]
        else:
            spoiler.saved[index] = words[spoiler.first + index]


@kernel
def spoil(faults: Faults, target: Target, words: Floats, time: float) -> None:
    for index in range(faults.count):
        spoiler = faults.spoiler[index]
        if spoiler.target != target:
            continue
        active = spoiler.start <= time < spoiler.end
        if spoiler.action == Action.HOLD:
            hold(spoiler, words, active)
        elif spoiler.action == Action.REPLACE:
            # Written again while it lasts, since another fault's end may have undone it.
            if active or spoiler.acted:
                words[spoiler.first] = spoiler.amount[0] if active else spoiler.saved[0]
                spoiler.acted = active
        elif spoiler.action == Action.CLEAR:
            for word in range(spoiler.count if active else 0):
                words[spoiler.first + word] = 0.0
        else:
            stamp = words[spoiler.clock] if spoiler.clock >= 0 else time
            if active and stamp != spoiler.last_stamp and not (spoiler.is_spike and spoiler.acted):
                add_error(spoiler, words)
                spoiler.acted = 1
            spoiler.last_stamp = stamp

"""A command, from the timeline or from the ground, and the answer to it."""

import math
from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.events import Cause, Subject
from fsw.flight.limits import MAX_ADDED
from fsw.flight.math.quaternions import quat_dot

# Adding this to a command's kind makes the command that stores it in the timeline.
TIMED = 64
# A target quaternion's squared length must be this near to 1.
UNIT_TOLERANCE = 0.02
# No command's time or gain, nor the square of its value, is this large.
LARGEST_ARGUMENT = 1e30
# The least height of a ground site above the ellipsoid, in m.
LOWEST_SITE = -2e4
# The greatest height of a ground site above the ellipsoid, in m.
HIGHEST_SITE = 1e8


class CommandKind(IntEnum):
    NONE = 0
    MODE = 1
    TARGET = 2
    GAIN = 3
    ENABLE = 4
    DISABLE = 5
    STOP = 6  # The host carries this out, so that it works whatever the step does.
    ORBIT = 7
    CLOCK = 8
    RESUME = 9
    SITE = 10
    CLEAR_TIMELINE = 11
    MODE_AT = 65
    TARGET_AT = 66
    GAIN_AT = 67
    ENABLE_AT = 68
    DISABLE_AT = 69
    SITE_AT = 74


class GainName(IntEnum):
    ATTITUDE = 1
    RATE = 2
    INTEGRAL = 3


class Telecommand(Record):
    """Done at every step at which its kind is not 0, so the host clears it after one."""

    kind: CommandKind = field(
        "",
        "0 none, 1 mode, 2 target, 3 gain, 4 enable, 5 disable, 7 orbit, 8 clock, 9 resume, 10 site, "
        "11 clear the timeline; 64 more to add it to the timeline",
    )
    subject: Subject = field("", "the kind of device")
    index: int = field("", "index of the mode or device")
    gain: GainName = field("", "1 attitude, 2 rate, 3 integral")
    value: Quat = field(
        "",
        "the target; or in x, y and z, the gain or the site's latitude, longitude and altitude; "
        "or in w the time in UTC, then the orbit's position",
    )
    velocity: Vec3 = field("m/s", "the velocity of an uploaded orbit, in GCRS")
    at: float = field("s", "when a command of the timeline is due")


class TimelineState(Record):
    suspended: int = field("", "1 from safe mode until the ground resumes the timeline")
    short_for: float = field("s", "how long the coils have stood in for a wheel")
    overruled: int = field("", "1 once the ground has resumed the timeline despite a lost wheel")
    due: Telecommand = field("", "the command of the timeline that is being done")
    count: int = field("", "commands that the ground has added and that are still to do")
    added: Sequence[Telecommand] = field("", "the added commands, latest first", shape=MAX_ADDED)


class Receipt(Record):
    accepted: int = field("", "commands done so far")
    refused: int = field("", "commands refused so far")
    refusal: Cause = field("", "why the last command was refused, or 0 if it was done")


@kernel
def is_timed(kind: CommandKind) -> bool:
    is_plain = CommandKind.MODE_AT.value <= kind <= CommandKind.DISABLE_AT.value
    return is_plain or kind == CommandKind.SITE_AT


@kernel
def is_device_command(kind: CommandKind) -> bool:
    return kind == CommandKind.ENABLE or kind == CommandKind.DISABLE


@kernel
def is_well_formed(command: Telecommand, kind: int) -> bool:
    """Whether the numbers make sense for that kind of command, whatever the vehicle is doing."""
    value = command.value
    squared = quat_dot(value, value)
    if not squared + abs(command.at) < LARGEST_ARGUMENT:
        return False
    if kind == CommandKind.TARGET:
        return 1.0 - UNIT_TOLERANCE < squared < 1.0 + UNIT_TOLERANCE
    if kind == CommandKind.SITE:
        is_place = abs(value[1]) <= 0.5 * math.pi and abs(value[2]) <= 2.0 * math.pi
        return is_place and LOWEST_SITE <= value[3] <= HIGHEST_SITE
    return True

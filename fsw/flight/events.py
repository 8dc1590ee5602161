"""Things that happen at an instant, which the flight step reports beside its signals."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, field
from fsw.flight.limits import MAX_EVENTS


class EventCode(IntEnum):
    """Recordings hold these names in lower case. Numbers go on the wire: never reuse one."""

    ESTIMATOR_STARTED = 1
    ESTIMATOR_RESTARTED = 2
    WHEEL_SPEED_LIMIT = 3
    MODE_CHANGED = 20
    ESTIMATOR_CHANGED = 21
    DEVICE_DROPPED = 22
    DEVICE_RESTORED = 23
    FILTER_DIVERGED = 24
    TARGET_CHANGED = 25
    GAIN_CHANGED = 26
    COMMAND_REFUSED = 27
    DISTURBANCE_SATURATED = 40
    GUARD_TRIPPED = 50
    ORBIT_LOADED = 80
    CLOCK_SET = 81
    ORBIT_RESTARTED = 82
    ORBIT_LOST = 83
    ORBIT_FOUND = 84
    DEVICE_DEGRADED = 90
    DEVICE_RECOVERED = 91
    POLARITY_CORRECTED = 92
    COLD_START = 100
    CLOCK_JUMPED = 101
    COILS_TOOK_OVER = 102
    EVENTS_LOST = 103
    PARAMETERS_REFUSED = 110
    COMPUTER_STARTED = 114
    FLIGHT_RESUMED = 115
    FLIGHT_HALTED = 116
    LINK_DOWN = 117
    LINK_UP = 118
    CYCLES_MISSED = 119
    TIMELINE_SUSPENDED = 120
    TIMELINE_RESUMED = 121
    TIMELINE_CLEARED = 122
    COMMAND_STORED = 123
    TARGET_REACHED = 124
    TARGET_BLOCKED = 125


# The loop around the flight step raises these, so a replay of the step alone does not.
HOST_EVENTS = (
    EventCode.GUARD_TRIPPED,
    EventCode.COMPUTER_STARTED,
    EventCode.FLIGHT_RESUMED,
    EventCode.FLIGHT_HALTED,
    EventCode.LINK_DOWN,
    EventCode.LINK_UP,
    EventCode.CYCLES_MISSED,
)


class Subject(IntEnum):
    """The table that an event's `index` points into."""

    NONE = 0
    SENSOR = 1
    WHEEL = 2
    TORQUE_ACTUATOR = 3
    MAGNETORQUER = 4
    CMG = 5
    THRUSTER = 6
    FORCE_ACTUATOR = 7
    RIG = 8
    MODE = 20


# The kinds of actuator are numbered without gaps, from Subject.WHEEL to this.
LAST_ACTUATOR = Subject.RIG.value


class Cause(IntEnum):
    """Why an event happened. These go on the wire too."""

    NONE = 0
    START = 1
    COMMANDED = 2
    RETRY = 3
    MODE = 4
    NO_GYRO = 5
    RATE_ABOVE = 10
    RATE_BELOW = 11
    ERROR_ABOVE = 12
    ERROR_BELOW = 13
    UNABLE = 14
    ELAPSED = 15
    STALE = 20
    FROZEN = 21
    MALFORMED = 22
    DISAGREES = 23
    IGNORES_COMMANDS = 24
    OVERSPEED = 25
    UNCERTAIN = 26
    UNKNOWN_COMMAND = 30
    NO_SUCH_MODE = 31
    NO_SUCH_DEVICE = 32
    OUT_OF_RANGE = 33
    NOT_APPLICABLE = 34
    UNAUTHENTICATED = 35
    REPLAYED = 36
    BUSY = 37
    REVERSED = 50
    JUMPED = 51
    RUNAWAY = 52
    READS_TOO_MUCH = 53
    READS_TOO_LITTLE = 54
    FAR_FROM_CLOCK = 80
    FRICTION = 90
    FORWARD = 100
    BACKWARD = 101
    WATCHDOG = 115
    PROCESSOR_FAULT = 116
    HALTED = 117
    TOO_LATE = 120
    TIMELINE_FULL = 121
    KEEP_OUT = 122
    NO_PATH = 123
    BELOW_HORIZON = 124
    TOO_FAST = 125


class Event(Record):
    code: EventCode = field("", "what happened")
    subject: Subject = field("", "the kind of thing that it happened to")
    index: int = field("", "index of the device or mode among its kind, or a count")
    cause: Cause = field("", "why it happened, or 0")


class EventList(Record):
    """The events of one step."""

    count: int = field("", "entries in use")
    entry: Sequence[Event] = field("", "in order of occurrence", shape=MAX_EVENTS)


@kernel
def raise_caused_event(
    events: EventList, code: EventCode, subject: Subject, index: int, cause: Cause
) -> None:
    """When there is no more room, the last entry counts the events that are lost."""
    if events.count < MAX_EVENTS:
        event = events.entry[events.count]
        event.code = code
        event.subject = subject
        event.index = index
        event.cause = cause
        events.count += 1
        return
    last = events.entry[MAX_EVENTS - 1]
    if last.code != EventCode.EVENTS_LOST:
        clear(last)
        last.code = EventCode.EVENTS_LOST
        last.index = 1
    last.index += 1


@kernel
def raise_event(events: EventList, code: EventCode, subject: Subject, index: int) -> None:
    raise_caused_event(events, code, subject, index, Cause.NONE)

"""Things that happen at an instant, which the flight step reports beside its signals."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.kernel import kernel
from fsw.limits import MAX_EVENTS
from fsw.records import Record, field


class EventCode(IntEnum):
    """Recordings hold these names in lower case. Numbers go on the wire: never reuse one."""

    ESTIMATOR_STARTED = 1
    ESTIMATOR_RESTARTED = 2
    WHEEL_SPEED_LIMIT = 3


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


class Event(Record):
    code: EventCode = field("", "what happened")
    subject: Subject = field("", "the kind of thing that it happened to")
    index: int = field("", "which one of that kind")


class EventList(Record):
    """The events of one step."""

    count: int = field("", "entries in use")
    entry: Sequence[Event] = field("", "in order of occurrence", shape=MAX_EVENTS)


@kernel
def raise_event(events: EventList, code: EventCode, subject: Subject, index: int) -> None:
    if events.count < MAX_EVENTS:
        event = events.entry[events.count]
        event.code = code
        event.subject = subject
        event.index = index
        events.count += 1

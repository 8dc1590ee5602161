"""Whether a device is in service: dropping it when it misbehaves, and trying it again later."""

from enum import IntEnum

from fsw.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.kernel import kernel
from fsw.records import Record, field

MOST_DOUBLINGS = 8
# A good second takes back this much of a bad one, so that faults which come and go still add up.
FORGIVENESS = 0.25


class Service(IntEnum):
    IN_SERVICE = 0
    DROPPED = 1
    DISABLED = 2


class Health(Record):
    service: Service = field("", "dropped by fault protection, or disabled by command")
    failures: int = field("", "times dropped")
    dropped_at: float = field("s", "the last time")
    strikes: float = field("", "recent bad behaviour; at 1 the device is dropped")


@kernel
def score(health: Health, bad: bool, share: float) -> None:
    """`share` is this sample's part of the persistence."""
    health.strikes = (
        min(1.0, health.strikes + share) if bad else max(0.0, health.strikes - FORGIVENESS * share)
    )


@kernel
def drop(
    health: Health, cause: Cause, subject: Subject, index: int, now: float, events: EventList
) -> None:
    health.strikes = 1.0
    if health.service == Service.IN_SERVICE:
        health.service = Service.DROPPED
        health.failures += 1
        health.dropped_at = now
        raise_caused_event(events, EventCode.DEVICE_DROPPED, subject, index, cause)


@kernel
def is_retry_due(health: Health, retry_after: float, now: float) -> bool:
    """It must also have looked well for a while."""
    wait = retry_after * (1 << min(max(health.failures - 1, 0), MOST_DOUBLINGS))
    return (
        health.service == Service.DROPPED
        and health.strikes == 0.0
        and now - health.dropped_at >= wait
    )


@kernel
def restore(health: Health, subject: Subject, index: int, events: EventList) -> None:
    """It returns on probation: one bad sample drops it again."""
    health.service = Service.IN_SERVICE
    health.strikes = 1.0
    raise_caused_event(events, EventCode.DEVICE_RESTORED, subject, index, Cause.RETRY)

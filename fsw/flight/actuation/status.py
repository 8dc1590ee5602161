"""Whether an actuator responds and may be driven. Every kind of actuator shares this."""

from fsw.base.kernel import kernel
from fsw.base.records import Record, field
from fsw.flight.sensing.measurements import TIME_TOLERANCE

# An actuator's reading beyond this size, in any SI unit, is rejected as impossible.
LARGEST_READING = 1e9


class ActuatorStatus(Record):
    responding: int = field("", "1 until the actuator's good samples stop for the time-out")
    dropped: int = field("", "1 leaves the actuator undriven; its momentum still counts")
    time: float = field("s", "time of the last good sample")


@kernel
def accept_sample(
    status: ActuatorStatus, valid: int, time: float, possible: bool, now: float, timeout: float
) -> bool:
    """Whether a sample is valid, recent and possible. With no such sample, the actuator times out."""
    if valid != 0 and possible and now - timeout <= time <= now + TIME_TOLERANCE:
        status.responding = 1
        status.time = time
        return True
    if now - status.time > timeout:
        status.responding = 0
    return False


@kernel
def in_service(status: ActuatorStatus) -> bool:
    return status.responding != 0 and status.dropped == 0

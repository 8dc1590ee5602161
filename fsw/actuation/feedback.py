"""Whether an actuator's sample can be believed."""

from fsw.kernel import kernel
from fsw.sensing.measurements import TIME_TOLERANCE

# Beyond this, in any SI unit, a reading is garbage from any actuator.
LARGEST_READING = 1e9


@kernel
def is_timely(valid: int, time: float, now: float, timeout: float) -> bool:
    return valid != 0 and now - timeout <= time <= now + TIME_TOLERANCE

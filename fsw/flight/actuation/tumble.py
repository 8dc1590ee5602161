"""Keeps B-dot in phase with a fast tumble.

A difference of two field samples gives dB/dt as it was midway between them. A dipole against it
damps as the cosine of the angle that the body has turned since, so after a quarter turn it spins the
body up. In a fast tumble the rate is therefore offered only while it is recent. The coils then rest
for longer, which lets the magnetometer take samples close together and keeps the rate from aliasing.
"""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.math.vectors import ZERO, angle_between, dot, norm, scale, subtract
from fsw.flight.sensing.measurements import Measurement

# Once the body has turned this far, in rad (80 degrees), a rate of the field is too old to damp.
OLDEST_PHASE = 1.4
# A change of the field below this share of its size may be noise, so its direction is not used.
CLEAR_CHANGE = 0.2
# Samples a coil cycle apart can alias, so after this many the tumble is measured on close ones.
CYCLES_BETWEEN_CHECKS = 100
# Field samples that are fewer than this many baselines apart cannot alias.
CLOSE_BASELINES = 1.5
# A sample is used after this share of the baseline, which allows for jitter in the sample times.
LEAST_BASELINE_SHARE = 0.9


class TumbleParams(Record):
    baseline: float = field("s", "least time between two field samples that are compared")
    lead: float = field("s", "time from a step to the middle of its command's effect")
    cycle_lag: float = field("s", "greatest age of a rate taken over a whole coil cycle")


class TumbleState(Record):
    time: float = field("s", "time of the last field sample used")
    magnetic: Vec3 = field("T", "the last field sample used, or zero")
    span: float = field("s", "time between the last two samples used")
    change: Vec3 = field("T", "change of the field between the last two samples used")
    close: int = field("", "1 if the last two samples were too close together to alias")
    rate: float = field("rad/s", "how fast the field turns in the body")
    cycles_left: int = field("", "coil cycles until the rate must be measured again")


@kernel
def measure_tumble(
    params: TumbleParams, state: TumbleState, measurement: Measurement, clean_from: float
) -> None:
    """Three close samples set the rate. Others can only raise it, since they may alias."""
    span = measurement.time - state.time
    change = subtract(measurement.vector, state.magnetic)
    close = span < CLOSE_BASELINES * params.baseline or clean_from <= state.time
    turn = angle_between(state.magnetic, measurement.vector)
    if close and state.close:
        # The field moves on a cone. Successive changes show the whole turn, however narrow that is.
        if min(norm(change), norm(state.change)) > CLEAR_CHANGE * norm(measurement.vector):
            turn = max(turn, angle_between(state.change, change))
        state.rate = turn / span
        state.cycles_left = CYCLES_BETWEEN_CHECKS
    else:
        state.rate = max(state.rate, turn / span)
        if not close and state.cycles_left > 0:
            state.cycles_left -= 1
    state.span = span
    state.change = change
    state.close = close


@kernel
def follow_tumble(
    params: TumbleParams,
    state: TumbleState,
    measurement: Measurement,
    clean_from: float,
    now: float,
    allocation: Allocation,
) -> None:
    """Set the rate of the field that B-dot may act on at this step."""
    allocation.damping_rate = ZERO
    if dot(allocation.magnetic, allocation.magnetic) == 0.0 or now < state.time - params.cycle_lag:
        clear(state)
        return
    started = dot(state.magnetic, state.magnetic) > 0.0
    is_due = measurement.time - state.time > LEAST_BASELINE_SHARE * params.baseline
    if measurement.fresh and (not started or is_due):
        if started:
            measure_tumble(params, state, measurement, clean_from)
        state.time = measurement.time
        state.magnetic = measurement.vector
    if state.cycles_left > 0:
        age = now + params.lead - state.time + 0.5 * state.span
        if state.rate * params.cycle_lag < OLDEST_PHASE:
            allocation.damping_rate = allocation.magnetic_rate
        elif state.rate * age < OLDEST_PHASE:
            allocation.damping_rate = scale(1.0 / state.span, state.change)

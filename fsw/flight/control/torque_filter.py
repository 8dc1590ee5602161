"""Notch and roll-off filters in series on the law's torque, which keep it from driving flexible modes.

Each is  (b0 + b1 / z + b2 / z²) / (1 + a1 / z + a2 / z²)  in transposed direct form II.
"""

from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.actuation.demand import Demand
from fsw.flight.limits import MAX_TORQUE_FILTERS
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import ZERO, add, add_scaled, is_finite, scale, subtract


class Biquad(Record):
    numerator: Vec3 = field("", "coefficients b0, b1 and b2")
    denominator: Vec3 = field("", "coefficients 1, a1 and a2")
    projection: Mat3 = field("", "picks the part of the torque that is filtered")


class BiquadState(Record):
    first: Vec3 = field("N m", "what the past adds to the next output")
    second: Vec3 = field("N m", "what the past adds to the output after that")


class TorqueFilterParams(Record):
    count: int = field("", "number of torque filters", counts=MAX_TORQUE_FILTERS)
    section: Sequence[Biquad] = field("", "each filter, in order", shape=MAX_TORQUE_FILTERS)


class TorqueFilterState(Record):
    section: Sequence[BiquadState] = field("", "each filter, in order", shape=MAX_TORQUE_FILTERS)


@kernel
def run_biquad(biquad: Biquad, state: BiquadState, torque: Vec3) -> Vec3:
    b, a, given = biquad.numerator, biquad.denominator, apply(biquad.projection, torque)
    passed = add_scaled(state.first, b[0], given)
    state.first = add_scaled(add_scaled(state.second, b[1], given), -a[1], passed)
    state.second = add_scaled(scale(b[2], given), -a[2], passed)
    return add(subtract(torque, given), passed)


@kernel
def filter_torque(params: TorqueFilterParams, state: TorqueFilterState, demand: Demand) -> None:
    """The filters start from rest whenever the law has not been asking for a body torque."""
    if not params.count:
        return
    if not demand.active or demand.drives_wheels or demand.drives_coils:
        clear(state)
        return
    for index in range(params.count):
        demand.torque = run_biquad(params.section[index], state.section[index], demand.torque)
    if not is_finite(demand.torque):
        demand.torque = ZERO
        clear(state)

"""Momentum unloading: an outside torque of -k h_excess, which the rotors absorb by slowing down.

Coils give its part across the field, with m = k (h_excess × B) / |B|².
"""

from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.math.vectors import ZERO, norm, scale, subtract


class Unloader(IntEnum):
    NONE = 0
    MAGNETORQUER = 1
    THRUSTER = 2


class UnloadingParams(Record):
    actuator: Unloader = field("", "what gives the outside torque")
    gain: float = field("1/s", "decay rate k of the excess momentum")
    start: float = field("N m s", "excess momentum at which unloading starts")
    stop: float = field("N m s", "excess momentum at which unloading stops")
    max_torque: float = field("N m", "limit on the size of the unloading torque")
    bias: Vec3 = field("N m s", "the stored momentum to return to")


class UnloadingState(Record):
    running: int = field("", "1 while unloading runs")


@kernel
def unloading_torque(params: UnloadingParams, state: UnloadingState, stored: Vec3) -> Vec3:
    """The outside torque that would drain the excess momentum."""
    excess = subtract(stored, params.bias)
    size = norm(excess)
    state.running = size > (params.stop if state.running else params.start)
    return scale(-min(params.gain, params.max_torque / size), excess) if state.running else ZERO

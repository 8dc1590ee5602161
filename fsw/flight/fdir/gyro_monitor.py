"""Notices a gyro whose rate changes by more than the torques explain.

A small jump is only evidence, for when the trackers then disagree. A wild one is acted on before the
sample is used, since the law would soon spin the body too fast for any tracker to object.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.fdir.records import GyroWatch
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    norm,
    scale,
    subtract,
    uniform_vector,
)
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import first_usable
from fsw.flight.vehicle import VehicleModel

# Two samples of a healthy gyro differ by less than this many sigmas of one axis's noise.
JUMP_SIGMAS = 12.0
# Even an ideal gyro is allowed to jump by this much, in rad/s.
JUMP_FLOOR = 1e-3
# A gyro that jumps by this much more than torques explain, in rad/s, is dropped at once.
WILD_JUMP = 0.02
# The rate may change by this many times what the modelled torques explain.
TORQUE_MARGIN = 2.0
# Products of inertia and misalignment spread this share of a change of rate to the other axes.
CROSS_AXIS_SHARE = 0.1


@kernel
def each_abs(vector: Vec3) -> Vec3:
    return (abs(vector[0]), abs(vector[1]), abs(vector[2]))


@kernel
def each_max(first: Vec3, second: Vec3) -> Vec3:
    return (max(first[0], second[0]), max(first[1], second[1]), max(first[2], second[2]))


@kernel
def reach(change: Vec3) -> Vec3:
    """How far a modelled change of rate may move each axis."""
    return add(each_abs(change), uniform_vector(CROSS_AXIS_SHARE * norm(change)))


@kernel
def unexplained_jump(
    watch: GyroWatch,
    vehicle: VehicleModel,
    allocation: Allocation,
    sensors: SensorSuite,
    measurements: Measurements,
    loop_lag: float,
    dt: float,
) -> float:
    """How far a new sample of the working gyro changed beyond what torques explain, or zero."""
    momentum = add(apply(vehicle.inertia, watch.rate), allocation.stored_momentum)
    torque = add(allocation.torque, cross(momentum, watch.rate))
    exchanged = subtract(allocation.stored_momentum, watch.stored_momentum)
    inverse = vehicle.control_inverse
    pushed = add_scaled(reach(apply(inverse, exchanged)), dt, reach(apply(inverse, torque)))
    watch.explained = add(watch.explained, pushed)
    watch.stored_momentum = allocation.stored_momentum
    slot, excess = first_usable(sensors, measurements, SensorKind.GYRO), 0.0
    if slot >= 0 and measurements.sensor[slot].fresh:
        rate = measurements.sensor[slot].vector
        noise = JUMP_SIGMAS * sensors.sensor[slot].noise[0] + JUMP_FLOOR
        explained = scale(TORQUE_MARGIN, add(watch.explained, watch.explained_before))
        if watch.slot == slot + 1:
            beyond = each_max(subtract(each_abs(subtract(rate, watch.rate)), explained), ZERO)
            excess = max(0.0, norm(beyond) - noise)
        watch.slot = slot + 1
        watch.rate = rate
        # A torque shows in the gyro only after the lags.
        kept = loop_lag / (loop_lag + sensors.sensor[slot].period)
        watch.explained_before = each_max(watch.explained, scale(kept, watch.explained_before))
        watch.explained = ZERO
    elif slot < 0:
        watch.slot = 0
    return excess

"""A body rate for safe mode that needs no attitude, no orbit and no healthy gyro.

The field and the Sun are taken as fixed in space. Each is carried in body axes at the estimated
rate, and what a new sample differs by corrects that rate, as in an alpha-beta filter. Between samples
the rate follows the gyro's changes, so that its bias drops out, or else Euler's equation.

The field really turns at twice the orbit rate, which is an error of about 0.1 deg/s. So while the Sun
is in view, the field gives only the rate about the Sun. In eclipse the rate about the field shows only
as the field turns.
"""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.math.matrices import apply, solve
from fsw.flight.math.quaternions import from_rotation_vector, unrotate
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    angle_between,
    clamp,
    cross,
    dot,
    norm,
    scale,
    subtract,
    unit,
)
from fsw.flight.sensing.measurements import FASTEST_RATE, Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.photodiodes import coarse_sun
from fsw.flight.sensing.selection import first_usable
from fsw.flight.vehicle import VehicleModel

# A direction follows its samples at this rate, in 1/s, when only a gyro's bias is left to learn.
SIGHTING_GAIN_WITH_GYRO = 0.06
# A direction follows its samples at this rate, in 1/s, when there is no gyro.
SIGHTING_GAIN_WITHOUT_GYRO = 0.2
# Samples of a direction that are further apart than this, in s, are not compared.
LONGEST_SIGHTING_GAP_S = 30.0
# A sample this far from its prediction, in rad, is a miss.
SIGHTING_MISS = 0.5
# A miss takes this many times its interval from the time for which the rate is proven.
SIGHTING_MISS_WEIGHT = 4.0
# The rate is known once it has predicted the samples for this many seconds. The count stops at twice
# that.
COARSE_RATE_PROOF_S = 30.0


class Sighting(Record):
    time: float = field("s", "time of the last sample")
    direction: Vec3 = field("", "body direction, carried to the present; zero if not in view")


class CoarseRateState(Record):
    rate: Vec3 = field("rad/s", "estimated body rate")
    proven_for: float = field("s", "how long the rate has predicted the samples, less the misses")
    gyro: int = field("", "slot of the gyro that is followed, plus one")
    gyro_reading: Vec3 = field("rad/s", "last reading of the gyro that is followed")
    stored_momentum: Vec3 = field("N m s", "momentum of the rotors at the last step")
    magnetic: Sighting = field("", "the tracked direction of the field")
    sun: Sighting = field("", "the tracked direction of the Sun")


@kernel
def sight_sun(sensors: SensorSuite, measurements: Measurements) -> Vec3:
    """The Sun in body axes from a Sun sensor, or else the photodiodes. Zero with no new sample."""
    slot = first_usable(sensors, measurements, SensorKind.SUN_SENSOR)
    if slot >= 0:
        return unit(measurements.sensor[slot].vector) if measurements.sensor[slot].fresh else ZERO
    slot = first_usable(sensors, measurements, SensorKind.PHOTODIODE)
    is_new = slot >= 0 and measurements.sensor[slot].fresh != 0
    return coarse_sun(sensors, measurements) if is_new else ZERO


@kernel
def seed_coarse_rate(state: CoarseRateState, rate: Vec3, allocation: Allocation) -> None:
    """Take the rate of a healthy filter, so that control goes on if that filter is lost."""
    clear(state)
    state.rate = rate
    state.proven_for = 2.0 * COARSE_RATE_PROOF_S
    state.stored_momentum = allocation.stored_momentum


@kernel
def coasted_rate(
    state: CoarseRateState, vehicle: VehicleModel, allocation: Allocation, dt: float
) -> Vec3:
    """Euler's equation by the midpoint rule. Rotors are measured, so only other torques count."""
    has_rotors = dot(allocation.stored_momentum, allocation.stored_momentum) > 0.0
    torque = allocation.coil_torque if has_rotors else allocation.torque
    momentum = add_scaled(
        add(apply(vehicle.inertia, state.rate), state.stored_momentum), dt, torque
    )
    rate = state.rate
    for _ in range(2):
        turn = from_rotation_vector(scale(0.5 * dt, add(state.rate, rate)))
        rate = solve(
            vehicle.inertia, subtract(unrotate(turn, momentum), allocation.stored_momentum)
        )
    return rate


@kernel
def follow_sighting(
    state: CoarseRateState, sighting: Sighting, seen: Vec3, only_about: Vec3, now: float, dt: float
) -> None:
    """Carry a direction over the step, and correct it and the rate by `seen`, unless that is zero.

    The rate is corrected about the axis `only_about` alone, unless that is zero.
    """
    span = now - sighting.time
    predicted = unrotate(from_rotation_vector(scale(dt, state.rate)), sighting.direction)
    sighting.direction = predicted if span <= LONGEST_SIGHTING_GAP_S else ZERO
    if dot(seen, seen) == 0.0 or not span > 0.0:
        return
    sighting.time = now
    if dot(sighting.direction, sighting.direction) == 0.0:
        sighting.direction = seen
        return
    miss, error = angle_between(seen, predicted), cross(seen, predicted)
    if dot(only_about, only_about) > 0.0:
        error = scale(dot(error, only_about), only_about)
    gain = SIGHTING_GAIN_WITH_GYRO if state.gyro else SIGHTING_GAIN_WITHOUT_GYRO
    alpha = gain * span / (1.0 + gain * span)
    credit = span if miss < SIGHTING_MISS else -SIGHTING_MISS_WEIGHT * span
    if state.proven_for + credit < 0.0:
        # The filter cannot converge from so far off, so it restarts here with a higher gain.
        state.rate = add_scaled(state.rate, alpha / span, error)
        sighting.direction = seen
    else:
        state.rate = add_scaled(state.rate, alpha * alpha / ((2.0 - alpha) * span), error)
        sighting.direction = unit(add_scaled(predicted, alpha, subtract(seen, predicted)))
    state.proven_for = clamp(state.proven_for + credit, 0.0, 2.0 * COARSE_RATE_PROOF_S)


@kernel
def follow_coarse_rate(
    state: CoarseRateState,
    vehicle: VehicleModel,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
    prefers_gyro: bool,
    now: float,
    dt: float,
) -> bool:
    """Advance by one step, and return whether the rate is known.

    With `prefers_gyro`, the field does not correct a proven gyro's bias during an eclipse.
    """
    gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    if gyro >= 0:
        reading = measurements.sensor[gyro].vector
        if state.gyro == gyro + 1:
            state.rate = add(state.rate, subtract(reading, state.gyro_reading))
        elif state.proven_for == 0.0:
            state.rate = reading
        state.gyro_reading = reading
    else:
        state.rate = coasted_rate(state, vehicle, allocation, dt)
    state.gyro = gyro + 1
    state.stored_momentum = allocation.stored_momentum
    if not norm(state.rate) < FASTEST_RATE:
        clear(state)

    magnetic, slot = ZERO, first_usable(sensors, measurements, SensorKind.MAGNETOMETER)
    if slot >= 0 and measurements.sensor[slot].fresh:
        sample = measurements.sensor[slot]
        since = from_rotation_vector(scale(now - sample.time, state.rate))
        magnetic = unrotate(since, unit(sample.vector))
    carried = state.rate
    follow_sighting(state, state.magnetic, magnetic, state.sun.direction, now, dt)
    is_dark = norm(state.sun.direction) == 0.0
    if prefers_gyro and gyro >= 0 and is_dark and state.proven_for >= COARSE_RATE_PROOF_S:
        state.rate = carried
    follow_sighting(state, state.sun, sight_sun(sensors, measurements), ZERO, now, dt)
    if norm(state.magnetic.direction) + norm(state.sun.direction) == 0.0:
        state.proven_for = max(0.0, state.proven_for - dt)
    return state.proven_for >= COARSE_RATE_PROOF_S

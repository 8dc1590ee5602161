"""One step of the calibrating filter."""

from fsw.base.kernel import clear, kernel
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.estimation.calibrating.acquisition import (
    TWO_DIRECTIONS_WAIT_S,
    disagreement,
    first_rate,
    give_up,
    judge_filter,
    knows_rate,
    reset_part,
    seek_start,
)
from fsw.flight.estimation.calibrating.covariance import part_block
from fsw.flight.estimation.calibrating.fusing import use_gyro, use_sensors, watch_rate
from fsw.flight.estimation.calibrating.prediction import add_rate_noise, advance_filter
from fsw.flight.estimation.calibrating.records import (
    ATTITUDE_AT,
    CalibratingParams,
    CalibratingState,
    FixKind,
    Part,
)
from fsw.flight.estimation.calibrating.scene import field_at, follow_scene, note_field
from fsw.flight.estimation.estimate import Estimate, sigmas
from fsw.flight.events import Cause, EventList
from fsw.flight.math.matrices import product, transpose
from fsw.flight.math.quaternions import rotate, to_matrix, turned, unrotate
from fsw.flight.math.vectors import ZERO, add, dot, scale, uniform_vector
from fsw.flight.navigation.navigator import sun_direction
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState
from fsw.flight.navigation.pressure import pressure_force
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import first_usable, has_direction
from fsw.flight.vehicle import VehicleModel

# The estimate is given up if a flight step comes more than this many seconds late.
LONGEST_STALL_S = 10.0
# With neither a gyro nor the dynamics, the rate wanders with this density, in rad^2/s^3.
BLIND_RATE_NOISE = 1e-6


@kernel
def choose_sensor(
    params: CalibratingParams, state: CalibratingState, before: int, slot: int, part: int
) -> int:
    """Choose the sensor to calibrate, and return its slot plus one. `before` is the last choice.

    When another sensor takes over, the offset at `part` and the scale that follows it are reset.
    """
    if slot < 0:
        return before
    if before not in (0, slot + 1):
        for index in range(part, part + 2):
            state.part[index].kept = ZERO
            state.part[index].kept_variance = 0.0
            reset_part(params, state, index)
    return slot + 1


@kernel
def publish(
    params: CalibratingParams, state: CalibratingState, sensors: SensorSuite, estimate: Estimate
) -> None:
    """Copy out the calibrations, and the attitude once it is confirmed."""
    part = state.part
    if state.gyro:
        mounting = sensors.sensor[state.gyro - 1].mounting
        estimate.bias = rotate(mounting, part[Part.GYRO_BIAS.value].value)
    estimate.gyro_scale = part[Part.GYRO_SCALE.value].value
    estimate.magnetometer_offset = part[Part.MAGNETOMETER_OFFSET.value].value
    estimate.magnetometer_scale = part[Part.MAGNETOMETER_SCALE.value].value
    estimate.tracker_alignment = part[Part.TRACKER_ALIGNMENT.value].value
    estimate.plus_cell_gain = part[Part.PLUS_CELL_GAIN.value].value
    estimate.minus_cell_gain = part[Part.MINUS_CELL_GAIN.value].value
    estimate.dipole = part[Part.DIPOLE.value].value
    estimate.center_of_pressure = part[Part.CENTER_OF_PRESSURE.value].value
    estimate.torque = part[Part.TORQUE.value].value
    if state.confirmed:
        to_inertial = to_matrix(state.q)
        block = part_block(state.covariance, ATTITUDE_AT, ATTITUDE_AT)
        estimate.valid = 1
        estimate.q = state.q
        estimate.sigma = sigmas(product(transpose(to_inertial), product(block, to_inertial)))
        if params.part[Part.FIELD_ERROR.value].first >= 0:
            magnetic = add(field_at(state.scene, state.time), part[Part.FIELD_ERROR.value].value)
            estimate.field = unrotate(state.q, magnetic)


@kernel
def calibrating(
    params: CalibratingParams,
    state: CalibratingState,
    vehicle: VehicleModel,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
    now: float,
    estimate: Estimate,
    events: EventList,
) -> None:
    """Predict, start if need be, fuse each new sample, judge the result and publish it."""
    if state.layout != params.layout:
        clear(state)
        state.layout = params.layout
    gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    magnetometer = first_usable(sensors, measurements, SensorKind.MAGNETOMETER)
    state.has_gyro = gyro >= 0
    state.gyro = choose_sensor(params, state, state.gyro, gyro, Part.GYRO_BIAS.value)
    state.magnetometer = choose_sensor(
        params, state, state.magnetometer, magnetometer, Part.MAGNETOMETER_OFFSET.value
    )
    if magnetometer >= 0:
        sample = measurements.sensor[magnetometer]
        if sample.fresh and has_direction(sensors.sensor[magnetometer], sample):
            note_field(state.scene, scale(sample.strength, sample.inertial), sample.time)
    follow_scene(state.scene, navigator, navigation, now)
    sun, has_position = ZERO, dot(state.scene.up, state.scene.up) > 0.0 or not navigator.in_orbit
    if params.part[Part.LIGHT_ERROR.value].first >= 0 and has_position:
        sun = sun_direction(navigator, now + navigation.clock, navigation.orbit.position)

    dt = now - state.time
    if state.fix != FixKind.NONE and not 0.0 <= dt <= vehicle.period + LONGEST_STALL_S:
        give_up(state, Cause.STALE, events)
    if gyro < 0:
        state.holds_rotor_error = 0
        state.gyro_lag = 0.0
    if state.fix != FixKind.NONE and dt > 0.0:
        if params.part[Part.CENTER_OF_PRESSURE.value].first >= 0 and has_position:
            midway = turned(state.q, scale(0.5 * dt, state.part[Part.RATE.value].value))
            state.scene.force = pressure_force(
                params.pressure, navigator, navigation.orbit, now + navigation.clock, midway
            )
        advance_filter(params, state, vehicle, allocation, dt)
        if params.dynamics:
            watch_rate(params, state, vehicle.inertia, dt)
        elif gyro < 0:
            wander = uniform_vector(BLIND_RATE_NOISE * dt)
            add_rate_noise(params, state, state.transition.to_inertial, wander, dt)
    state.time = now
    state.stored_momentum = allocation.stored_momentum

    if not state.confirmed:
        seek_start(params, state, sensors, measurements, allocation, sun)
    if state.fix != FixKind.NONE:
        if gyro >= 0 and measurements.sensor[gyro].fresh:
            use_gyro(params, state, vehicle.inertia, sensors, measurements.sensor[gyro], gyro)
        use_sensors(params, state, vehicle.inertia, sensors, measurements, sun)
        judge_filter(params, state, sensors, events)

    publish(params, state, sensors, estimate)
    has_rate = state.fix != FixKind.NONE and knows_rate(state)
    if not state.confirmed:
        has_waited = now - state.started_at >= TWO_DIRECTIONS_WAIT_S
        has_rate = has_rate and has_waited and disagreement(params, state, sensors) == 0.0
    if has_rate or (state.confirmed and gyro >= 0):
        estimate.rate_valid = 1
        estimate.rate = add(
            state.part[Part.RATE.value].value, state.part[Part.ROTOR_ERROR.value].value
        )
    elif gyro >= 0:
        estimate.rate_valid = 1
        estimate.rate = first_rate(state, sensors, measurements, allocation)

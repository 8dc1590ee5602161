"""Runs the fault monitors: some before the samples are used, the rest once there is an estimate."""

from fsw.estimation.estimators import EstimatorKind
from fsw.events import EventList
from fsw.kernel import kernel
from fsw.math.vectors import norm
from fsw.program import Inputs, Outputs, Params, State
from fsw.supervision.filter_monitor import monitor_filter
from fsw.supervision.gyro_monitor import WILD_JUMP, unexplained_jump
from fsw.supervision.screening import screen_samples
from fsw.supervision.sensor_monitor import blame_gyro, monitor_sensors
from fsw.supervision.wheel_monitor import monitor_wheel

# After a longer stall of the flight loop, old samples are no fault of the sensors.
LONGEST_PAUSE_S = 0.5


@kernel
def screen(params: Params, state: State, now: float, events: EventList) -> None:
    limits, watch = params.supervisor.protection, state.supervisor.protection
    sensors, measured, allocation = params.sensors, state.measurements, state.actuators.allocation
    screen_samples(
        limits.screening,
        watch.screening,
        limits.sensors.largest,
        sensors,
        measured,
        state.navigator,
    )
    response, dt = params.supervisor.response, now - watch.time
    if dt > params.vehicle.period + LONGEST_PAUSE_S:
        watch.sensors.started_at = now
        watch.gyro.slot = 0
    jump = unexplained_jump(watch.gyro, params.vehicle, allocation, sensors, measured, response, dt)
    if jump > 0.0:
        watch.sensors.jumped_at = now
    gyro = watch.gyro.slot - 1
    if jump > WILD_JUMP and blame_gyro(limits.sensors, watch.sensors, sensors, gyro, now, events):
        measured.sensor[gyro].fresh = 0
        measured.sensor[gyro].usable = 0


@kernel
def protect(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    limits, watch = params.supervisor.protection, state.supervisor.protection
    now, estimate, events = inputs.time, outputs.estimate, outputs.events
    sensors, measured, dt = params.sensors, state.measurements, now - watch.time
    watch.time = now
    monitor_sensors(
        limits.sensors, watch.sensors, sensors, inputs.sensor, measured, estimate, now, events
    )
    tolerance, retry, rate = (
        limits.friction_tolerance,
        limits.sensors.retry_after,
        norm(estimate.rate),
    )
    for index in range(params.actuators.wheels.count):
        wheel, known = params.actuators.wheels.wheel[index], state.actuators.wheels.wheel[index]
        monitor_wheel(
            wheel, known, watch.wheel[index], tolerance, retry, rate, dt, index, now, events
        )
    if state.supervisor.active.estimator.kind == EstimatorKind.MEKF:
        monitor_filter(
            watch.filter, state.estimator.mekf, estimate, limits.max_sigma, dt, now, events
        )
    else:
        watch.filter.distrusted = 0

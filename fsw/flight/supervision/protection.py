"""Runs the fault monitors: some before the samples are used, the rest once there is an estimate."""

from fsw.base.kernel import kernel
from fsw.flight.control.laws import LawKind
from fsw.flight.estimation.estimators import EstimatorKind
from fsw.flight.events import EventList
from fsw.flight.fdir.actuator_monitor import monitor_cmg, monitor_coil, monitor_thruster
from fsw.flight.fdir.filter_monitor import monitor_filter
from fsw.flight.fdir.gyro_monitor import WILD_JUMP, unexplained_jump
from fsw.flight.fdir.isolation import drop_gyro
from fsw.flight.fdir.polarity import monitor_polarity
from fsw.flight.fdir.sensor_monitor import monitor_sensors, screen_samples
from fsw.flight.fdir.wheel_monitor import monitor_wheel
from fsw.flight.math.vectors import norm
from fsw.flight.program import Inputs, Outputs, Params, State

# After the flight loop stalls for more than this, in s, old samples are no fault of the sensors.
LONGEST_PAUSE_S = 0.5


@kernel
def screen(params: Params, state: State, now: float, events: EventList) -> None:
    """Before the estimator runs, withhold impossible samples and those of a gyro that has jumped."""
    limits, watch = params.supervisor.protection, state.supervisor.protection
    sensors, measured, allocation = params.sensors, state.measurements, state.actuators.allocation
    screen_samples(limits.sensors.largest, sensors, measured)
    loop_lag, dt = params.supervisor.loop_lag, now - watch.time
    if dt > params.vehicle.period + LONGEST_PAUSE_S:
        watch.sensors.started_at = now
        watch.gyro.slot = 0
    jump = unexplained_jump(watch.gyro, params.vehicle, allocation, sensors, measured, loop_lag, dt)
    if jump > 0.0:
        watch.sensors.jumped_at = now
    gyro = watch.gyro.slot - 1
    if jump > WILD_JUMP and drop_gyro(limits.sensors, watch.sensors, sensors, gyro, now, events):
        measured.sensor[gyro].fresh = 0
        measured.sensor[gyro].usable = 0


@kernel
def protect(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """Once there is an estimate, run the monitors of the sensors, the actuators and the filter."""
    limits, watch = params.supervisor.protection, state.supervisor.protection
    now, estimate, events = inputs.time, outputs.estimate, outputs.events
    sensors, measured, dt = params.sensors, state.measurements, now - watch.time
    fitted, actuators, samples = params.actuators, state.actuators, inputs.actuators
    watch.time = now
    watch.dt = dt
    monitor_sensors(
        limits, watch.sensors, sensors, inputs.sensor, measured, estimate, dt, now, events
    )
    for index in range(fitted.wheels.count):
        monitor_wheel(limits, watch, fitted, actuators, norm(estimate.rate), index, events)
    if fitted.coils.count:
        damping = state.supervisor.active.law.kind == LawKind.BDOT
        monitor_polarity(
            fitted.coils, watch, params.vehicle.inertia, actuators, estimate, damping, events
        )
    for index in range(fitted.coils.count):
        monitor_coil(limits, watch, fitted, actuators, samples.magnetorquer[index], index, events)
    for index in range(fitted.cmgs.count):
        monitor_cmg(limits, watch, fitted, actuators, samples.cmg[index], index, events)
    for index in range(fitted.thrusters.count):
        monitor_thruster(limits, watch, fitted, actuators, samples.thruster[index], index, events)
    if state.supervisor.active.estimator.kind == EstimatorKind.MEKF:
        mekf = state.estimator.mekf
        monitor_filter(watch.filter, mekf, measured, estimate, limits.max_sigma, dt, now, events)
    else:
        watch.filter.distrusted = 0

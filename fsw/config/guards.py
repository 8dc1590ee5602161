"""A bench file's `[guards]` table, and the set-up of the guards from it and the scenario."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from fsw.config.description.actuators import Wheel
from fsw.config.description.sensors import Gyro, MountedSensor, StarTracker, VectorSensor
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import Positive, Settings, Switch, as_matrix, key, unlimited
from fsw.config.supervision.protection import is_noisy
from fsw.flight.actuation.unloading import Unloader
from fsw.flight.actuation.wheels import WheelParams
from fsw.flight.fdir.wheel_monitor import OVERSPEED_FACTOR
from fsw.flight.guards.guard import GuardParams
from fsw.flight.guards.gyro_guard import GyroGuardParams
from fsw.flight.guards.wheel_guard import WheelGuardParams
from fsw.flight.math.quaternions import to_matrix
from fsw.flight.program import Params
from fsw.flight.sensing.measurements import SensorParams

# A healthy wheel may have this many times the friction that the scenario gives it.
FRICTION_FACTOR = 2.0
# It may also lose these shares of its torque limit: to break free at first, and while it turns.
STICTION_SHARE, FRICTION_SHARE = 0.025, 0.25
# A wheel with no stated torque limit is allowed this much friction, in rad/s^2.
LEAST_FRICTION = 0.5
# A smaller change of a wheel's speed, in rad/s, is ignored, since the body's turning can cause it.
LEAST_SPEED_MARGIN = 2.0
# That margin grows by this many times the speed below which the wheel is taken to stand still.
STANDSTILL_MARGINS = 3
# A tachometer is stuck if it shows no change while the commands ask for this share of the speed
# limit, or for this speed on a wheel with no limit.
STUCK_SPEED_SHARE, STUCK_SPEED_RAD_S = 0.25, 100.0
# The body's change of rate is judged over a window at least this long, to average out the noise.
SHORTEST_WINDOW_S = 0.19
# The window also spans two gyro periods, less an allowance for jitter.
WINDOW_PERIODS = 1.9
# The uncertainty of the wheels' effect over a window, in sigmas of the tachometers' noise.
TACHOMETER_SIGMAS = 1.5
# A wheel that absorbs about half of an external torque along its axis looks the same as one that is
# mounted backwards. Within this distance of a half, its mounting is not judged.
NEAR_HALF_SHARE = 0.12
# A gyro reading above this share of its range is taken to be clipped.
CLIPPED_SHARE = 0.99


class Guards(Settings):
    """The guards stop every actuator when a wheel, a rig or the body runs away."""

    wheels: Switch = key("Check that each wheel on a port follows its commands", True)
    body: Switch = key(
        "Check that the gyro shows the momentum that the actuators give the body", True
    )
    max_wheel_speed_rad_s: Positive | None = key(
        "Speed beyond which no wheel may accelerate; default: 5% above each wheel's max_speed", None
    )
    wheel_friction_n_m: Positive | None = key(
        "Largest friction torque of a healthy wheel; default: from its friction and its torque limit",
        None,
    )
    max_rig_error_rad: Positive = key(
        "Error from the reference beyond which a rig must respond to its torque", 0.1
    )
    max_rate_gain_rad_s: Positive = key(
        "Largest rate that the body may gain against the actuators' torque; its gyro may "
        "fail to show 65% of this rate",
        0.14,
    )


def configure_guards(
    settings: Guards, spacecraft: Spacecraft, flight: Params, on_ports: Collection[str]
) -> GuardParams:
    """Nothing is guarded unless an actuator is among the devices `on_ports`."""
    params = GuardParams()
    if not any(each.name in on_ports for each in spacecraft.actuator):
        return params
    params.has_protection, params.wheels = (
        flight.supervisor.protection.enabled,
        len(spacecraft.wheel),
    )
    for index, wheel in enumerate(spacecraft.wheel):
        params.guards_wheel[index] = settings.wheels and wheel.name in on_ports
        _configure_wheel(params.wheel[index], wheel, flight.actuators.wheels.wheel[index], settings)
    params.rigs = len(spacecraft.rig)
    for guarded, rig in zip(params.rig, spacecraft.rig, strict=False):
        guarded.gain = rig.effect if rig.name in on_ports else 0.0
        guarded.max_error = settings.max_rig_error_rad + rig.angle_resolution_rad
    if settings.body:
        _configure_body(params, spacecraft, flight)
        if not params.by_commands:
            _configure_tachometers(params, spacecraft.wheel)
        params.max_rate_gain = settings.max_rate_gain_rad_s
    return params


def _configure_wheel(
    params: WheelGuardParams, wheel: Wheel, flown: WheelParams, settings: Guards
) -> None:
    inertia, rated = wheel.inertia_kg_m2, wheel.max_torque_n_m or 0.0
    params.axis, params.inertia, params.response = wheel.axis, inertia, flown.response
    params.gain = wheel.torque_scale / inertia
    params.max_acceleration = flown.max_torque / inertia
    params.max_speed = settings.max_wheel_speed_rad_s or OVERSPEED_FACTOR * flown.max_speed
    params.margin = LEAST_SPEED_MARGIN + STANDSTILL_MARGINS * flown.standstill
    declared = FRICTION_FACTOR * max(wheel.coulomb_friction_n_m, wheel.static_friction_n_m)
    # Friction cannot speed a rotor up, so the declared friction is left out of the creep.
    params.creep, params.stiction, params.friction = (
        max((settings.wheel_friction_n_m or torque) / inertia, LEAST_FRICTION)
        for torque in (
            STICTION_SHARE * rated,
            declared + STICTION_SHARE * rated,
            declared + FRICTION_SHARE * rated,
        )
    )
    params.viscous = FRICTION_FACTOR * wheel.viscous_friction_n_m_s / inertia
    has_limit = math.isfinite(params.max_speed)
    params.stuck_speed = STUCK_SPEED_SHARE * params.max_speed if has_limit else STUCK_SPEED_RAD_S


def _configure_body(params: GuardParams, spacecraft: Spacecraft, flight: Params) -> None:
    uses, inertia = flight.actuators.uses, np.array(flight.vehicle.control_inertia)
    params.by_commands = bool(
        not spacecraft.wheel
        or uses.cmg
        or uses.torque_actuator
        or uses.thruster
        or flight.actuators.unloading.actuator == Unloader.THRUSTER
    )
    params.inertia, params.inverse_inertia = flight.vehicle.inertia, flight.vehicle.control_inverse
    if spacecraft.laboratory and (axis := spacecraft.laboratory.free_axis):
        params.inverse_inertia = as_matrix(np.outer(axis, axis) / (inertia @ axis @ np.array(axis)))
    for slot, sensor in enumerate(spacecraft.sensor):
        if isinstance(sensor, Gyro):
            _configure_gyro(params.gyro[params.gyros], sensor, flight.sensors.sensor[slot])
            params.gyro[params.gyros].slot = slot
            params.gyros += 1
        elif isinstance(sensor, MountedSensor) and (
            isinstance(sensor, StarTracker) or sensor.sees_direction
        ):
            check = params.cross_check[params.cross_checks]
            check.slot, check.mounting = slot, sensor.mounting_wxyz
            check.is_tracker = isinstance(sensor, StarTracker)
            if isinstance(sensor, VectorSensor):
                check.offset = sensor.offset
            params.cross_checks += 1


def _configure_tachometers(params: GuardParams, wheels: Sequence[Wheel]) -> None:
    """The body's guard works out the actuators' torque from the wheels' speeds."""
    effects = np.array(params.inverse_inertia) @ np.transpose([each.axis for each in wheels])
    noises = [each.inertia_kg_m2 * each.speed_noise_rad_s for each in wheels]
    params.drive_uncertainty = TACHOMETER_SIGMAS * float(np.linalg.norm(effects * noises))
    shares = np.diag(np.linalg.pinv(effects) @ effects)
    for wheel, share in zip(params.wheel, shares, strict=False):
        can_be_judged = abs(share - 0.5) > NEAR_HALF_SHARE
        wheel.backwards_speed = wheel.stuck_speed if can_be_judged else math.inf


def _configure_gyro(params: GyroGuardParams, gyro: Gyro, flown: SensorParams) -> None:
    to_body = np.array(to_matrix(gyro.mounting_wxyz)) @ np.linalg.inv(gyro.scale_matrix)
    params.to_body, params.to_sensor = as_matrix(to_body), as_matrix(np.linalg.inv(to_body))
    params.offset, params.noise, params.timeout = gyro.offset, max(flown.noise), flown.timeout
    params.is_noisy = is_noisy(gyro, flown.period)
    params.clips_at = CLIPPED_SHARE * unlimited(gyro.max_rate_rad_s)
    params.mean_share = 0.0 if gyro.instantaneous else 0.5
    params.window = max(SHORTEST_WINDOW_S, WINDOW_PERIODS * flown.period, 2 * gyro.latency_s)

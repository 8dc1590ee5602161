"""From the scenario's tables to the actuators' parameters."""

from fsw.config.actuation.allocation import AllocationSettings
from fsw.config.actuation.coils import configure_coils
from fsw.config.actuation.steering import Steering
from fsw.config.actuation.synchronization import Synchronization
from fsw.config.actuation.unloading import Unloading
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.sensing.measurements import LINK_ALLOWANCE_S, TIMEOUT_PERIODS
from fsw.config.settings import SettingError, Settings, key, table, unlimited
from fsw.config.setup import Setup, inside
from fsw.flight.actuation.actuators import ActuatorParams
from fsw.flight.actuation.cmgs import CmgsParams
from fsw.flight.actuation.synchronization import rig_count
from fsw.flight.actuation.thrusters import ThrustersParams
from fsw.flight.actuation.wheels import SpeedLoop, WheelDrive, WheelsParams
from fsw.flight.events import LAST_ACTUATOR, Subject

# Null-space steering has a time constant of at least this many flight periods.
QUICKEST_NULL_PERIODS = 4
# The sign of a wheel's speed is noise within this many sigmas of its tachometer.
STANDSTILL_SIGMAS = 3


class Actuation(Settings):
    """The tables under `[flight]` that concern the actuators."""

    allocation: AllocationSettings = table(
        "How torque is shared among the actuators", AllocationSettings
    )
    steering: Steering = table("The steering law of control moment gyros", Steering)
    unloading: Unloading | None = key(
        "Momentum unloading; without it, stored momentum is never shed", None
    )
    synchronization: Synchronization | None = key(
        "Keeps rigs, or a scissored CMG pair, in step", None
    )


def configure_actuators(params: ActuatorParams, settings: Actuation, setup: Setup) -> None:
    spacecraft = setup.spacecraft
    pushed = spacecraft.thruster or spacecraft.force_actuator
    if pushed and spacecraft.orbit and spacecraft.vehicle.mass_kg is None:
        raise SettingError("vehicle.mass_kg", f"is missing; {pushed[0].name} moves the orbit")
    params.timeout = TIMEOUT_PERIODS * setup.period_s + LINK_ALLOWANCE_S
    _configure_ideal_actuators(params, spacecraft)
    _configure_thrusters(params.thrusters, setup)
    with inside("flight.allocation"):
        sharing = settings.allocation
        _configure_wheels(params.wheels, setup, sharing)
        configure_coils(params.coils, setup, sharing.coil_cycle_s)
        for name in sharing.sources(setup):
            setattr(params.uses, name, 1)
        params.uses.spare_magnetorquer = sharing.use is None and params.coils.cycle > 0
    with inside("flight.steering"):
        _configure_cmgs(params.cmgs, setup, settings.steering)
    if settings.unloading is not None:
        with inside("flight.unloading"):
            settings.unloading.configure(params.unloading, setup)
    if settings.synchronization is not None:
        with inside("flight.synchronization"):
            settings.synchronization.configure(params.synchronization, setup)
    _lay_out_statuses(params, spacecraft)


def _lay_out_statuses(params: ActuatorParams, spacecraft: Spacecraft) -> None:
    for subject in map(Subject, range(Subject.WHEEL, LAST_ACTUATOR + 1)):
        count = len(getattr(spacecraft, subject.name.lower()))
        if subject == Subject.RIG:
            # Without [flight.synchronization], flight code does not know of the rigs.
            count = rig_count(params.synchronization)
        params.first_status[subject + 1] = params.first_status[subject] + count


def _response_time(setup: Setup, time_constant_s: float) -> float:
    """The time by which a command to a motor with this lag has had its effect, with a margin."""
    return 2 * (setup.period_s + setup.command_delay_s + 2 * time_constant_s)


def _configure_wheels(params: WheelsParams, setup: Setup, sharing: AllocationSettings) -> None:
    params.count = len(setup.spacecraft.wheel)
    params.null_gain = 1 / max(sharing.null_time_constant_s, QUICKEST_NULL_PERIODS * setup.period_s)
    for each, wheel in zip(params.wheel, setup.spacecraft.wheel, strict=False):
        each.axis = wheel.axis
        each.inertia = wheel.inertia_kg_m2
        each.drive = WheelDrive[wheel.command.upper()]
        each.max_torque = unlimited(wheel.max_torque_n_m)
        each.torque_scale = wheel.torque_scale
        each.max_speed = unlimited(wheel.max_speed_rad_s)
        each.bias_speed = wheel.bias_speed
        each.viscous = wheel.viscous_friction_n_m_s
        each.coulomb = wheel.coulomb_friction_n_m
        noise = STANDSTILL_SIGMAS * wheel.speed_noise_rad_s
        each.standstill = noise + wheel.speed_resolution_rad_s / 2
        each.response = _response_time(setup, wheel.time_constant_s)
        each.breakaway = max(wheel.static_friction_n_m, wheel.coulomb_friction_n_m)
        if sharing.wheel_speed_loop is None:
            sticks = each.breakaway > each.coulomb
            each.speed_loop = SpeedLoop.ALWAYS if sticks else SpeedLoop.ONCE_STUCK
        else:
            each.speed_loop = SpeedLoop.ALWAYS if sharing.wheel_speed_loop else SpeedLoop.NEVER


def _configure_cmgs(params: CmgsParams, setup: Setup, steering: Steering) -> None:
    cmgs = setup.spacecraft.cmg
    names = [cmg.name for cmg in cmgs]
    params.count = len(cmgs)
    params.momentum = max((cmg.momentum_n_m_s for cmg in cmgs), default=0.0)
    steering.configure(params.steering, cmgs)
    for each, cmg in zip(params.cmg, cmgs, strict=False):
        each.gimbal_axis, each.spin_axis = cmg.axes
        each.momentum = cmg.momentum_n_m_s
        each.mirrors = names.index(cmg.mirrors) if cmg.mirrors else -1
        each.max_rate = unlimited(cmg.max_rate_rad_s)
        each.max_acceleration = unlimited(cmg.max_acceleration_rad_s2)
        each.max_angle = unlimited(cmg.max_angle_rad)
        each.max_outer_angle = unlimited(cmg.max_outer_angle_rad) * cmg.double_gimbal
        each.response = _response_time(setup, cmg.time_constant_s)


def _configure_thrusters(params: ThrustersParams, setup: Setup) -> None:
    params.count = len(setup.spacecraft.thruster)
    for each, thruster in zip(params.thruster, setup.spacecraft.thruster, strict=False):
        each.torque = thruster.torque
        each.min_pulse = thruster.min_pulse_s


def _configure_ideal_actuators(params: ActuatorParams, spacecraft: Spacecraft) -> None:
    torques = [unlimited(each.max_torque_n_m) for each in spacecraft.torque_actuator]
    forces = [unlimited(each.max_force_n) for each in spacecraft.force_actuator]
    params.torque_actuators.count, params.force_actuators.count = len(torques), len(forces)
    params.torque_actuators.max_torque[: len(torques)] = torques
    params.force_actuators.max_force[: len(forces)] = forces

"""From the scenario's tables to the actuators' parameters."""

from fsw.actuation.actuators import ActuatorParams
from fsw.actuation.authority import AllocationSettings
from fsw.actuation.cmgs import configure_cmgs
from fsw.actuation.coils import configure_coils
from fsw.actuation.force_actuators import configure_force_actuators
from fsw.actuation.steering import Steering
from fsw.actuation.synchronization_settings import Synchronization
from fsw.actuation.thrusters import configure_thrusters
from fsw.actuation.torque_actuators import configure_torque_actuators
from fsw.actuation.unloading import Unloading, configure_unloading
from fsw.actuation.wheels import configure_wheels
from fsw.design import Design, inside
from fsw.sensing.measurements import LINK_ALLOWANCE_S
from fsw.settings import SettingError, Settings, key, table


class Actuation(Settings):
    """The tables under `[flight]` that concern the actuators."""

    allocation: AllocationSettings = table("Sharing torque among the actuators", AllocationSettings)
    steering: Steering = table("Of control moment gyros", Steering)
    unloading: Unloading | None = key("Without it, stored momentum is never shed", None)
    synchronization: Synchronization | None = key("Of rigs, or of a scissored CMG pair", None)


def configure_actuators(params: ActuatorParams, settings: Actuation, design: Design) -> None:
    spacecraft = design.spacecraft
    pushed = spacecraft.thruster or spacecraft.force_actuator
    if pushed and spacecraft.orbit and spacecraft.vehicle.mass_kg is None:
        raise SettingError("vehicle.mass_kg", f"is missing; {pushed[0].name} moves the orbit")
    params.timeout = 3 * design.period_s + LINK_ALLOWANCE_S
    configure_torque_actuators(params.torque_actuators, design)
    configure_force_actuators(params.force_actuators, design)
    configure_thrusters(params.thrusters, design)
    with inside("flight.allocation"):
        configure_wheels(params.wheels, design, settings.allocation.null_time_constant_s)
        configure_coils(params.coils, design, settings.allocation.coil_cycle_s)
        for name in settings.allocation.sources(design):
            setattr(params.uses, name, 1)
    with inside("flight.steering"):
        configure_cmgs(params.cmgs, design, settings.steering)
    if settings.unloading is not None:
        with inside("flight.unloading"):
            configure_unloading(params.unloading, settings.unloading, design)
    if settings.synchronization is not None:
        with inside("flight.synchronization"):
            settings.synchronization.configure(params.synchronization, design)

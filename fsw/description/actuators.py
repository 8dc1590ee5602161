"""Actuators."""

from typing import Literal

from fsw.description.device import Device
from fsw.limits import MAX_TORQUE_ACTUATORS, MAX_WHEELS
from fsw.settings import Axis, NonNegative, Number, Positive, Settings, key


class Wheel(Device):
    """A reaction wheel. Its torque acts on the rotor; the body gets the opposite."""

    axis: Axis = key("Spin axis, in body axes")
    inertia_kg_m2: Positive = key("Of the rotor about its axis", ge=1e-15)
    initial_speed_rad_s: Number = key("Relative to the body", 0.0)
    bias_speed_rad_s: Number | None = key(
        "Where the null space is steered; default: the initial speed", None
    )
    command: Literal["torque", "speed"] = key("What the wheel's electronics accept", "torque")
    max_torque_n_m: Positive | None = key("Of the motor", None)
    max_speed_rad_s: Positive | None = key("The motor drives no faster, in either direction", None)
    viscous_friction_n_m_s: NonNegative = key("Torque for each rad/s", 0.0)
    coulomb_friction_n_m: NonNegative = key("Torque against any motion", 0.0)
    static_friction_n_m: NonNegative = key(
        "Torque that frees a stopped rotor, if above the Coulomb level", 0.0
    )
    time_constant_s: NonNegative = key("First-order lag behind the command", 0.0)
    speed_noise_rad_s: NonNegative = key("One sigma of the tachometer", 0.0)
    speed_resolution_rad_s: NonNegative = key("Quantisation step of the tachometer", 0.0)


class TorqueActuator(Device):
    """Applies any body torque from outside, storing no momentum."""

    max_torque_n_m: Positive | None = key("On each body axis", None)


class ActuatorTables(Settings):
    wheel: tuple[Wheel, ...] = key("Reaction wheels", (), max_length=MAX_WHEELS)
    torque_actuator: tuple[TorqueActuator, ...] = key(
        "Ideal sources of torque", (), max_length=MAX_TORQUE_ACTUATORS
    )

    @property
    def actuator(self) -> tuple[Device, ...]:
        return tuple(each for name in ActuatorTables.model_fields for each in getattr(self, name))

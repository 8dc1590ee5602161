"""Actuators."""

from typing import Literal

from pydantic import field_validator

from fsw.description.device import Device
from fsw.limits import MAX_MAGNETORQUERS, MAX_TORQUE_ACTUATORS, MAX_WHEELS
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
    torque_scale: Number = key(
        "Torque delivered for each unit commanded; negative if the motor is wired backwards", 1.0
    )
    viscous_friction_n_m_s: NonNegative = key("Torque for each rad/s", 0.0)
    coulomb_friction_n_m: NonNegative = key("Torque against any motion", 0.0)
    static_friction_n_m: NonNegative = key(
        "Torque that frees a stopped rotor, if above the Coulomb level", 0.0
    )
    time_constant_s: NonNegative = key("First-order lag behind the command", 0.0)
    speed_noise_rad_s: NonNegative = key("One sigma of the tachometer", 0.0)
    speed_resolution_rad_s: NonNegative = key("Quantisation step of the tachometer", 0.0)

    @field_validator("torque_scale")
    @classmethod
    def _scale_is_plausible(cls, scale: float) -> float:
        if not 0.01 <= abs(scale) <= 100:
            raise ValueError("must be from 0.01 to 100 in size; check the units of the torque")
        return scale

    @property
    def bias_speed(self) -> float:
        given = self.bias_speed_rad_s
        return self.initial_speed_rad_s if given is None else given


class TorqueActuator(Device):
    """Applies any body torque from outside, storing no momentum."""

    max_torque_n_m: Positive | None = key("On each body axis", None)


class Magnetorquer(Device):
    """A coil or rod. It takes turns with the magnetometers, which it disturbs."""

    axis: Axis = key("Of a positive dipole, in body axes")
    max_dipole_a_m2: Positive | None = key("In either direction", None)
    gain: Number = key("Dipole given for each unit commanded; set it under [truth]", 1.0)
    stray_field_t: NonNegative = key(
        "Along its axis at the magnetometers, at full dipole (1 A m² if unlimited)", 0.0
    )
    settling_time_s: NonNegative = key("How long that field lingers once it is off", 0.0, le=60)


class ActuatorTables(Settings):
    wheel: tuple[Wheel, ...] = key("Reaction wheels", (), max_length=MAX_WHEELS)
    torque_actuator: tuple[TorqueActuator, ...] = key(
        "Ideal sources of torque", (), max_length=MAX_TORQUE_ACTUATORS
    )
    magnetorquer: tuple[Magnetorquer, ...] = key("Magnetic coils", (), max_length=MAX_MAGNETORQUERS)

    @property
    def actuator(self) -> tuple[Device, ...]:
        return tuple(each for name in ActuatorTables.model_fields for each in getattr(self, name))

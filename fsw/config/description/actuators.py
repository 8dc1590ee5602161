"""Actuators."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from fsw.base.records import Vec3
from fsw.config.description.cmgs import Cmg, single_units
from fsw.config.description.device import Device
from fsw.config.settings import (
    Axis,
    NonNegative,
    Number,
    Positive,
    SettingError,
    Settings,
    Vector,
    key,
)
from fsw.flight.limits import (
    MAX_CMGS,
    MAX_FORCE_ACTUATORS,
    MAX_MAGNETORQUERS,
    MAX_RIGS,
    MAX_THRUSTERS,
    MAX_TORQUE_ACTUATORS,
    MAX_WHEELS,
)
from fsw.flight.math.vectors import ZERO, cross, scale


class Wheel(Device):
    """A reaction wheel. Its torque acts on the rotor; the body gets the opposite."""

    axis: Axis = key("Spin axis, in body axes")
    inertia_kg_m2: Positive = key("Inertia of the rotor about its axis", ge=1e-15)
    initial_speed_rad_s: Number = key("Speed at time zero, relative to the body", 0.0)
    bias_speed_rad_s: Number | None = key(
        "Speed that null motion and unloading steer towards; default: the initial speed", None
    )
    command: Literal["torque", "speed"] = key(
        "The kind of command that the wheel's electronics accept", "torque"
    )
    max_torque_n_m: Positive | None = key("Torque limit of the motor", None)
    max_speed_rad_s: Positive | None = key("Speed limit of the motor, in either direction", None)
    torque_scale: Number = key(
        "Torque delivered for each unit commanded; negative if the motor is wired backwards", 1.0
    )
    viscous_friction_n_m_s: NonNegative = key("Viscous friction torque for each rad/s", 0.0)
    coulomb_friction_n_m: NonNegative = key("Constant friction torque against any motion", 0.0)
    static_friction_n_m: NonNegative = key(
        "Torque that frees a stopped rotor, if above the Coulomb level", 0.0
    )
    time_constant_s: NonNegative = key("Time constant of the motor's lag behind its command", 0.0)
    speed_noise_rad_s: NonNegative = key("Noise of the tachometer, one sigma", 0.0)
    speed_resolution_rad_s: NonNegative = key("Quantisation step of the tachometer", 0.0)
    static_imbalance_kg_m: NonNegative = key(
        "Static imbalance; the radial force is this times speed²", 0.0
    )
    dynamic_imbalance_kg_m2: NonNegative = key(
        "Dynamic imbalance; the radial torque is this times speed²", 0.0
    )
    position_m: Vector = key(
        "Position from the centre of mass, which is the lever of the imbalance force", ZERO
    )

    @field_validator("torque_scale")
    @classmethod
    def _scale_is_plausible(cls, factor: float) -> float:
        if not 0.01 <= abs(factor) <= 100:
            raise ValueError("must be from 0.01 to 100 in size; check the units of the torque")
        return factor

    @property
    def bias_speed(self) -> float:
        given = self.bias_speed_rad_s
        return self.initial_speed_rad_s if given is None else given


class IdealActuator(Device):
    gain: Number = key("Output for each unit commanded; set it under [truth]", 1.0)
    bandwidth_rad_s: Positive | None = key(
        "Natural frequency of a second-order response", None, le=1e4
    )
    damping: Positive = key("Damping ratio of the second-order response", 0.7, le=100)


class TorqueActuator(IdealActuator):
    """Applies any body torque from outside, storing no momentum."""

    max_torque_n_m: Positive | None = key("Torque limit on each body axis", None)


class ForceActuator(IdealActuator):
    """Applies any force through the centre of mass, for orbit keeping."""

    max_force_n: Positive | None = key("Force limit on each body axis", None)


class Thruster(Device):
    """An on-off jet. Its torque turns the body, and its force moves the orbit."""

    position_m: Vector = key("Position from the centre of mass, in body axes")
    direction: Axis = key("Direction of the force on the body; the exhaust leaves the other way")
    force_n: Positive = key("Thrust while it fires")
    min_pulse_s: NonNegative = key("Shortest time for which the valve opens", 0.0, le=60)
    specific_impulse_s: Positive | None = key(
        "Specific impulse; without it, no propellant is counted", None, ge=0.1
    )

    @property
    def torque(self) -> Vec3:
        return scale(self.force_n, cross(self.position_m, self.direction))


class Magnetorquer(Device):
    """A coil or rod. Its field disturbs the magnetometers, so it is off while they are read."""

    axis: Axis = key("Direction of a positive dipole, in body axes")
    max_dipole_a_m2: Positive | None = key("Largest dipole, in either direction", None)
    gain: Number = key("Dipole given for each unit commanded; set it under [truth]", 1.0)
    stray_field_t: NonNegative = key(
        "Field along its axis at the magnetometers, at full dipole (1 A m² if unlimited)", 0.0
    )
    settling_time_s: NonNegative = key(
        "How long the stray field lingers once the coil is off", 0.0, le=60
    )


class Rig(Device):
    """One motor and encoder on a laboratory bench, for synchronisation. It does not move the vehicle."""

    kind: Literal["disc", "wheel", "gyroscope"] = key(
        "What turns: a disc on a motor, a frame driven by a reaction wheel, or a gyroscope's "
        "gimbal",
        "disc",
    )
    inertia_kg_m2: Positive = key(
        "Inertia of all that turns about the axis, any wheel included", ge=1e-15
    )
    rotor_momentum_n_m_s: Number | None = key("Momentum of a gyroscope's rotor", None)
    platform_inertia_kg_m2: Positive | None = key(
        "Inertia of the platform that a gyroscope turns", None
    )
    initial_angle_rad: Number = key("Angle of the axis at time zero", 0.0)
    initial_rate_rad_s: Number = key("Rate of the axis at time zero", 0.0)
    max_torque_n_m: Positive | None = key("Torque limit of the motor", None)
    viscous_friction_n_m_s: NonNegative = key(
        "Friction torque for each rad/s, unknown to the control", 0.0
    )
    load_n_m: Number = key("A constant torque on the axis, unknown to the control", 0.0)
    unbalance_n_m: Number = key(
        "Peak of a torque that goes as the sine of the angle, unknown to the control", 0.0
    )
    angle_noise_rad: NonNegative = key("Noise of the encoder, one sigma", 0.0)
    angle_resolution_rad: NonNegative = key("Quantisation step of the encoder", 0.0)

    @model_validator(mode="after")
    def _only_a_gyroscope_has_a_rotor(self) -> Self:
        for name in ("rotor_momentum_n_m_s", "platform_inertia_kg_m2"):
            if self.kind == "gyroscope" and getattr(self, name) is None:
                raise SettingError(name, "is missing; a gyroscope needs it")
            if self.kind != "gyroscope" and getattr(self, name) is not None:
                raise SettingError(name, 'belongs only to kind = "gyroscope"')
        return self

    @property
    def effect(self) -> float:
        """The axis's acceleration for each unit of motor torque."""
        return (-1 if self.kind == "wheel" else 1) / self.inertia_kg_m2

    @property
    def stiffness(self) -> float:
        """The square of a gyroscope's nutation rate: its restoring acceleration for each radian."""
        inertias = self.inertia_kg_m2 * (self.platform_inertia_kg_m2 or 1.0)
        return (self.rotor_momentum_n_m_s or 0.0) ** 2 / inertias


class ActuatorTables(Settings):
    wheel: tuple[Wheel, ...] = key("Reaction wheels", (), max_length=MAX_WHEELS)
    torque_actuator: tuple[TorqueActuator, ...] = key(
        "Ideal sources of torque", (), max_length=MAX_TORQUE_ACTUATORS
    )
    magnetorquer: tuple[Magnetorquer, ...] = key("Magnetic coils", (), max_length=MAX_MAGNETORQUERS)
    cmg: tuple[Cmg, ...] = key("Control moment gyros", (), max_length=MAX_CMGS)
    thruster: tuple[Thruster, ...] = key("On-off jets", (), max_length=MAX_THRUSTERS)
    force_actuator: tuple[ForceActuator, ...] = key(
        "Ideal sources of force", (), max_length=MAX_FORCE_ACTUATORS
    )
    rig: tuple[Rig, ...] = key("Laboratory axes to be synchronised", (), max_length=MAX_RIGS)

    @field_validator("cmg")
    @classmethod
    def _presets_become_units(cls, tables: tuple[Cmg, ...]) -> tuple[Cmg, ...]:
        return single_units(tables)

    @property
    def actuator(self) -> tuple[Device, ...]:
        return tuple(each for name in ActuatorTables.model_fields for each in getattr(self, name))

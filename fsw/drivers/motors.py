"""What a wheel or a gimbal asks of a general-purpose motor controller, in the motor's own terms."""

from typing import NamedTuple

from pydantic import field_validator

from fsw.config.description.actuators import Wheel
from fsw.config.description.cmgs import Cmg
from fsw.config.settings import Number, Positive, SettingError, Settings, key, unlimited
from fsw.drivers.driver import Channel
from fsw.flight.actuation.wheels import WheelDrive
from fsw.flight.math.vectors import clamp

MOTOR_KINDS = ("wheel", "cmg")


class MotorOptions(Settings):
    gear_ratio: Number = key("Motor turns for each turn of its load; negative if reversed", 1.0)
    zero_rad: Number = key("The motor's angle when a gimbal is at zero", 0.0)
    torque_constant_n_m_a: Positive | None = key(
        "The motor's torque constant, in N m for each ampere", None
    )

    @field_validator("gear_ratio")
    @classmethod
    def _turns(cls, ratio: float) -> float:
        if not 1e-4 <= abs(ratio) <= 1e4:
            raise ValueError("must be between 0.0001 and 10000 in size")
        return ratio


class Duty(NamedTuple):
    drive: WheelDrive  # The kind of command that the scenario will give.
    max_speed: float | None
    max_torque: float | None


def duty_of(channel: Channel, gear_ratio: float = 1.0) -> Duty:
    load, gain = channel.description, abs(gear_ratio)
    if isinstance(load, Wheel):
        speed, torque = load.max_speed_rad_s, load.max_torque_n_m
        drive = WheelDrive[load.command.upper()]
        return Duty(drive, speed and speed * gain, torque and torque / gain)
    assert isinstance(load, Cmg)
    if load.double_gimbal:
        raise SettingError(
            f"devices.{channel.name}", "has two gimbals, and one motor turns only one"
        )
    return Duty(WheelDrive.SPEED, load.max_rate_rad_s and load.max_rate_rad_s * gain, None)


def demand_of(channel: Channel, gear_ratio: float = 1.0) -> tuple[WheelDrive, float]:
    """The present command as a torque or a speed, held within the scenario's limits."""
    command, duty = channel.command, duty_of(channel, gear_ratio)
    fastest, strongest = unlimited(duty.max_speed), unlimited(duty.max_torque)
    if channel.kind == "cmg":
        return WheelDrive.SPEED, clamp(command.rate * gear_ratio, -fastest, fastest)
    if command.drive == WheelDrive.SPEED:
        return WheelDrive.SPEED, clamp(command.speed * gear_ratio, -fastest, fastest)
    if command.drive == WheelDrive.TORQUE:
        return WheelDrive.TORQUE, clamp(command.torque / gear_ratio, -strongest, strongest)
    return WheelDrive.OFF, 0.0


def publish_motion(channel: Channel, time: float, angle: float, speed: float) -> None:
    """From the motor's angle and speed."""
    ratio, zero = channel.options.gear_ratio, channel.options.zero_rad
    if channel.kind == "cmg":
        channel.publish(time, angle=(angle - zero) / ratio, rate=speed / ratio)
    else:
        channel.publish(time, speed=speed / ratio)

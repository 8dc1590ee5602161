"""What the actuators report back to estimators and control laws."""

from fsw.base.records import Record, Vec3, field


class Allocation(Record):
    torque: Vec3 = field("N m", "body torque that the commands achieve, after limits")
    saturated: int = field("", "1 if a limit cut the torque short")
    stored_momentum: Vec3 = field(
        "N m s", "the rotors' momentum relative to the body, in body axes"
    )
    magnetic: Vec3 = field("T", "last field measured with the coils off, or zero", logged=False)
    magnetic_rate: Vec3 = field(
        "T/s", "rate of change of the field in body axes, or zero", logged=False
    )
    damping_rate: Vec3 = field(
        "T/s", "rate of change of the field if it is recent enough for B-dot, or zero", logged=False
    )
    dipole: Vec3 = field(
        "A m^2", "the coils' dipole since the last step, in body axes", logged=False
    )
    coil_torque: Vec3 = field(
        "N m", "the part of the torque that comes from the coils' dipole", logged=False
    )

"""What flight code knows of the vehicle."""

from fsw.base.records import Mat3, Record, field


class VehicleModel(Record):
    period: float = field("s", "time between flight steps")
    inertia: Mat3 = field("kg m^2", "the inertia J, with the rotors locked")
    control_inertia: Mat3 = field("kg m^2", "the inertia M, which control torque acts on")
    control_inverse: Mat3 = field("1/(kg m^2)", "the inverse of the control inertia")
    python_law: int = field("", "address of the host's function that runs a user's laws, or zero")

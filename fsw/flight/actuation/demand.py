"""What a control law asks of the actuators."""

from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.limits import MAX_WHEELS


class Demand(Record):
    active: int = field("", "0 leaves every actuator undriven", logged=False)
    torque: Vec3 = field("N m", "body torque asked for by the control law")
    drives_wheels: int = field("", "1 if the law sets each wheel's motor itself", logged=False)
    wheel_torque: Floats = field(
        "N m", "motor torques, if drives_wheels is set", shape=MAX_WHEELS, logged=False
    )
    drives_coils: int = field("", "1 if the law sets the magnetic dipole itself", logged=False)
    dipole: Vec3 = field(
        "A m^2", "mean dipole over the coils' cycle, if drives_coils is set", logged=False
    )
    force: Vec3 = field("N", "force asked for by orbit keeping, in body axes", logged=False)

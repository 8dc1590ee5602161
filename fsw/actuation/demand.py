"""What a control law asks of the actuators."""

from fsw.limits import MAX_WHEELS
from fsw.records import Floats, Record, Vec3, field


class Demand(Record):
    active: int = field("", "0 leaves every actuator undriven", logged=False)
    torque: Vec3 = field("N m", "body torque asked for by the control law")
    drives_wheels: int = field("", "1 if the law sets each wheel's motor itself", logged=False)
    wheel_torque: Floats = field("N m", "those motor torques", shape=MAX_WHEELS, logged=False)
    drives_coils: int = field("", "1 if the law sets the magnetic dipole itself", logged=False)
    dipole: Vec3 = field("A m^2", "that dipole, as a mean over the coils' cycle", logged=False)
    force: Vec3 = field("N", "asked for by orbit keeping, in body axes", logged=False)

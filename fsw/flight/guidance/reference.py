"""What every kind of guidance delivers."""

from fsw.base.records import Quat, Record, Vec3, field


class Reference(Record):
    q: Quat = field("", "reference attitude")
    rate: Vec3 = field("rad/s", "reference rate, in the reference's axes")
    acceleration: Vec3 = field("rad/s^2", "reference acceleration, in the reference's axes")
    boresight: Vec3 = field("", "the one body axis to point, or zero for all three", logged=False)
    time: float = field("s", "the time that the reference is for", logged=False)
    progress: float = field("", "the share of a slew's time that is gone", logged=False)

"""What every kind of guidance delivers."""

from fsw.records import Quat, Record, Vec3, field


class Reference(Record):
    q: Quat = field("", "reference attitude")
    rate: Vec3 = field("rad/s", "its rate, in its own axes")
    acceleration: Vec3 = field("rad/s^2", "the derivative of that")
    boresight: Vec3 = field("", "the one body axis to point, or zero for all three", logged=False)
    time: float = field("s", "the instant that it holds for", logged=False)
    progress: float = field("", "the share of a slew's time that is gone", logged=False)

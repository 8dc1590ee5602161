"""The supervisor's part of the flight records."""

from collections.abc import Sequence

from fsw.limits import MAX_TIMELINE, MAX_WHEELS
from fsw.records import Record, field
from fsw.supervision.filter_monitor import FilterWatch
from fsw.supervision.gyro_monitor import GyroWatch
from fsw.supervision.modes import Active, ModesParams, ModesState
from fsw.supervision.screening import ScreeningParams, ScreeningState
from fsw.supervision.sensor_monitor import SensorMonitorParams, SensorMonitorState
from fsw.supervision.telecommand import Receipt, Scheduled
from fsw.supervision.wheel_monitor import WheelWatch


class ProtectionParams(Record):
    enabled: int = field("", "0 leaves every device in service")
    max_sigma: float = field("rad", "beyond which the filter starts afresh")
    friction_tolerance: float = field("", "as a share of a wheel's nominal friction")
    gyroless_estimator: int = field("", "its place on the shelf")
    screening: ScreeningParams = field("", "for GNSS fixes")
    sensors: SensorMonitorParams = field("", "for all sensors")


class ProtectionState(Record):
    time: float = field("s", "of the last step")
    gyro: GyroWatch = field("", "for the working gyro")
    screening: ScreeningState = field("", "for GNSS fixes")
    sensors: SensorMonitorState = field("", "for all sensors")
    wheel: Sequence[WheelWatch] = field("", "in the scenario's order", shape=MAX_WHEELS)
    filter: FilterWatch = field("", "for the MEKF")


class SupervisorParams(Record):
    response: float = field("s", "a flight period, and twice the lags from a command to the gyro")
    modes: ModesParams = field("", "modes and transitions")
    protection: ProtectionParams = field("", "fault detection, isolation and recovery")
    scheduled: int = field("", "commands in the timeline")
    timeline: Sequence[Scheduled] = field("", "in order of time", shape=MAX_TIMELINE)


class SupervisorState(Record):
    active: Active = field("", "the parameters in use")
    modes: ModesState = field("", "modes and transitions")
    protection: ProtectionState = field("", "fault detection, isolation and recovery")
    next_command: int = field("", "index into the timeline")
    receipt: Receipt = field("", "published each step")

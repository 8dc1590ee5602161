"""`direct`: the tracker's attitude and the gyro's rate, passed straight through."""

from typing import Literal

from fsw.description.sensors import SensorKind
from fsw.design import Design
from fsw.estimation.estimate import Estimate, sigmas
from fsw.kernel import kernel
from fsw.math.quaternions import aligned
from fsw.records import Quat, Record, field
from fsw.sensing.measurements import Measurements, SensorSuite
from fsw.sensing.selection import first_usable, tracker_covariance
from fsw.settings import SettingError, Settings


class Direct(Settings):
    """The first working tracker's attitude and the first working gyro's rate, unfiltered."""

    kind: Literal["direct"] = "direct"

    def configure(self, _params: None, design: Design) -> None:
        if not design.spacecraft.star_tracker and not design.spacecraft.gyro:
            raise SettingError(
                "kind", "direct has nothing to pass on; add a [[star_tracker]] and a [[gyro]]"
            )


class DirectState(Record):
    q: Quat = field("", "the last attitude passed on, or zero")


@kernel
def direct(
    state: DirectState, sensors: SensorSuite, measurements: Measurements, estimate: Estimate
) -> None:
    tracker = first_usable(sensors, measurements, SensorKind.STAR_TRACKER)
    if tracker >= 0:
        state.q = aligned(measurements.sensor[tracker].q, state.q)
        estimate.valid = 1
        estimate.q = state.q
        estimate.sigma = sigmas(tracker_covariance(sensors.sensor[tracker]))
    gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    if gyro >= 0:
        estimate.rate_valid = 1
        estimate.rate = measurements.sensor[gyro].vector

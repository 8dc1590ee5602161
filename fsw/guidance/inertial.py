"""`inertial`: hold a fixed attitude."""

from typing import Literal

from fsw.design import Design
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.quaternions import IDENTITY
from fsw.records import Quat, Record, field
from fsw.settings import Attitude, Settings, key


class InertialParams(Record):
    q: Quat = field("", "the attitude to hold")


class Inertial(Settings):
    """Hold a fixed attitude."""

    kind: Literal["inertial"] = "inertial"
    attitude_wxyz: Attitude = key("The attitude to hold", IDENTITY)

    def configure(self, params: InertialParams, _design: Design) -> None:
        params.q = self.attitude_wxyz


@kernel
def inertial(params: InertialParams, reference: Reference) -> None:
    reference.q = params.q

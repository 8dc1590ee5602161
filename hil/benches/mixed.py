"""Hardware in the loop: a simulated body, with each device real, emulated or simulated."""

import warnings

from fsw.base.errors import ScenarioWarning
from fsw.base.records import Record, field
from fsw.flight.program import Inputs, Outputs
from fsw.host.flight_loop import Timing
from hil.benches.bench import Job
from hil.benches.live import Live
from sim.faults.planning import check_faults
from sim.truth import Truth


class MixedSnapshot(Record):
    """Everything that a cycle can log."""

    truth: Truth = field("", "from the simulator", prefix="")
    inputs: Inputs = field("", "to the flight step", prefix="")
    outputs: Outputs = field("", "from the flight step", prefix="")
    timing: Timing = field("", "on the wall clock")


class Mixed(Live):
    def __init__(self, job: Job) -> None:
        super().__init__(job, MixedSnapshot())
        check_faults(job.scenario)
        for index, fault in enumerate(job.scenario.fault):
            if fault.device in self.wiring.real:
                message = (
                    f"fault.{index}: the readings of {fault.device} do not come from the simulator "
                    "on this bench, so the fault may have no effect"
                )
                warnings.warn(message, ScenarioWarning, stacklevel=1)

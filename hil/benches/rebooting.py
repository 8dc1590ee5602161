"""Flight code that suffers the scenario's reboots, for the loops that call it from Python."""

from fsw.compile.backends import FlightCode
from fsw.flight.program import Inputs, Outputs, Params
from hil.scenario.model import Scenario
from sim.faults.reboots import after_step, before_step, build_computer


class RebootingCode(FlightCode):
    def __init__(
        self,
        scenario: Scenario,
        params: Params,
        backend: str,
        inputs: Inputs | None = None,
        outputs: Outputs | None = None,
    ) -> None:
        super().__init__(params, backend, inputs, outputs)
        self._computer, self._outages = build_computer(scenario, scenario.flight)

    def step(self) -> None:
        if not len(self._outages):
            super().step()
        elif before_step(
            self._computer, self._outages, self.state.words, self.inputs, self.outputs
        ):
            super().step()
            after_step(self._computer, self.inputs, self.outputs)

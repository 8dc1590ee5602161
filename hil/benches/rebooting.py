"""Flight code that suffers the scenario's reboots, for the loops that call it from Python."""

from collections.abc import Callable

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
        self._commands = sorted(scenario.command, key=lambda command: command.at_s)
        # This is called at the first step after a reboot, with the devices that are then disabled.
        self.on_restart: Callable[[set[str]], None] = lambda _disabled: None

    def step(self) -> None:
        if not len(self._outages):
            super().step()
            return
        computer, was_running, reboots = self._computer, self.is_running, self._computer.reboots
        self.is_running = before_step(
            computer, self._outages, self.state.words, self.inputs, self.outputs
        )
        if self.is_running:
            if not was_running or computer.reboots > reboots:
                self.on_restart(self._disabled_by_timeline())
            super().step()
            after_step(computer, self.inputs, self.outputs)

    def _disabled_by_timeline(self) -> set[str]:
        """Flight code disables these again at a cold start, and raises no event for it."""
        disabled: set[str] = set()
        for command in self._commands:
            if command.at_s <= self.inputs.time:
                disabled.discard(command.enable or "")
                disabled.update([command.disable] if command.disable else [])
        return disabled

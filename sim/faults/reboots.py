"""Reboots of the flight computer. Every loop calls the flight step between these two kernels."""

import math

import numpy as np

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Floats, Ints, Record, field
from fsw.config.description.world import World
from fsw.config.flight import Flight
from fsw.flight.program import Inputs, Outputs
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.flight.telecommand import CommandKind, Telecommand


class Computer(Record):
    """What the simulated flight computer keeps through a reboot."""

    reboots: int = field("", "how many times flight code has lost its state")
    last_step_at: float = field("s", "time of the previous step; infinite before the first")
    keeps_orbit: int = field("", "1 if the computer has non-volatile memory for an orbit")
    orbit: Telecommand = field("", "the last orbit command accepted; zero before the first")
    orbit_due: int = field("", "1 from a reboot until flight code has been given an orbit")
    orbit_recalled: int = field("", "1 during the step whose command is the stored orbit")


def build_computer(world: World, flight: Flight) -> tuple[Computer, Floats]:
    """The computer, and a row for each outage with the times at which it starts and ends."""
    spans = [(each.at_s, each.end_s or each.at_s) for each in world.fault if each.kind == "reboot"]
    outages = np.array(spans, float).reshape(-1, 2) - TIME_TOLERANCE
    return Computer(last_step_at=math.inf, keeps_orbit=flight.keeps_orbit), outages


@kernel
def before_step(
    computer: Computer, outages: Floats, state_words: Ints, inputs: Inputs, outputs: Outputs
) -> bool:
    """False during an outage, when the step must not run and the outputs are zero."""
    is_running = True
    for index in range(len(outages)):
        start, end = outages[index, 0], outages[index, 1]
        if computer.last_step_at < start <= inputs.time:
            state_words[:] = 0
            computer.reboots += 1
            computer.orbit_due = computer.keeps_orbit
        if start <= inputs.time < end:
            is_running = False
    computer.last_step_at = inputs.time
    if not is_running:
        clear(outputs)
    elif computer.orbit_due and inputs.command.kind == CommandKind.NONE:
        # A command from the ground goes first, so the stored orbit waits for a step without one.
        copy(inputs.command, computer.orbit)
        computer.orbit_due = 0
        computer.orbit_recalled = 1
    return is_running


@kernel
def after_step(computer: Computer, inputs: Inputs, outputs: Outputs) -> None:
    """A recalled orbit is taken out of the inputs, so that only the ground's commands are recorded."""
    if computer.orbit_recalled:
        clear(inputs.command)
        computer.orbit_recalled = 0
    elif (
        computer.keeps_orbit
        and inputs.command.kind == CommandKind.ORBIT
        and not outputs.receipt.refusal
    ):
        copy(computer.orbit, inputs.command)
        computer.orbit_due = 0

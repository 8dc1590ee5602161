"""The simulator beside a bus: it moves the body, and supplies every device that is not real."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsw.base.kernel import copy
from fsw.config.description.sensors import Gyro
from fsw.config.description.world import World
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.actuation.wheels import FASTEST_WHEEL
from fsw.flight.program import Inputs, Outputs
from fsw.host.exchange import Exchange
from hil.benches.virtual.emulation import Emulation
from hil.benches.wiring import Wiring
from hil.scenario.loading import true_world
from hil.scenario.model import Scenario
from sim.stepper import Stepper
from sim.truth import Truth

# A real device's model keeps only these keys, since its errors are already in its measurements.
_KEPT_KEYS = {
    "wheel": ("name", "axis", "inertia_kg_m2"),
    "gyro": (
        "name",
        "mounting_wxyz",
        "scale_matrix",
        "rate_hz",
        "latency_s",
        "instantaneous",
        "max_rate_rad_s",
    ),
}


def _world_around(real: list[str], world: World) -> World:
    """The world with the real wheels and gyros made ideal."""
    ideal = {
        table: tuple(
            type(each).model_validate({name: getattr(each, name) for name in kept})
            if each.name in real
            else each
            for each in getattr(world, table)
        )
        for table, kept in _KEPT_KEYS.items()
    }
    return world.model_copy(update=ideal)


class SimulatedPart:
    """Emulators need a step's samples when they are polled, so the plant advances before the poll."""

    def __init__(
        self,
        scenario: Scenario,
        wiring: Wiring,
        measured: Exchange,
        emulation: Emulation | None,
        outputs: Outputs,
        truth: Truth,
    ) -> None:
        real, self._rate_hz = wiring.real, scenario.flight.rate_hz
        world = _world_around(real, true_world(scenario))
        self._stepper = stepper = Stepper(
            world, scenario.flight, scenario.seed, outputs, truth, scenario
        )
        self._emulation, self._in_lockstep = emulation, wiring.lockstep
        simulated = Exchange(scenario, stepper.samples, stepper.commands)
        emulated = [name for wire in wiring.emulated for name in wire.devices]
        self.early_devices: Sequence[str] = [name for name in emulated if name not in real]
        self._direct_words = simulated.sample_words(set(simulated.slots) - set(wiring.on_ports))
        self._emulated_commands = simulated.command_words(self.early_devices)
        self._emulated_times = simulated.time_words(emulated)
        self._wheels = [
            (index, measured.channel(wheel.name, None).sample)
            for index, wheel in enumerate(scenario.wheel)
            if wheel.name in real
        ]
        self._real_wheel_commands = simulated.command_words(
            wheel.name for wheel in scenario.wheel if wheel.name in real
        )
        self._gyros = [
            _GyroAtRest(slot, stepper.samples.sensor[slot])
            for slot, sensor in enumerate(scenario.sensor)
            if isinstance(sensor, Gyro) and sensor.name in real
        ]
        self._measured_wheels: set[int] = set()
        self._ground_command = stepper.samples.command

    def before_poll(self, step: int, origin: float, flying: bool) -> None:
        if self._emulation is not None:
            self._advance_to(step)
            samples = self._stepper.samples.words.copy()
            samples.view(np.float64)[self._emulated_times] += origin
            self._emulation.offer(samples.tobytes(), step / self._rate_hz if flying else None)

    def complete(self, step: int, inputs: Inputs) -> None:
        self._advance_to(step)
        self._ground_command = inputs.command
        inputs.words[self._direct_words] = self._stepper.samples.words[self._direct_words]
        if self._stepper.plant.station.in_use:
            copy(inputs.command, self._stepper.samples.command)
            inputs.calendar_lead = self._stepper.samples.calendar_lead
        for gyro in self._gyros:
            gyro.add_motion(inputs)

    def take(self, commands: ActuatorCommands) -> None:
        stepper = self._stepper
        copy(stepper.commands, commands)
        stepper.commands.words[self._real_wheel_commands] = 0
        # On the wall clock these commands are still on their way to the emulators.
        if self._in_lockstep or not len(self._emulated_commands):
            self._fetch_commands()
            stepper.command()
        copy(stepper.samples.command, self._ground_command)
        stepper.observe()

    def _fetch_commands(self) -> None:
        if self._emulation is not None:
            self._emulation.fetch_commands()
            words = self._emulated_commands
            self._stepper.commands.words[words] = self._emulation.commands.words[words]

    def _read_wheels(self) -> None:
        for index, sample in self._wheels:
            is_good = sample.valid and abs(sample.speed) < FASTEST_WHEEL
            self._stepper.speeds[index] = sample.speed if is_good else np.nan
            if is_good and index not in self._measured_wheels:
                self._measured_wheels.add(index)
                self._stepper.start_wheel(index, sample.speed)

    def _advance_to(self, step: int) -> None:
        self._read_wheels()
        if self._stepper.step < step:
            self._fetch_commands()
            self._stepper.advance_to(step)


class _GyroAtRest:
    """A real gyro at rest reads only its own errors. They are added to the simulated rate."""

    def __init__(self, slot: int, ideal: Any) -> None:
        self._slot, self._ideal = slot, ideal
        self._sum, self._used_time = type(ideal)(), -np.inf

    def add_motion(self, inputs: Inputs) -> None:
        real, ideal = inputs.sensor[self._slot], self._ideal
        is_new = not self._sum.valid or ideal.time > self._sum.time
        if real.valid and real.time > self._used_time and is_new:
            self._used_time = real.time
            copy(self._sum, ideal)
            self._sum.value[:3] += real.value[:3]
        elif not real.valid:
            self._sum.valid = 0
        copy(real, self._sum)

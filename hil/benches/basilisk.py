"""Our flight code in closed loop with the dynamics of Basilisk, as an independent check of ours.

The simulator still samples the sensors and keeps the records, a step at a time. After each step,
all that it worked out of the motion is replaced by Basilisk's.
"""

import math
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from fsw.base.errors import InputError, RunAborted
from fsw.config.settings import Settings
from fsw.flight.actuation.wheels import WheelDrive
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import aligned, rotate
from fsw.flight.math.vectors import ZERO, add, add_scaled, dot
from fsw.recording.capture import Batch
from hil.benches.bench import Job
from hil.benches.sil import Sil
from hil.scenario.loading import true_world
from hil.scenario.overrides import entry_label, join_key
from sim.dynamics.body import fastest_motion

if TYPE_CHECKING:
    from hil.benches.basilisk_plant import Motion

LONGEST_STEP_S = 0.05
# Radians of the fastest motion in one of Basilisk's steps: as chosen at the start, and at the most.
STEP_ANGLE = 0.02
LARGEST_STEP_ANGLE = 0.2
# Faster motion than this can follow ends the run at its first step.
MOST_STEPS_PER_S = 1e5
# The simulator hands on single steps, which are joined into batches of this many.
STEPS_PER_BATCH = 256

Allowed = Mapping[str, "Allowed | None"]


def _keys(names: str) -> Allowed:
    return dict.fromkeys(names.split())


# Any key that is not here must be at its default, so a new effect is refused until it is added.
# None allows a whole table.
MODELLED: Allowed = {
    **_keys(
        "format name duration_s seed truth flight command record require disperse initial orbit"
    ),
    **_keys("gyro star_tracker magnetometer sun_sensor horizon_sensor gnss"),
    "vehicle": _keys(
        "inertia_kg_m2 mass_kg"
        " size_m center_of_pressure_m drag_coefficient solar_pressure_coefficient"  # Without effect.
    ),
    "environment": _keys("gravity_gradient magnetic_field"),
    "disturbance": _keys("torque_n_m from_s to_s"),
    "torque_actuator": _keys("name max_torque_n_m"),
    "wheel": _keys(
        "name axis inertia_kg_m2 initial_speed_rad_s bias_speed_rad_s max_torque_n_m max_speed_rad_s"
        " viscous_friction_n_m_s coulomb_friction_n_m speed_noise_rad_s speed_resolution_rad_s"
    ),
}


def unmodelled(table: Settings, allowed: Allowed, path: tuple[str, ...] = ()) -> Iterator[str]:
    for name, declared in type(table).model_fields.items():
        value = getattr(table, name)
        if name not in allowed:
            if value != declared.get_default(call_default_factory=True):
                yield join_key((*path, name))
        elif (inner := allowed[name]) and isinstance(value, tuple):
            entries = [dict(entry) for entry in value]
            for index, entry in enumerate(value):
                yield from unmodelled(entry, inner, (*path, name, entry_label(entries, index)))
        elif inner:
            yield from unmodelled(value, inner, (*path, name))


class Basilisk(Sil):
    steps_per_batch = 1

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        scenario = job.scenario
        refused = list(unmodelled(scenario, MODELLED))
        refused += [
            f"truth.{key}"
            for key in unmodelled(true_world(scenario), MODELLED)
            if key not in refused
        ]
        refused += ["flight.command_delay_s"] if scenario.flight.command_delay_s else []
        if refused:
            raise InputError(
                f"{scenario.source}: the basilisk bench does not model these; remove them, "
                f"or fly on sil: {', '.join(refused)}"
            )
        self._loop_cpu_s = 0.0

    def prepare(self, watched: Sequence[str]) -> None:
        if find_spec("Basilisk") is None:
            raise InputError("the basilisk bench needs Basilisk; install gyrostat[basilisk]")
        from hil.benches.basilisk_plant import BasiliskPlant

        super().prepare(watched)
        scenario = self.job.scenario
        period = 1 / scenario.flight.rate_hz
        steps_per_s = max(
            1 / LONGEST_STEP_S, fastest_motion(self.simulation.plant.body) / STEP_ANGLE
        )
        # An even number, for Simpson's rule.
        self._substeps = 2 * math.ceil(period * min(steps_per_s, MOST_STEPS_PER_S) / 2 - 1e-9)
        self._step_s = period / self._substeps
        world = true_world(scenario)
        try:
            self.basilisk = BasiliskPlant(world, self._step_s)
            self._motion = self.basilisk.start()
        except Exception as error:  # noqa: BLE001
            raise InputError(f"{scenario.source}: Basilisk refuses it: {error}") from None

    def batches(self) -> Generator[Batch, None, None]:
        while not self.simulation.collector.finished:
            steps: list[Batch] = []
            started = time.thread_time()
            try:
                while len(steps) < STEPS_PER_BATCH and not self.simulation.collector.finished:
                    steps.append(self.simulation.run_batch())
                    self._follow_basilisk()
            except RunAborted:
                if steps:
                    yield _joined(steps)
                raise
            finally:
                self._loop_cpu_s += time.thread_time() - started
            yield _joined(steps)

    def _follow_basilisk(self) -> None:
        if self.simulation.collector.finished:
            return
        snapshot, scenario = self.simulation.snapshot, self.job.scenario
        outside = snapshot.truth.disturbance.applied
        for actuator in snapshot.truth.actuators.torque_actuator[: len(scenario.torque_actuator)]:
            outside = add(outside, actuator.torque)
        commands = snapshot.outputs.commands.wheel[: len(scenario.wheel)]
        self.basilisk.apply(
            [each.torque if each.drive == WheelDrive.TORQUE else 0.0 for each in commands], outside
        )
        turn, third = ZERO, self._step_s / 3
        for _ in range(self._substeps // 2):
            start, middle, self._motion = self._motion, *(self.basilisk.advance() for _ in range(2))
            turn = add_scaled(turn, third, add(start.rate, self._motion.rate))
            turn = add_scaled(turn, 4 * third, middle.rate)
        body = self.simulation.plant.body
        self._adopt(self._motion)
        body.turn = turn
        if not fastest_motion(body) * self._step_s < LARGEST_STEP_ANGLE:
            raise RunAborted(
                self.simulation.plant.time,
                f"the motion became too fast for Basilisk's fixed step of {self._step_s:g} s; "
                "check the gains, or raise flight.rate_hz",
            )

    def _adopt(self, motion: "Motion") -> None:
        plant = self.simulation.plant
        body, stored = plant.body, ZERO
        for wheel, speed in zip(plant.actuators.wheel, motion.wheel_speeds, strict=False):
            wheel.speed = speed
            wheel.momentum = wheel.inertia * (speed + dot(wheel.axis, motion.rate))
            stored = add_scaled(stored, wheel.momentum, wheel.axis)
        # Basilisk's attitude changes sign at a half turn, and a recording's does not.
        body.q = aligned(motion.q, body.q)
        body.rate, body.position, body.velocity = motion.rate, motion.position, motion.velocity
        body.stored = stored
        body.momentum = rotate(motion.q, add(apply(body.inertia, motion.rate), stored))

    def summary(self) -> dict[str, Any]:
        plant = {"version": version("bsk"), "step_s": self._step_s}
        return {"loop_cpu_s": self._loop_cpu_s, "basilisk": plant}


def _joined(steps: Sequence[Batch]) -> Batch:
    recorded, watched, events = zip(*steps, strict=True)

    def rows(parts: Sequence[np.ndarray]) -> np.ndarray:
        return np.frombuffer(b"".join(part.tobytes() for part in parts), parts[0].dtype)

    return Batch(rows(recorded), rows(watched), [event for each in events for event in each])

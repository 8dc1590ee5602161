"""Runs the guards beside any backend, and puts a trip into words."""

import math
from collections.abc import Collection

from fsw.compile.backends import c_core
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.units import DEGREE, RPM
from fsw.flight.events import Cause, Subject
from fsw.flight.guards.guard import GuardParams, GuardState
from fsw.flight.program import Inputs, Outputs

# For each cause: what was seen, the likely mistake, and the `calibrate` command that finds it.
_WHEEL_TRIPS = {
    Cause.RUNAWAY: (
        "turns the body the wrong way",
        "it is mounted backwards, or the gyro's axes are swapped or reversed",
        "axes --wheels",
    ),
    Cause.REVERSED: (
        "speeds up against its torque",
        "its encoder or its motor is wired in reverse",
        "wheel",
    ),
    Cause.IGNORES_COMMANDS: (
        "does not answer its torque",
        "its encoder is dead, its motor has no power, or it has seized or has more friction than "
        "the scenario says",
        "wheel",
    ),
    Cause.OVERSPEED: (
        "is at {rpm:,.0f} rpm and still gaining, above the limit of {limit:,.0f} rpm",
        "its driver ignores commands, or its torque or speed is in the wrong unit",
        "wheel",
    ),
    Cause.JUMPED: (
        "changed speed faster than its motor can",
        "it has seized, its encoder has come loose, or its speed is in the wrong unit",
        "wheel",
    ),
    Cause.MALFORMED: (
        "reports impossible speeds",
        "its encoder or its firmware is faulty",
        "wheel",
    ),
}
_RIG_TRIPS = {
    Cause.REVERSED: (
        "speeds up against its torque",
        "its encoder or its motor is wired in reverse, or its `kind` is wrong",
    ),
    Cause.IGNORES_COMMANDS: (
        "does not answer its torque",
        "its encoder is dead, its motor has no power, or it is jammed",
    ),
}
_GYRO_TRIPS = {
    Cause.RUNAWAY: (
        "shows the body speeding up against the drive, to {rate:.0f} deg/s",
        "an actuator is mounted backwards, or the gyro's axes are swapped or reversed",
        "axes --wheels",
    ),
    Cause.FROZEN: (
        "repeats itself while the body is driven",
        "it has hung, or one of its axes is not being read",
        "axes",
    ),
    Cause.READS_TOO_MUCH: (
        "reads far more than the drive can cause",
        "it sends deg/s or raw counts in place of rad/s",
        "axes",
    ),
    Cause.READS_TOO_LITTLE: (
        "does not see the turn that the drive must cause",
        "it is dead or in the wrong unit, or one of several wheels is mounted backwards (for a "
        "vehicle that is fixed down, set guards.body = false)",
        "axes --wheels",
    ),
    Cause.MALFORMED: ("reports impossible rates", "its wiring or its firmware is faulty", "gyro"),
}


class Guarding:
    """Always the C build: it comes with every install, and so costs no compiling."""

    def __init__(
        self,
        params: GuardParams,
        spacecraft: Spacecraft,
        inputs: Inputs,
        outputs: Outputs,
        arguments: str,
        out_of_service: Collection[str] = (),
    ) -> None:
        """`arguments` name the scenario and the bench, as `gyrostat calibrate` takes them."""
        self._spacecraft, self.state, core = spacecraft, GuardState(), c_core()
        self._params, self._inputs, self._arguments = params, inputs, arguments
        self.note_restart(out_of_service)
        records = params, self.state, inputs, outputs
        self._guard = core.lib.gs_guard
        self._pointers = [core.ffi.cast("void *", each.address) for each in records]

    def note_restart(self, out_of_service: Collection[str]) -> None:
        """The guards follow drops by their events, and a restart of flight code raises none.

        All else that they remember is about the hardware, and so still holds.
        """
        for slot, sensor in enumerate(self._spacecraft.sensor):
            self.state.dropped[slot] = sensor.name in out_of_service

    def allows(self) -> bool:
        """Call it once after each step. False from the first trip on."""
        return bool(self._guard(*self._pointers))

    def explanation(self) -> str:
        trip, figures = self.state.trip, {}
        if trip.subject == Subject.RIG:
            seen, mistake = _RIG_TRIPS[trip.cause]
            name = self._spacecraft.rig[trip.index].name
            return f"a guard stopped everything: the rig {name} {seen}. Most likely {mistake}"
        if trip.subject == Subject.WHEEL:
            name, device = self._spacecraft.wheel[trip.index].name, "the wheel"
            seen, mistake, command = _WHEEL_TRIPS[trip.cause]
            figures["rpm"] = abs(self._inputs.actuators.wheel[trip.index].speed) / RPM
            figures["limit"] = self._params.wheel[trip.index].max_speed / RPM
        else:
            name, device = self._spacecraft.sensor[trip.index].name, "the gyro"
            seen, mistake, command = _GYRO_TRIPS[trip.cause]
            figures["rate"] = math.hypot(*self.state.body.samples.rate) / DEGREE
        if command == "axes --wheels" and not self._spacecraft.wheel:
            command = "axes"
        chosen = "" if command.startswith("axes") else f" --device {name}"
        return (
            f"a guard stopped everything: {device} {name} {seen.format(**figures)}. "
            f"Most likely {mistake}. Check with `gyrostat calibrate {command} {self._arguments}{chosen}`"
        )

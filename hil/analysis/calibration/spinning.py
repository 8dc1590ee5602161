"""Drives one real wheel, gently and inside stated limits, and only once the user has agreed."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from fsw.base.errors import InputError, RunAborted
from fsw.config.description.actuators import Wheel
from fsw.config.units import RPM
from fsw.flight.actuation.wheels import WheelDrive
from fsw.host.device_bus import DeviceBus
from hil.analysis.calibration.result import Samples

Confirm = Callable[[str], bool]
"""Is shown the plan of a spin. Nothing spins unless it returns True."""
Pattern = Generator[float, tuple[float, float], None]
"""Is sent the time and the speed, and yields the next torque."""

SLOWEST_RATE_HZ = 5.0
LONGEST_SPIN_S = 150.0
# A spin is aborted if the wheel reports no speed for this long.
SILENCE_S = 0.5
# The torque rises by this factor in this time, until it would reach the speed limit in SPIN_UP_S.
RAMP_FACTOR, RAMP_S, SPIN_UP_S = 100, 10.0, 8.0
# The speed is predicted this far ahead, from an acceleration that is smoothed over this time.
LOOK_AHEAD_S, SMOOTHING_S = 1.0, 0.3
PULSE_S, COAST_S, LONGEST_LEG_S = 0.6, 6.0, 25.0

# The rest are shares of the speed limit. A spin starts only below this one.
AT_REST_SHARE = 0.05
# The ramp must reach the first of these, and ends when it is predicted to reach the second.
TURNING_SHARE, RAMP_END_SHARE = 0.1, 0.4
# The speeds that a survey visits, and how near it must come to each.
SURVEY_SHARES, ARRIVED_SHARE = (0.75, -0.25, -0.75), 0.02
# The highest set point for a wheel that takes speed commands.
SETPOINT_SHARE = 0.8
# A wheel whose tachometer is dead may gain this much unseen.
UNANSWERED_SHARE = 0.5


@dataclass(frozen=True)
class Limits:
    speed: float
    torque: float


def limits_for(wheel: Wheel, speed: float | None, torque: float | None) -> Limits:
    """By default, half of what the scenario allows; never more than all of it."""
    chosen = []
    for asked, rated, option in (
        (speed, wheel.max_speed_rad_s, "--max-speed-rpm"),
        (torque, wheel.max_torque_n_m, "--max-torque-mn-m"),
    ):
        if asked is None and rated is None:
            raise InputError(f"the scenario states no such limit for {wheel.name}; give {option}")
        if asked is not None and not 0 < asked <= (rated or 1e6):
            raise InputError(
                f"{option} must be above 0, and within the scenario's limit for {wheel.name}"
            )
        chosen.append(asked or (rated or 0.0) / 2)
    return Limits(*chosen)


def ask(confirm: Confirm | None, limits: dict[str, Limits], rate_hz: float) -> None:
    if rate_hz < SLOWEST_RATE_HZ:
        raise InputError(
            f"flight.rate_hz must be at least {SLOWEST_RATE_HZ:g} to watch a wheel's speed"
        )
    lines = [
        f"{name} will SPIN, at up to {each.speed / RPM:,.0f} rpm and {each.torque * 1e3:.3g} mN m commanded."
        for name, each in limits.items()
    ]
    plan = "\n".join(
        [*lines, f"Each spin takes under {LONGEST_SPIN_S:g} s. Keep clear; Ctrl-C stops the drive."]
    )
    if confirm is None or not confirm(plan):
        raise InputError("nothing was spun, since that was not agreed to")


class TorquePatterns:
    """Torques that adapt to the measured speed, since the wheel's scale and direction are unknown."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.drive_torque = 0.0  # The torque that raises the speed briskly.
        self.time = self.speed = self.acceleration = 0.0

    def _apply(self, torque: float) -> Pattern:
        time, speed = yield torque
        step = time - self.time
        self.acceleration += (speed - self.speed - self.acceleration * step) / (SMOOTHING_S + step)
        self.time, self.speed = time, speed

    def _ahead(self) -> float:
        """The predicted speed, as a share of the limit."""
        return (self.speed + LOOK_AHEAD_S * self.acceleration) / self.limits.speed

    def find_drive_torque(self) -> Pattern:
        """Raise the torque slowly, until the rotor gathers speed."""
        self.time, self.speed = yield 0.0
        start, torque = self.time, 0.0
        while abs(self.speed) < TURNING_SHARE * self.limits.speed or (
            abs(self.acceleration) < self.limits.speed / SPIN_UP_S
            and abs(self._ahead()) < RAMP_END_SHARE
            and torque < self.limits.torque
        ):
            if self.time - start > RAMP_S + LONGEST_LEG_S:
                raise RunAborted(
                    self.time,
                    "the wheel did not reach a tenth of the speed limit; check its power and tachometer",
                )
            torque = self.limits.torque * min(
                1.0, RAMP_FACTOR ** ((self.time - start) / RAMP_S - 1)
            )
            yield from self._apply(torque)
        self.drive_torque = torque * float(np.sign(self.speed))

    def go_to(self, share: float, pulsed: bool) -> Pattern:
        """Drive to a share of the speed limit. Pulses show the motor's lag."""
        start, way = self.time, float(np.sign(share - self.speed / self.limits.speed))
        while self.time - start < LONGEST_LEG_S:
            reached = self._ahead() if share else self.speed / self.limits.speed
            if not way * (share - reached) > ARRIVED_SHARE:
                return
            resting = pulsed and (self.time - start) % (3 * PULSE_S) > 2 * PULSE_S
            yield from self._apply(0.0 if resting else way * self.drive_torque)

    def coast(self) -> Pattern:
        start = self.time
        while self.time - start < COAST_S:
            yield from self._apply(0.0)

    def survey(self) -> Pattern:
        yield from self.find_drive_torque()
        way = float(np.sign(self.speed))
        for share in SURVEY_SHARES:
            yield from self.go_to(share * way, pulsed=True)
            yield from self.coast()
        yield from self.go_to(0.0, pulsed=False)

    def nudge(self) -> Pattern:
        yield from self.find_drive_torque()
        yield from self.go_to(0.0, pulsed=False)


def spin(
    bus: DeviceBus,
    wheel: Wheel,
    limits: Limits,
    pattern: Pattern,
    cycles: Generator[int, None, None],
) -> tuple[Samples, Samples]:
    """The commands and the speeds. The bus stops the drive if this raises."""
    channel = bus.channel(wheel.name)
    commands: list[tuple[float, float]] = []
    speeds: dict[float, float] = {}
    sample, command = channel.sample, channel.command
    next(pattern)
    start: float | None = None
    heard_at = setpoint = unanswered = 0.0
    last_speed = np.nan
    for _ in cycles:
        now = bus.inputs.time
        if start is None:
            start = heard_at = now
        if sample.valid and np.isfinite(sample.speed) and now - sample.time < SILENCE_S:
            if not speeds and abs(sample.speed) > AT_REST_SHARE * limits.speed:
                raise InputError(
                    f"{wheel.name} is turning at {sample.speed / RPM:,.0f} rpm; let it stop first"
                )
            heard_at, speeds[sample.time] = sample.time, sample.speed
            if abs(sample.speed) > limits.speed:
                raise RunAborted(
                    now, f"{wheel.name} passed its speed limit; lower --max-torque-mn-m"
                )
        elif now - heard_at >= SILENCE_S:
            raise RunAborted(now, f"{wheel.name} does not report its speed")
        if speeds and speeds[heard_at] != last_speed:
            last_speed, unanswered = speeds[heard_at], 0.0
        elif commands:
            unanswered += commands[-1][1] * (now - commands[-1][0]) / wheel.inertia_kg_m2
        if abs(unanswered * wheel.torque_scale) > UNANSWERED_SHARE * limits.speed:
            raise RunAborted(
                now,
                f"{wheel.name}'s speed does not change under torque; check its power and tachometer",
            )
        if now - start > LONGEST_SPIN_S:
            raise RunAborted(now, f"{wheel.name} was too slow to finish in {LONGEST_SPIN_S:g} s")
        try:
            torque = pattern.send((now, speeds[heard_at])) if speeds else 0.0
        except StopIteration:
            break
        if wheel.command == "speed" and commands:
            setpoint += torque * (now - commands[-1][0]) / wheel.inertia_kg_m2
            highest = SETPOINT_SHARE * limits.speed
            command.speed = setpoint = float(np.clip(setpoint, -highest, highest))
        command.drive, command.torque = WheelDrive[wheel.command.upper()], torque
        commands.append((now, torque))
        bus.send()
    command.drive, command.torque, command.speed = WheelDrive.OFF, 0.0, 0.0
    bus.send()
    sent, seen = np.array(commands), np.array(sorted(speeds.items()))
    return Samples(sent[:, 0], sent[:, 1:]), Samples(seen[:, 0], seen[:, 1:])

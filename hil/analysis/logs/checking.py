"""Checks a log's units, axes and frames against physics, and then corrects, refuses or warns."""

import math
from collections.abc import Callable

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.description.sensors import VectorSensor
from fsw.config.units import DEGREE
from hil.analysis.logs.corrections import Corrections
from hil.analysis.logs.cross_check import CrossCheck, Hypothesis
from hil.analysis.logs.evidence import INVERSE, Evidence
from hil.analysis.logs.frames import settle_direction, settle_frame
from hil.analysis.logs.names import QUANTITIES
from hil.analysis.logs.recording import Recording
from hil.analysis.logs.units import (
    COMMON_UNITS,
    FASTEST_USUAL_RATE,
    LONGEST_PERIOD_S,
    SHORTEST_PERIOD_S,
    is_plausible,
)
from hil.analysis.samples import rotation, with_fewer_reversals

# Logs made in a room are seldom sampled more slowly than this, in seconds.
SLOWEST_IN_A_ROOM_S = 0.9
# Few logs have a shorter period than this, in seconds; the fastest autopilots log at 8 kHz.
SHORTEST_USUAL_PERIOD_S = 1 / 9000
# A sensor contradicts the gyro if this share of its motion is left unexplained. Acceleration moves an
# accelerometer's direction too, so its misfit must be well beyond its motion.
UNEXPLAINED_SHARE, UNEXPLAINED_ACCEL_SHARE = 0.8, 3.0
_OVERRULE = "--as-labelled skips this check"


class Checker:
    """`gather` gives the evidence under the corrections so far. Raises `InputError`."""

    def __init__(
        self,
        recording: Recording,
        corrections: Corrections,
        gather: Callable[[], Evidence],
    ) -> None:
        self._recording, self._corrections = recording, corrections
        self._gather, self._evidence = gather, gather()
        self._period, self._in_room = self._evidence.period_s, "accel" in corrections.used
        self._unit = recording.columns_of("gyro")[0].unit

    def run(self) -> None:
        corrections, recording = self._corrections, self._recording
        if "q" in corrections.used and not self._in_room:
            settle_direction(self._evidence, corrections)
        self._settle_gyro()
        is_confirmed = bool(self._confirming())
        if is_confirmed:
            self._settle_others()
        if guess := recording.guess_of("gyro"):
            guess.units[:] = [self._unit] if is_confirmed else self._unrefuted_units()
        corrections.notes += recording.accept_guesses(["time", *corrections.used], is_confirmed)
        if not is_confirmed:
            self._check_plausibility()
        if "q" in corrections.used and self._in_room:
            settle_direction(self._evidence, corrections)
            settle_frame(self._evidence, corrections)

    def _cross_checks(self) -> dict[str, CrossCheck]:
        """In a room the other sensors check q, so q is not used to check the gyro."""
        found, inverts = self._evidence.cross_checks, self._corrections.inverts_q
        return {
            name: found[INVERSE if name == "q" and inverts else name]
            for name in ("accel", "q", "sun", "mag")
            if name in self._corrections.used and not (name == "q" and self._in_room)
        }

    def _confirming(self) -> list[str]:
        """The sensors that confirm the gyro as it is now read."""
        return [
            name
            for name, each in self._cross_checks().items()
            if each.confirms() and each.better_hypothesis(self._known_gains()) is None
        ]

    def _gains(self, quantity: str) -> dict[str, float]:
        """For each other unit that the quantity could be in, the gain by which it would be misread."""
        columns, factors = self._recording.columns_of(quantity), QUANTITIES[quantity].units
        unit = self._unit if quantity == "gyro" else columns[0].unit if columns else ""
        if unit not in factors or unit == "counts":
            return {}
        gains = {each: factors[each] / factors[unit] for each in COMMON_UNITS[quantity]}
        return {
            each: gain
            for each, gain in gains.items()
            if gain != 1
            and (quantity == "gyro" or SHORTEST_PERIOD_S <= gain * self._period <= LONGEST_PERIOD_S)
        }

    def _known_gains(self) -> list[float]:
        return [1.0, *self._gains("gyro").values(), *self._gains("time").values()]

    def _settle_gyro(self) -> None:
        """Acts on the first sensor's better hypothesis that no other sensor rules out."""
        cross_checks = self._cross_checks()
        for name, check in cross_checks.items():
            hypothesis = check.better_hypothesis(self._known_gains())
            if hypothesis is None or any(
                each.prefers(np.eye(3), hypothesis.gain * hypothesis.wiring)
                for each in cross_checks.values()
            ):
                continue
            if not hypothesis.is_known_gain:
                # A swing or a lever arm scales what an accelerometer sees, so it proves no gain.
                if name != "accel":
                    raise self._refusal(self._misscaled(name, hypothesis))
                self._corrections.warnings.append(self._misscaled(name, hypothesis))
                continue
            if hypothesis.gain != 1:
                self._correct_unit(name, hypothesis.gain)
            if hypothesis.moved_axes:
                raise self._refusal(self._miswired_gyro(name, hypothesis.wiring))
            return

    def _correct_unit(self, name: str, gain: float) -> None:
        gyro, time = (
            [unit for unit, each in self._gains(quantity).items() if math.isclose(each, gain)]
            for quantity in ("gyro", "time")
        )
        is_odd = self._period > SLOWEST_IN_A_ROOM_S or self._recording.guess_of("time")
        if time and (not gyro or (is_odd and self._evidence.peak_rate < FASTEST_USUAL_RATE)):
            raise self._refusal(
                f"the data refute times in {self._recording.columns_of('time')[0].unit}: {name} "
                f"follows the gyro only if they are in {time[0]}; {self._recording.advice('time', time)}"
            )
        if not self._recording.guess_of("gyro"):
            self._corrections.warnings.append(
                f"the data refute a gyro in {self._unit}: {name} follows it only in {gyro[0]}, "
                f"so it was read in {gyro[0]}"
            )
        self._unit, self._corrections.gyro_gain = gyro[0], gain
        self._evidence = self._gather()

    def _misscaled(self, name: str, hypothesis: Hypothesis) -> str:
        axes = f", with its axes as {_axes(hypothesis.wiring.T)}" * bool(hypothesis.moved_axes)
        return (
            f"the gyro turns {1 / hypothesis.gain:.3g} times as far as {name} shows{axes}; check the "
            f"gyro's unit and range, and the sample rate, which was read as {1 / self._period:.4g} Hz"
        )

    def _miswired_gyro(self, name: str, wiring: Floats) -> str:
        text = (
            f"the gyro's axes disagree with {name}: its x, y, z read {_axes(wiring.T)}; "
            f"give {self._rewiring('gyro', wiring.T)}"
        )
        others = [
            each.better_hypothesis(self._known_gains()) for each in self._cross_checks().values()
        ]
        is_alone = sum(each is not None for each in others) < 2
        # A direction cannot show a mirror image, so only the gyro can cause one.
        if is_alone and np.linalg.det(wiring) > 0 and name in ("accel", "mag"):
            text += f", or if the fault is {name}'s, {self._rewiring(name, with_fewer_reversals(wiring))}"
            text += " or --ignore mag" * (name == "mag")
        return text

    def _settle_others(self) -> None:
        confirming = self._confirming()
        for name, check in self._cross_checks().items():
            hypothesis = None if name in confirming else check.better_hypothesis([1.0])
            if hypothesis and hypothesis.moved_axes and hypothesis.is_known_gain and name != "q":
                response = with_fewer_reversals(hypothesis.wiring)
                fault = (
                    f"its x, y, z read {_axes(response)}, or the opposite, by the axes of the gyro "
                    f"and {confirming[0]}"
                )
                if name != "sun":
                    fault += f"; give {self._rewiring(name, response)}"
                if name != "mag" or not self._in_room:
                    raise self._refusal(f"{name} is miswired: {fault}")
                self._corrections.leave_out(name, fault)
            elif name not in confirming and name != "accel":
                self._warn_if_contradicted(name, check)
            elif self._in_room and (share := check.offset_share()):
                self._corrections.warnings.append(
                    f"mag has an offset of about {share:.0%} of its reading, which bends the "
                    "heading; `gyrostat calibrate magnetometer` finds it"
                )

    def _unrefuted_units(self) -> list[str]:
        gains = {self._unit: 1.0} | self._gains("gyro")
        hypotheses = {
            unit: gain * np.eye(3)
            for unit, gain in gains.items()
            if is_plausible(unit, gain * self._evidence.peak_rate)
        }
        # A gyro read as far too slow fits any shaken accelerometer, so mdps refutes no other unit.
        rivals = [np.eye(3), *(matrix for unit, matrix in hypotheses.items() if unit != "mdps")]
        units = [
            unit
            for unit, matrix in hypotheses.items()
            if not any(
                each.prefers(rival, matrix)
                for each in self._cross_checks().values()
                for rival in rivals
            )
        ]
        return [each for each in units if each != "mdps"] or units

    def _check_plausibility(self) -> None:
        """No sensor confirms the gyro, so its rates and times must at least be plausible."""
        peak, period, suspect = self._evidence.peak_rate, self._period, ""
        quantity, time_gains = "time", self._gains("time").items()
        if peak > FASTEST_USUAL_RATE:
            quantity = "gyro"
            units = [each for each in self._unrefuted_units() if each not in (self._unit, "mdps")]
            suspect = f"the gyro reads {peak / DEGREE:,.0f} deg/s, and no sensor bears that out"
        elif self._in_room and period > 2 * SLOWEST_IN_A_ROOM_S:
            units = [each for each, gain in time_gains if gain * period < 1]
            suspect = f"its samples are {period:,.4g} s apart, too far to follow a motion"
        elif period < SHORTEST_USUAL_PERIOD_S:
            units = [each for each, gain in time_gains if gain > 1]
            suspect = f"its samples come at {1 / period:,.0f} Hz, and no sensor bears that out"
        if suspect:
            if units:
                whose = "its" if quantity == "gyro" else "the time's"
                suspect += f"; if {whose} unit is wrong, {self._recording.advice(quantity, units)}"
            if self._in_room and peak * period > math.pi:
                raise self._refusal(suspect)
            self._corrections.warnings.append(suspect)
        for name, check in self._cross_checks().items():
            self._warn_if_contradicted(name, check)

    def _warn_if_contradicted(self, name: str, check: CrossCheck) -> None:
        if check.contradicts(UNEXPLAINED_ACCEL_SHARE if name == "accel" else UNEXPLAINED_SHARE):
            cause = "it is accelerated as it turns" if name == "accel" else "it is disturbed"
            self._corrections.warnings.append(
                f"{name} does not move as the gyro turns, so the result is in doubt: either {cause}, "
                "or a unit, an axis or the times are wrong"
            )

    def _rewiring(self, name: str, response: Floats) -> str:
        """The option that undoes reading = `response` × truth, in body axes."""
        sensor = self._evidence.sensors[name]
        assert isinstance(sensor, VectorSensor)
        mounting = rotation(sensor.mounting_wxyz).as_matrix()
        matrix = np.array(sensor.scale_matrix) @ mounting.T @ response @ mounting
        rows = ",".join(
            f"[{','.join(f'{each + 0.0:g}' for each in row)}]" for row in matrix.round(5)
        )
        return f"--set '{sensor.kind.name.lower()}.{name}.scale_matrix=[{rows}]'"

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._recording.label}: {cause} ({_OVERRULE})")


def _axes(response: Floats) -> str:
    """What x, y and z read, as in "y, x, -z"."""
    return ", ".join("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in response)

"""Judges the finished estimate by the sensors that it came from."""

import math
from collections.abc import Mapping

import numpy as np

from fsw.config.estimation.calibrating import Calibrating
from fsw.config.estimation.mekf import Mekf
from fsw.config.units import DEGREE
from hil.analysis.logs.filtering import Estimates
from hil.analysis.logs.reading import Block, sampled_rows
from hil.analysis.logs.sensors import sensors_of
from hil.analysis.logs.stuck_gyro import StuckGyroDetector
from hil.analysis.samples import body_vectors, rotation
from hil.scenario.model import Scenario

# Acceleration is averaged over this long, and what is left should be gravity, within this angle.
GRAVITY_SPAN_S, MOST_TILT = 2.0, 15 * DEGREE
# The result is contradicted if a sensor disagrees with this share of it.
CONTRADICTED_SHARE = 1 / 3
# A bias about the vertical of this size, in rad/s, may have been a slow turn.
NOTABLE_BIAS = 0.2 * DEGREE


class Review:
    def __init__(self, scenario: Scenario) -> None:
        estimator, self._sensors = scenario.flight.estimator, sensors_of(scenario)
        self._calibrates = isinstance(estimator, Calibrating)
        learns_at_rest = isinstance(estimator, Mekf) and estimator.rest_rate_rad_s
        self._may_miss_turns = learns_at_rest and self._sensors.keys() == {"gyro", "accel"}
        self.rows = self.valid_rows = 0
        self._compared = self._tilted = 0
        self._vertical_bias, self._stuck_gyro = 0.0, StuckGyroDetector()

    def add(self, block: Block, found: Estimates) -> None:
        valid, own = np.isfinite(found.q[:, 0]), np.isfinite(block["line"])
        self._stuck_gyro.add(block)
        self.rows += int(own.sum())
        self.valid_rows += int((valid & own).sum())
        if "accel" not in self._sensors or not (rows := valid & sampled_rows(block, "accel")).any():
            return
        attitudes, clock = rotation(found.q[rows]), block["clock"][rows]
        forces = attitudes.apply(body_vectors(self._sensors["accel"], block["accel"][rows]))
        _, starts, counts = np.unique(
            clock // GRAVITY_SPAN_S, return_index=True, return_counts=True
        )
        sums = np.add.reduceat(forces, starts)
        self._compared += len(clock)
        is_tilted = sums[:, 2] < math.cos(MOST_TILT) * np.linalg.norm(sums, axis=1)
        self._tilted += counts[is_tilted].sum()
        if self._may_miss_turns:
            vertical = attitudes.apply(found.bias[rows])[:, 2]
            self._vertical_bias = max(self._vertical_bias, float(np.abs(vertical).max()))

    def warnings(self, figures: Mapping[str, Mapping[str, float]]) -> list[str]:
        found = self._stuck_gyro.warnings()
        if self._tilted > CONTRADICTED_SHARE * self._compared:
            found.append(
                f"gravity contradicts the result, by over {MOST_TILT / DEGREE:.0f} deg for "
                f"{self._tilted / self._compared:.0%} of the log; check the gyro's unit and axes"
            )
        is_from_orbit = "mag" in figures and "accel" not in figures
        remedy = "--calibrate" if is_from_orbit and not self._calibrates else "--set a larger noise"
        for name, each in figures.items():
            offered = each["gated"] + each["fused"]
            if name != "gyro" and each["gated"] > CONTRADICTED_SHARE * offered:
                share = each["gated"] / offered
                found.append(
                    f"{name} was {'mostly' if share >= 0.5 else 'often'} refused, in {share:.0%} of "
                    "its samples, so the result is in doubt; try `gyrostat calibrate axes`, or "
                    f"{remedy}"
                )
        if self.valid_rows < (1 - CONTRADICTED_SHARE) * self.rows:
            found.append(f"only {self.valid_rows:,} of the {self.rows:,} rows have an attitude")
        return found

    def notes(self, figures: Mapping[str, Mapping[str, float]]) -> list[str]:
        found = [
            f"{name} gave no sample that was used"
            for name, each in figures.items()
            if name != "gyro" and not (each["fused"] or each["gated"])
        ]
        if self._sensors.keys() == {"gyro", "accel"}:
            found.append("with no mag the heading starts from zero, and drifts")
        if self._vertical_bias > NOTABLE_BIAS:
            found.append(
                f"a steady {self._vertical_bias / DEGREE:.2g} deg/s about the vertical was taken for "
                "gyro bias; if the body was turning, give --set flight.estimator.rest_rate_deg_s=0"
            )
        return found

"""The steady attitude error of the best filter that the sensors allow (Farrenkopf, 1978)."""

import math
from collections.abc import Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.sensors import Sensor
from fsw.config.description.world import World
from fsw.flight.math.quaternions import to_matrix
from hil.analysis.sizing.figure import Figure
from hil.analysis.sizing.track import Track

PERFECT_RAD = 1e-9  # Stands for no noise, so that the information stays finite.


def farrenkopf(
    noise: float, angle_walk: float, rate_walk: float, period: float, age: float
) -> float:
    """One sigma about one axis, when the newest sample in the filter is `age` old."""
    su, sv = rate_walk * period**1.5 / noise, angle_walk * period**0.5 / noise
    gamma = math.sqrt(1 + sv**2 / 4 + su**2 / 48)
    zeta = gamma + su / 4 + math.sqrt(2 * gamma * su + sv**2 + su**2 / 3) / 2
    # The covariance just after an update, in units of the noise and the period.
    angle, cross, bias = 1 - zeta**-2, su / zeta, su * (zeta - 1 / zeta - su / 2)
    t = age / period
    return noise * math.sqrt(angle + (2 * cross + sv**2) * t + bias * t**2 + su**2 * t**3 / 3)


def _information(world: World, field: float) -> Iterator[tuple[Sensor, Floats]]:
    """What one sample of each sensor tells, as an inverse covariance in body axes."""

    def weight(noise: float, resolution: float) -> float:
        return 1 / max(noise**2 + resolution**2 / 12, PERFECT_RAD**2)

    for tracker in world.star_tracker:
        mounting = np.array(to_matrix(tracker.mounting_wxyz))
        weights = [weight(noise, tracker.resolution_rad) for noise in tracker.noise_rad]
        yield tracker, mounting @ np.diag(weights) @ mounting.T
    # A direction tells nothing about its own axis. Where that lies changes, so take the average.
    across = np.eye(3) * 2 / 3
    for sensor in (*world.sun_sensor, *world.horizon_sensor):
        yield sensor, across * weight(sensor.noise_rad, sensor.resolution_rad)
    for each in world.magnetometer if field else ():
        yield each, across * weight(each.noise_t / field, each.resolution_t / field)


def knowledge_figures(world: World, flight_period: float, track: Track | None) -> Iterator[Figure]:
    field = track.mean(np.linalg.norm(track.field, axis=1)) if track else 0.0
    found = list(_information(world, field))
    if not world.star_tracker and len({sensor.kind for sensor, _ in found}) < 2:
        return
    rates = [matrix / sensor.period_s(flight_period) for sensor, matrix in found]
    best = max(range(len(found)), key=lambda index: np.trace(rates[index]))
    period, latency = found[best][0].period_s(flight_period), found[best][0].latency_s
    weights, principal = np.linalg.eigh(period * np.sum(rates, axis=0))
    noises = np.maximum(weights, 1e-15 * weights.max()) ** -0.5
    if noises.max() < 2 * PERFECT_RAD:
        return

    def figure(name: str, meaning: str, sigmas: Floats) -> Figure:
        per_axis = np.degrees(np.sqrt(principal**2 @ sigmas**2))
        return Figure(
            f"knowledge.{name}_deg", f"{meaning}: one sigma about x, y, z", per_axis, "deg"
        )

    yield figure("unfiltered", "Without a filter", noises)
    if world.gyro:
        gyro = world.gyro[0]
        quantisation = gyro.resolution_rad_s * math.sqrt(gyro.period_s(flight_period) / 12)
        walks = (
            math.hypot(gyro.angle_random_walk_rad_rt_s, quantisation),
            gyro.rate_random_walk_rad_s_rt_s,
        )
        before, after = (
            np.array([farrenkopf(noise, *walks, period, age) for noise in noises])
            for age in (latency + period, latency)
        )
        yield figure("before_update", "Filtered, before an update", before)
        yield figure("after_update", "Filtered, after an update", after)
        best_rms = math.degrees(np.linalg.norm(after))
        yield Figure(
            "knowledge.best_rms_deg", "Best attainable RMS of the whole angle", best_rms, "deg"
        )

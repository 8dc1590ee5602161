"""The surroundings along about a day of the orbit, from the simulator's models of nature."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.description.world import World
from fsw.flight.environment.earth import (
    EARTH_MU,
    EARTH_RADIUS,
    EARTH_RATE,
    LOWEST_ALTITUDE,
    gravity,
)
from hil.analysis.sizing.figure import Figure
from sim.environment.surroundings import (
    Ambient,
    Surroundings,
    compute_ambient,
    configure_surroundings,
)

SAMPLES_PER_ORBIT = 72
# A day lets the Earth turn its whole field under the orbit.
SPAN_S = 86_400


@dataclass(frozen=True)
class Track:
    """Each array has a row for each sample. Vectors are in GCRS."""

    period: float
    orbits: int
    time: Floats
    position: Floats
    velocity: Floats
    airflow: Floats
    density: Floats
    field: Floats
    sun: Floats
    sunlit: Floats
    light_pressure: Floats

    def integral(self, values: Floats) -> Floats:
        from scipy.integrate import cumulative_trapezoid

        return np.array(cumulative_trapezoid(values, self.time, axis=0, initial=0))

    def mean(self, values: Floats) -> float:
        return float(self.integral(values)[-1] / self.time[-1])


def _mean_motion(world: World) -> float:
    assert world.orbit is not None
    _, position, velocity = world.orbit.start()
    inverse_axis = 2 / math.hypot(*position) - math.hypot(*velocity) ** 2 / EARTH_MU
    if inverse_axis <= 0:
        raise InputError("orbit: it escapes the Earth, and the design figures need a closed orbit")
    return math.sqrt(EARTH_MU * inverse_axis**3)


def follow_orbit(world: World) -> Track:
    from scipy.integrate import solve_ivp

    assert world.orbit is not None
    _, position, velocity = world.orbit.start()
    rate = _mean_motion(world)
    axis = (EARTH_MU / rate**2) ** (1 / 3)
    e_cos, e_sin = 1 - math.hypot(*position) / axis, np.dot(position, velocity) / (rate * axis**2)
    eccentricity, start = math.hypot(e_cos, e_sin), math.atan2(e_sin, e_cos)
    if axis * (1 - eccentricity) < EARTH_RADIUS + 0.999 * LOWEST_ALTITUDE:
        raise InputError(
            f"orbit: its perigee is below {LOWEST_ALTITUDE / 1e3:g} km, so it re-enters"
        )
    orbits = math.ceil(SPAN_S * rate / math.tau)
    # Even steps of the eccentric anomaly crowd round the perigee, where the torques are.
    samples = SAMPLES_PER_ORBIT * round(1 + 10 * math.sqrt(eccentricity))
    anomaly = start + np.linspace(0, orbits * math.tau, orbits * samples + 1)
    time = anomaly - eccentricity * np.sin(anomaly)
    time = (time - time[0]) / rate

    surroundings, ambient = Surroundings(), Ambient()
    with_field = world.environment.model_copy(update={"magnetic_field": True, "drag": True})
    configure_surroundings(surroundings, world.model_copy(update={"environment": with_field}), 0)
    states = solve_ivp(
        lambda _, state: [*state[3:], *gravity(surroundings.earth, tuple(state[:3].tolist()))],
        (0, time[-1]),
        [*position, *velocity],
        "DOP853",
        time,
        rtol=1e-9,
    ).y.T
    found = []
    for when, state in zip(time.tolist(), states.tolist(), strict=True):
        compute_ambient(surroundings, when, tuple(state[:3]), ambient)
        found.append(
            (ambient.density, ambient.magnetic, ambient.sun, ambient.sunlit, ambient.light_pressure)
        )
    airflow = states[:, 3:] - EARTH_RATE * np.cross(surroundings.earth.axes[2], states[:, :3])
    nature = (np.array(each) for each in zip(*found, strict=True))
    return Track(math.tau / rate, orbits, time, states[:, :3], states[:, 3:], airflow, *nature)


def orbit_figures(track: Track) -> Iterator[Figure]:
    field = np.linalg.norm(track.field, axis=1)
    lowest = np.linalg.norm(track.position, axis=1).min() - EARTH_RADIUS
    yield Figure("orbit.period_s", "Period", track.period, "s")
    yield Figure(
        "orbit.lowest_altitude_m", "Lowest altitude, over the equator's radius", lowest, "m"
    )
    yield Figure(
        "orbit.eclipse_s", "Eclipse in each orbit", track.period * track.mean(1 - track.sunlit), "s"
    )
    yield Figure("orbit.weakest_field_t", "Weakest magnetic field", field.min(), "T")
    yield Figure("orbit.strongest_field_t", "Strongest magnetic field", field.max(), "T")

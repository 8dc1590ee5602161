"""What the actuators can do: envelopes, slew times and coil sizes."""

import math
from collections.abc import Iterator

import numpy as np

from fsw.description.world import World
from fsw.math.quaternions import rotate
from fsw.records import Floats
from hil.design.disturbances import Buildup, worst_torques
from hil.design.envelopes import Envelope
from hil.design.figure import Figure
from hil.design.track import Track

AXES = np.eye(3)


def slew_time(angle: float, speeding: float, braking: float, top_rate: float = math.inf) -> float:
    """From rest to rest at full acceleration, coasting if the rate reaches its limit."""
    if not (speeding and braking and top_rate):
        return math.inf
    ramps = 1 / speeding + 1 / braking
    if not ramps:
        return angle / top_rate
    rate = min(top_rate, math.sqrt(2 * angle / ramps))
    return angle / rate + rate * ramps / 2


def actuator_figures(world: World, slew: float, held: Buildup | None) -> Iterator[Figure]:
    if world.wheel:
        torque = Envelope((each.axis, each.max_torque_n_m) for each in world.wheel)
        momentum = Envelope(
            (np.multiply(each.axis, each.inertia_kg_m2), each.max_speed_rad_s)
            for each in world.wheel
        )
        yield from _cluster("wheel", world, slew, torque, momentum, held)
    if world.torque_actuator:
        torque = Envelope(
            (axis, each.max_torque_n_m) for each in world.torque_actuator for axis in AXES
        )
        yield from _cluster("torque_actuator", world, slew, torque)


def _cluster(
    topic: str,
    world: World,
    slew: float,
    torque: Envelope,
    momentum: Envelope | None = None,
    held: Buildup | None = None,
) -> Iterator[Figure]:
    yield Figure(f"{topic}.torque_n_m", "Torque in the weakest direction", torque.weakest(), "N m")
    yield Figure(f"{topic}.axis_torque_n_m", "Torque about x, y, z", torque.both_ways(AXES), "N m")
    top_rates = [math.inf] * 3
    if momentum:
        yield Figure(
            f"{topic}.momentum_n_m_s",
            "Momentum in the weakest direction",
            momentum.weakest(),
            "N m s",
        )
        yield Figure(
            f"{topic}.axis_momentum_n_m_s",
            "Momentum about x, y, z",
            momentum.both_ways(AXES),
            "N m s",
        )
        top_rates = momentum.both_ways(np.array(world.vehicle.inertia_kg_m2))
        yield Figure(
            f"{topic}.top_rate_deg_s", "Fastest turn about x, y, z", np.degrees(top_rates), "deg/s"
        )
    times = [
        slew_time(slew, torque.along(column), torque.along(-column), top_rate)
        for column, top_rate in zip(world.control_inertia(), top_rates, strict=True)
    ]
    yield Figure(
        f"{topic}.slew_time_s", f"Quickest {math.degrees(slew):g}° slew about x, y, z", times, "s"
    )
    if momentum and held and (gain := float(np.linalg.norm(held.secular))):
        orbits = max(0.0, momentum.weakest() - held.cyclic) / gain
        yield Figure(f"{topic}.orbits_to_saturate", "Orbits from empty to full, roughly", orbits)


def _field_across(track: Track, direction: Floats) -> Floats:
    """A dipole m gives at most m times this of torque about the direction."""
    return np.array(
        np.linalg.norm(np.cross(track.field, direction / np.linalg.norm(direction)), axis=1)
    )


def coil_figures(world: World, track: Track, held: Buildup | None) -> Iterator[Figure]:
    total = np.sum(list(worst_torques(world, track).values()), axis=0)
    needed = (total / np.linalg.norm(track.field, axis=1)).max()
    yield Figure(
        "coil.dipole_for_worst_torque_a_m2", "Dipole that matches the worst torque", needed, "A m^2"
    )
    if held and (gain := np.linalg.norm(held.secular)):
        least = gain / (track.period * track.mean(_field_across(track, held.secular)))
        yield Figure(
            "coil.dipole_for_unloading_a_m2",
            "Least dipole that sheds the mean gain",
            least,
            "A m^2",
        )
    if not world.magnetorquer:
        return
    coils = Envelope((each.axis, each.max_dipole_a_m2) for each in world.magnetorquer)
    yield Figure(
        "coil.dipole_a_m2", "Fitted dipole in the weakest direction", coils.weakest(), "A m^2"
    )
    tumble = np.dot(world.vehicle.inertia_kg_m2, world.initial.rate_rad_s)
    if (size := np.linalg.norm(tumble)) and 0 < coils.weakest() < math.inf:
        direction = np.array(rotate(world.initial.attitude_wxyz, tuple(tumble)))
        shed = coils.weakest() * track.integral(_field_across(track, direction))
        time = np.interp(size, shed, track.time) * max(1.0, size / shed[-1])
        yield Figure(
            "coil.detumble_time_s",
            "Shedding the initial spin with that dipole always on",
            time,
            "s",
        )

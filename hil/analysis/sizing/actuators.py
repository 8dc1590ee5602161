"""What each kind of actuator can do alone: its envelopes, and the quickest slews."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.cmgs import Cmg
from fsw.config.description.world import World
from hil.analysis.sizing.disturbances import MomentumBuildup
from hil.analysis.sizing.envelopes import Envelope, Segment, of_point_sets, of_segments
from hil.analysis.sizing.figure import Figure
from hil.results.gimbals import jacobian_columns, rotor_momentum

# A gimbal's range is sampled at this many angles: every 5° of a whole turn.
GIMBAL_ANGLES = 73


def slew_time(
    angle: float, accelerating: float, braking: float, top_rate: float = math.inf
) -> float:
    """From rest to rest at full acceleration, coasting if the rate reaches its limit."""
    if not (accelerating and braking and top_rate):
        return math.inf
    ramps = 1 / accelerating + 1 / braking
    if not ramps:
        return angle / top_rate
    rate = min(top_rate, math.sqrt(2 * angle / ramps))
    return angle / rate + rate * ramps / 2


def _free_axes(world: World) -> Floats:
    """The axes about which the body can turn, as rows. A bearing takes whatever torque lies across them."""
    axis = world.laboratory and world.laboratory.free_axis
    return np.array([axis]) if axis else np.eye(3)


def actuator_figures(
    world: World, slew: float, buildup: MomentumBuildup | None
) -> Iterator[Figure]:
    free = _free_axes(world).T @ _free_axes(world)

    def envelope(segments: Iterable[Segment], one_sided: bool = False) -> Envelope:
        return of_segments(((free @ np.asarray(v), limit) for v, limit in segments), one_sided)

    if world.wheel:
        torque = envelope((w.axis, w.max_torque_n_m) for w in world.wheel)
        momentum = envelope(
            (w.inertia_kg_m2 * np.array(w.axis), w.max_speed_rad_s) for w in world.wheel
        )
        yield from _cluster("wheel", world, slew, torque, momentum, buildup)
    if world.cmg:
        mirrored = {unit.mirrors: unit for unit in world.cmg}
        groups = [(unit, mirrored.get(unit.name)) for unit in world.cmg if unit.mirrors is None]
        torque = envelope(segment for group in groups for segment in _gimbal_torques(*group))
        edges = [each for u in world.cmg for each in (*np.array(u.axes), np.cross(*u.axes))]
        momentum = of_point_sets((_gimbal_momenta(*group) @ free for group in groups), edges)
        yield from _cluster("cmg", world, slew, torque, momentum, buildup)
    if world.thruster:
        torque = envelope(((jet.torque, 1.0) for jet in world.thruster), one_sided=True)
        yield from _cluster("thruster", world, slew, torque)
    if world.torque_actuator:
        torque = envelope(
            (axis, each.max_torque_n_m) for each in world.torque_actuator for axis in np.eye(3)
        )
        yield from _cluster("torque_actuator", world, slew, torque)


def _gimbal_torques(unit: Cmg, mirror: Cmg | None) -> list[Segment]:
    """The torques at the initial angles. A scissored pair acts as one gimbal."""
    own, *other = (
        jacobian_columns(dict(each), each.initial_angle_rad, each.initial_outer_angle_rad)
        for each in filter(None, (unit, mirror))
    )
    rates = [each.max_rate_rad_s or math.inf for each in filter(None, (unit, mirror))]
    return [(column, min(rates)) for column in ([own[0] - other[0][0]] if other else own)]


def _gimbal_momenta(unit: Cmg, mirror: Cmg | None) -> Floats:
    """Points all over the range of the gimbals."""
    stop = min(math.pi, *(each.max_angle_rad or math.pi for each in filter(None, (unit, mirror))))
    outer_stop = min(math.pi, unit.max_outer_angle_rad or math.pi)
    outer_range = np.linspace(-outer_stop, outer_stop, GIMBAL_ANGLES) if unit.double_gimbal else 0.0
    angle, outer = np.meshgrid(np.linspace(-stop, stop, GIMBAL_ANGLES), outer_range)
    points = rotor_momentum(dict(unit), angle, outer)
    if mirror:
        points = points + rotor_momentum(dict(mirror), -angle, outer)
    return points.reshape(-1, 3)


def _cluster(
    topic: str,
    world: World,
    slew: float,
    torque: Envelope,
    momentum: Envelope | None = None,
    buildup: MomentumBuildup | None = None,
) -> Iterator[Figure]:
    axes = _free_axes(world)
    free, about = axes.T @ axes, "about x, y, z" if len(axes) == 3 else "about the free axis"
    for name, envelope, suffix, unit in (
        ("torque", torque, "n_m", "N m"),
        ("momentum", momentum, "n_m_s", "N m s"),
    ):
        if envelope and len(axes) == 3:
            meaning = f"{name.capitalize()} in the weakest direction"
            yield Figure(f"{topic}.{name}_{suffix}", meaning, envelope.weakest(), unit)
        if envelope:
            meaning = f"{name.capitalize()} {about}"
            yield Figure(f"{topic}.axis_{name}_{suffix}", meaning, envelope.both_ways(axes), unit)
    top_rates = [math.inf] * len(axes)
    if momentum:
        top_rates = momentum.both_ways(axes @ world.vehicle.inertia_kg_m2 @ free)
        yield Figure(
            f"{topic}.top_rate_deg_s", f"Fastest turn {about}", np.degrees(top_rates), "deg/s"
        )
    times = [
        slew_time(slew, torque.along(inertia), torque.along(-inertia), top_rate)
        for inertia, top_rate in zip(axes @ world.control_inertia() @ free, top_rates, strict=True)
    ]
    yield Figure(
        f"{topic}.slew_time_s", f"Quickest {math.degrees(slew):g}° slew {about}", times, "s"
    )
    if momentum and buildup and (gain := float(np.linalg.norm(buildup.secular))):
        orbits = max(0.0, momentum.weakest() - buildup.cyclic) / gain
        yield Figure(f"{topic}.orbits_to_saturate", "Orbits from empty to full, roughly", orbits)

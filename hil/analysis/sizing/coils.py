"""The dipole that coils need, and what the fitted ones can do."""

import math
from collections.abc import Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.world import World
from fsw.flight.math.quaternions import rotate
from hil.analysis.sizing.disturbances import MomentumBuildup, worst_torques
from hil.analysis.sizing.envelopes import of_segments
from hil.analysis.sizing.figure import Figure
from hil.analysis.sizing.track import Track


def _field_across(track: Track, direction: Floats) -> Floats:
    """A dipole m gives at most m times this of torque about the direction."""
    return np.array(
        np.linalg.norm(np.cross(track.field, direction / np.linalg.norm(direction)), axis=1)
    )


def coil_figures(world: World, track: Track, buildup: MomentumBuildup | None) -> Iterator[Figure]:
    total = np.sum(list(worst_torques(world, track).values()), axis=0)
    needed = (total / np.linalg.norm(track.field, axis=1)).max()
    yield Figure(
        "coil.dipole_for_worst_torque_a_m2", "Dipole that matches the worst torque", needed, "A m^2"
    )
    if buildup and (gain := np.linalg.norm(buildup.secular)):
        least = gain / (track.period * track.mean(_field_across(track, buildup.secular)))
        yield Figure(
            "coil.dipole_for_unloading_a_m2",
            "Least dipole that sheds the mean gain",
            least,
            "A m^2",
        )
    if not world.magnetorquer:
        return
    coils = of_segments((each.axis, each.max_dipole_a_m2) for each in world.magnetorquer)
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

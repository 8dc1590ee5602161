"""A body that spins at n about its axis 3, with rotor momentum g along it.

Small motions across the spin obey

    I1 dw1/dt = -f2 w2 + T1        I2 dw2/dt = f1 w1 + T2        fk = n (I3 - Ik) + g

so a rigid body is stable when f1 f2 > 0. If the body loses energy, f1 and f2 must also have the
sign of the total momentum I3 n + g.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.description.world import World
from fsw.config.units import RPM
from hil.analysis.sizing.figure import Figure

ALIKE = 0.01  # Transverse moments within this share of each other count as one.


class Spinner(NamedTuple):
    axis: Floats  # The principal axis nearest the spin, pointing so that the rate is positive.
    rate: float
    axial: float
    transverse: tuple[float, float]  # The smaller first.
    rotor_momentum: float

    @property
    def momentum(self) -> float:
        return self.axial * self.rate + self.rotor_momentum

    @property
    def stiffness(self) -> tuple[float, float]:
        """f1 and f2."""
        first, second = (self.momentum - self.rate * each for each in self.transverse)
        return first, second

    @property
    def is_symmetric(self) -> bool:
        return math.isclose(*self.transverse, rel_tol=ALIKE)


def spinner(world: World) -> Spinner:
    moments, axes = np.linalg.eigh(world.vehicle.inertia_kg_m2)
    rates = axes.T @ world.initial.rate_rad_s
    # Any mix of the axes that share a moment is a principal axis too.
    shares = np.isclose(moments[:, None], moments, rtol=1e-12, atol=0) * rates
    index = int(np.linalg.norm(shares, axis=1).argmax())
    rate = float(np.linalg.norm(shares[index]))
    axis = axes @ shares[index] / rate
    rotors = sum(
        w.inertia_kg_m2 * w.initial_speed_rad_s * float(axis @ w.axis) for w in world.wheel
    )
    smaller, larger = np.delete(moments, index).tolist()
    return Spinner(axis, rate, float(moments[index]), (smaller, larger), rotors)


def spin_figures(world: World, body: Spinner) -> Iterator[Figure]:
    (smaller, larger), (f1, f2) = body.transverse, body.stiffness
    kind = "major" if body.axial >= larger else "minor" if body.axial <= smaller else "intermediate"
    yield Figure("spin.axis", "Nearest principal axis", body.axis + 0.0)
    yield Figure("spin.kind", "Its moment of inertia is the", kind)
    yield Figure("spin.rate_rad_s", "Rate about it", body.rate, "rad/s")
    yield Figure("spin.stable", "Stable if rigid", f1 * f2 > 0)
    with_loss = f1 * body.momentum > 0 and f2 * body.momentum > 0
    yield Figure("spin.stable_with_energy_loss", "Stable with energy loss in the body", with_loss)
    root = math.sqrt(abs(f1 * f2) / (smaller * larger))
    if f1 * f2 >= 0:
        yield Figure(
            "spin.nutation_rad_s",
            "Nutation as the body sees it, with the spin",
            math.copysign(root, f1),
            "rad/s",
        )
    else:
        yield Figure("spin.divergence_time_s", "A wobble grows by a factor of e in", 1 / root, "s")
    if not world.wheel:
        momentum = np.linalg.norm(np.dot(world.vehicle.inertia_kg_m2, world.initial.rate_rad_s))
        final = momentum / max(larger, body.axial)
        yield Figure(
            "spin.final_rate_rad_s", "Rate about the major axis after energy loss", final, "rad/s"
        )
    yield from _transverse_torque(world, body)
    yield from _dual_spin(world, body)


def _transverse_torque(world: World, body: Spinner) -> Iterator[Figure]:
    """The axis traces a slow circle at n and a quick one at H / I, both through where it began."""
    constant = sum((np.array(each.torque_n_m) for each in world.disturbance), np.zeros(3))
    torque = float(np.linalg.norm(np.cross(constant, body.axis)))
    stiffness = abs(sum(body.stiffness) / 2)
    if torque and body.is_symmetric and stiffness and body.momentum:
        slow = torque / (stiffness * body.rate)
        quick = torque * sum(body.transverse) / 2 / (stiffness * abs(body.momentum))
        for name, angle in (("precession", slow), ("nutation", quick)):
            meaning = f"{name.capitalize()} under the constant torque"
            yield Figure(f"spin.torque_{name}_deg", meaning, math.degrees(angle), "deg")


def _dual_spin(world: World, body: Spinner) -> Iterator[Figure]:
    smaller, larger = body.transverse
    thresholds = {
        "stable_above": ("Stable above", body.rate * (larger - body.axial)),
        "rigid_stable_below": ("Stable if rigid below", body.rate * (smaller - body.axial)),
        "stable_below": ("Stable with energy loss below", -body.rate * body.axial),
    }
    rotors = [each for each in world.wheel if abs(body.axis @ each.axis) > 1 - 1e-6]
    yield Figure(
        "dual_spin.rotor_momentum_n_m_s",
        "Rotor momentum at the start",
        body.rotor_momentum,
        "N m s",
    )
    for name, (meaning, momentum) in thresholds.items():
        yield Figure(f"dual_spin.{name}_n_m_s", meaning, momentum, "N m s")
        if len(rotors) == 1:
            speed = momentum / rotors[0].inertia_kg_m2 / RPM
            yield Figure(f"dual_spin.{name}_rpm", f"  which for {rotors[0].name} is", speed, "rpm")


def coning_figures(body: Spinner, angle: float, steps: int) -> Iterator[Figure]:
    """Each step is an impulse across the spin, half a cone, and a second impulse that ends it."""
    half, momentum = angle / (2 * steps), abs(body.momentum)
    if not body.is_symmetric or not momentum:
        raise InputError(
            "coning needs momentum along the spin axis, and equal moments of inertia across it; "
            "they are {:.4g} and {:.4g} kg m²".format(*body.transverse)
        )
    if half >= math.pi / 2 - 1e-9:
        raise InputError("coning through 180° takes at least two steps; give --coning-steps 2")
    time = steps * math.pi * sum(body.transverse) / 2 * math.cos(half) / momentum
    yield Figure(
        "coning.impulse_n_m_s",
        f"Total of the {2 * steps} impulses",
        2 * steps * momentum * math.tan(half),
        "N m s",
    )
    yield Figure("coning.time_s", "Time", time, "s")


def yo_yo_figures(body: Spinner, mass: float, radius: float, final_rate: float) -> Iterator[Figure]:
    """The vehicle's inertia leaves out the masses. They let go along the tangent."""
    if not abs(final_rate) < body.rate:
        raise InputError(
            f"--yo-yo-final-rpm: must be smaller in size than the spin, {body.rate / RPM:.6g} rpm"
        )
    k = 1 + body.axial / mass / radius / radius
    length = radius * math.sqrt(k * (body.rate - final_rate) / (body.rate + final_rate))
    yield Figure("yo_yo.cord_m", "Length of each cord", length, "m")
    yield Figure("yo_yo.time_s", "Time to unwind", length / (radius * body.rate), "s")

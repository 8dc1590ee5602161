"""The `[flight.synchronization]` table, and the proof at set-up that its gains are stable."""

import math
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fsw.base.records import Floats
from fsw.config.settings import (
    NonNegative,
    Number,
    Positive,
    SettingError,
    Settings,
    Switch,
    key,
    unlimited,
)
from fsw.config.setup import Setup
from fsw.flight.actuation.network import CouplingKind, NetworkParams
from fsw.flight.actuation.synchronization import SynchronizationParams
from fsw.flight.limits import MAX_RIGS

# A gain that is exactly at its limit passes, in spite of this much rounding.
ROUNDING = 1e-9


class Static(Settings):
    """A spring between linked nodes: z = -k eps."""

    kind: Literal["static"] = "static"
    gain_per_s2: Positive = key("Coupling gain k: a torque gain divided by the inertia")

    def gains(self) -> tuple[float, float]:
        return self.gain_per_s2, 0.0

    def polynomial(self, local: Floats, eigenvalue: complex) -> np.ndarray:
        return np.polyadd(local, [self.gain_per_s2 * eigenvalue])


class Dynamic(Settings):
    """A spring through a lag: dz/dt = -a z - k eps."""

    kind: Literal["dynamic"] = "dynamic"
    gain_per_s3: Positive = key("Coupling gain k")
    decay_per_s: Positive = key("Decay rate a of the coupling", 1.0)

    def gains(self) -> tuple[float, float]:
        return self.gain_per_s3, self.decay_per_s

    def polynomial(self, local: Floats, eigenvalue: complex) -> np.ndarray:
        return np.polyadd(np.polymul(local, [1, self.decay_per_s]), [self.gain_per_s3 * eigenvalue])


class Robust(Settings):
    """Gives the differences between nodes the polynomial s² + Cv s + Cp, whatever the graph."""

    kind: Literal["robust"] = "robust"
    gain_per_s2: Positive = key("Coupling stiffness Cp", 100.0)
    damping_per_s: Positive = key("Coupling damping Cv", 20.0)

    def gains(self) -> tuple[float, float]:
        return self.gain_per_s2, self.damping_per_s

    def polynomial(self, _local: Floats, _eigenvalue: complex) -> np.ndarray:
        return np.array([1, self.damping_per_s, self.gain_per_s2])


Coupling = Annotated[Static | Dynamic | Robust, Field(discriminator="kind")]


class Synchronization(Settings):
    """Keeps the `[[rig]]`s in step; or without rigs, the gimbals of a scissored CMG pair."""

    angle_rad: Number = key("The rigs' reference: angle + rate t + amplitude sin(2 pi f t)", 0.0)
    rate_rad_s: Number = key("Steady rate of the rigs' reference", 0.0)
    amplitude_rad: Number = key("Amplitude of the sine in the rigs' reference", 0.0)
    frequency_hz: NonNegative = key("Frequency of the sine in the rigs' reference", 0.0)
    ratios: tuple[Number, ...] | None = key(
        "Each rig follows this times the reference; -1 is anti-phase. Default: all 1", None
    )
    links: tuple[tuple[str, str], ...] | None = key(
        "Pairs of names; the second follows the first. Default: each follows the one before",
        None,
        max_length=MAX_RIGS * MAX_RIGS,
    )
    mutual: Switch = key("Makes every link two-way", False)
    coupling: Coupling | None = key(
        "The coupling between nodes; without it, each has only its local control", None
    )
    local_gain_per_s2: Positive = key("Local stiffness k0; the damping is critical", 10.0)
    observer_angle_gain_per_s: Positive = key(
        "Observer gain c1, from the angle error to the angle", 100.0
    )
    observer_rate_gain_per_s2: Positive = key(
        "Observer gain c2, from the angle error to the rate", 50.0
    )
    disturbance_bound_rad_s2: NonNegative = key(
        "Observer switching gain c3, which must exceed the disturbance", 3.0
    )
    filter_rad_s: Positive = key("Corner of the disturbance estimate's filter", 50.0)
    cancel_disturbance: Switch = key(
        "Cancel the estimated disturbance; false only estimates it", True
    )

    def configure(self, params: SynchronizationParams, setup: Setup) -> None:
        network = params.network
        names = self._take_rigs(params, setup) or self._take_gimbals(params, setup)
        network.count = len(names)
        network.device[: len(names)] = params.cmg if network.servos else range(len(names))
        network.angle_gain = self.local_gain_per_s2
        network.rate_gain = 2 * math.sqrt(self.local_gain_per_s2)
        network.observer_angle_gain = self.observer_angle_gain_per_s
        network.observer_rate_gain = self.observer_rate_gain_per_s2
        network.disturbance_bound = self.disturbance_bound_rad_s2
        network.filter = self.filter_rad_s
        network.cancels = self.cancel_disturbance
        follows = self.adjacency(names)
        for node, row in zip(network.node, follows, strict=False):
            node.follows = sum(1 << int(other) for other in np.flatnonzero(row))
        coupling_rate = 0.0
        if self.coupling is not None:
            network.coupling = CouplingKind[self.coupling.kind.upper()]
            network.coupling_gain, network.coupling_damping = self.coupling.gains()
            coupling_rate = _rate_for_coupling(self.coupling, network, follows, names)
        _check_timing(network, coupling_rate, setup)

    def _take_rigs(self, params: SynchronizationParams, setup: Setup) -> list[str]:
        rigs = setup.spacecraft.rig
        ratios = (1.0,) * len(rigs) if self.ratios is None else self.ratios
        if len(ratios) != len(rigs) or not all(1e-3 <= abs(ratio) <= 1e3 for ratio in ratios):
            raise SettingError(
                "ratios",
                f"must be one for each of the {len(rigs)} rigs, from 0.001 to 1000 in size",
            )
        params.angle, params.rate = self.angle_rad, self.rate_rad_s
        params.amplitude, params.frequency = self.amplitude_rad, math.tau * self.frequency_hz
        for node, rig, ratio in zip(params.network.node, rigs, ratios, strict=False):
            node.ratio, node.effect, node.stiffness = ratio, rig.effect, rig.stiffness
            node.max_effort = unlimited(rig.max_torque_n_m)
        return [rig.name for rig in rigs]

    def _take_gimbals(self, params: SynchronizationParams, setup: Setup) -> list[str]:
        """A rate servo with lag T is a node with f = -v / T and b = 1 / T."""
        cmgs = {cmg.name: cmg for cmg in setup.spacecraft.cmg}
        pairs = [[cmg.mirrors, cmg.name] for cmg in cmgs.values() if cmg.mirrors]
        if len(pairs) != 1:
            raise SettingError(
                "coupling", "needs [[rig]] tables, or exactly one scissored pair of [[cmg]]s"
            )
        for name in ("angle_rad", "rate_rad_s", "amplitude_rad"):
            if getattr(self, name):
                raise SettingError(name, "is for rigs; a scissored pair follows the steering law")
        params.network.servos = 1
        params.cmg[:] = [list(cmgs).index(name) for name in pairs[0]]
        for node, name, ratio in zip(params.network.node, pairs[0], (1, -1), strict=False):
            if cmgs[name].time_constant_s < 2 * setup.period_s:
                raise SettingError(
                    "coupling",
                    f"needs {name}'s time_constant_s to be at least two flight periods, "
                    f"{2 * setup.period_s:g} s; give the servo's lag or raise flight.rate_hz",
                )
            node.ratio = ratio
            node.effect = 1 / cmgs[name].time_constant_s
        return pairs[0]

    def adjacency(self, names: list[str]) -> Floats:
        """Row i has a 1 for each node that node i follows."""
        follows = np.zeros((len(names), len(names)))
        for link in pairwise(names) if self.links is None else self.links:
            if link[0] == link[1] or not set(link) <= set(names):
                raise SettingError("links", f"{list(link)} must name two of {', '.join(names)}")
            follows[names.index(link[1]), names.index(link[0])] = 1
        return np.maximum(follows, follows.T) if self.mutual else follows


def _check_timing(network: NetworkParams, coupling_rate: float, setup: Setup) -> None:
    """Refuse the key whose loop is too fast for the command delay or for the flight rate."""
    # The observer is told each command at once, so only the loops through the plant feel delay.
    delayed = {
        "local_gain_per_s2": 4 * network.rate_gain,
        "coupling": 2 * coupling_rate,
        "filter_rad_s": network.filter * network.cancels,
    }
    for name, rate in delayed.items():
        if rate * setup.command_delay_s > 1 + ROUNDING:
            raise SettingError(
                name, f"is too fast for flight.command_delay_s; it bears {1 / rate:.3g} s at most"
            )
    needed = {
        "local_gain_per_s2": 2 * network.rate_gain,
        "observer_angle_gain_per_s": network.observer_angle_gain,
        "observer_rate_gain_per_s2": 2 * network.observer_rate_gain / network.observer_angle_gain,
        "filter_rad_s": 2 * network.filter,
        "coupling": coupling_rate,
    }
    name = max(needed, key=needed.__getitem__)
    if needed[name] * setup.period_s > 1 + ROUNDING:
        raise SettingError(
            name,
            f"needs at least {needed[name]:.4g} steps a second; lower it or raise flight.rate_hz",
        )


def _rate_for_coupling(
    coupling: Coupling, network: NetworkParams, follows: Floats, names: list[str]
) -> float:
    """The lowest flight rate that carries the coupling. Refuses one that cannot converge."""
    reaches = np.linalg.matrix_power(follows + np.eye(len(names)), len(names)) > 0
    if not reaches.all(axis=0).any():
        first, second = np.argwhere(~(reaches @ reaches.T))[0]
        raise SettingError(
            "links",
            f"nothing ties {names[first]} to {names[second]}; "
            "some node must lead all the others, directly or through more links",
        )
    laplacian = np.diag(follows.sum(axis=1)) - follows
    local = np.array([1, network.rate_gain, network.angle_gain])
    rate = 0.0
    for eigenvalue in sorted(np.linalg.eigvals(laplacian), key=abs)[1:]:
        roots = np.roots(coupling.polynomial(local, eigenvalue))
        if roots.real.max() >= 0:
            raise SettingError(
                "coupling",
                f"is unstable on this graph: errors grow at {roots.real.max():.3g} a second; "
                "lower its gain or raise local_gain_per_s2",
            )
        # Holding the effort for a step takes about |s|² dt / 2 from a root's damping.
        rate = max(rate, (2 * np.abs(roots)).max(), (np.abs(roots) ** 2 / -roots.real).max())
    return rate

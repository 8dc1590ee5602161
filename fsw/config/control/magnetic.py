"""The keys and gains of `magnetic_pointing` and `magnetic_spin`. Gains scale with the orbit rate n."""

import math
from typing import Literal

import numpy as np

from fsw.config.actuation.coils import require_coils
from fsw.config.actuation.geometry import span
from fsw.config.control.law import Law
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.navigation.pressure import configure_pressure
from fsw.config.settings import Positive, SettingError, as_vector, key
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.control.magnetic_plan import FORWARD_KNOTS, PLANNED_KNOTS
from fsw.flight.control.magnetic_pointing import MagneticPointingParams
from fsw.flight.control.magnetic_spin import MagneticSpinParams
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams
from fsw.flight.guidance.targets import TargetKind
from fsw.flight.math.vectors import dot, norm

# The field over a polar orbit, scaled to the Earth's surface.
SURFACE_FIELD_T = 40e-6
# The angle that costs 1. Only the ratios of the weights matter.
COSTLY_ANGLE_RAD = 10 * DEGREE
# The rate that costs as much is this many n times that angle.
COSTLY_RATE = 7.3
# Across the field, the planned loop closes at this many n.
USUAL_BANDWIDTH = 5.0
# Until there is a plan, the rate is damped at this many n.
FIRST_DAMPING = 8.0
# The estimated torque is averaged over this many orbits at first, and in the end.
LEAST_MEMORY_ORBITS, MOST_MEMORY_ORBITS = 0.25, 2.0
# Knots in an orbit, and in a sweep. The gains have forgotten the far end after about an orbit.
KNOTS_PER_ORBIT, HORIZON_KNOTS = 140, 208
# A sweep must end before the planned knots run out, with one to spare.
SWEEP_KNOTS = PLANNED_KNOTS // 2 - 2
# More knots in a flight step would be too slow for a microcontroller.
FASTEST_PACE = 4
# The plan's knots cannot follow a nutation faster than this many n.
FASTEST_NUTATION = 6.0
# For a spin: k1, and the least k2, in n.
TURN_GAIN, SPIN_GAIN = 4.0, 8.0
# An error in the inertia tilts the spin by (spin rate / k2)², so k2 is this many times the spin rate.
GAIN_PER_SPIN = 2.5


def _semi_major_axis(spacecraft: Spacecraft) -> float:
    """An open orbit has none, so its first radius stands in."""
    assert spacecraft.orbit is not None
    _, position, velocity = spacecraft.orbit.start()
    inverse = 2 / norm(position) - dot(velocity, velocity) / EARTH_MU
    return 1 / inverse if inverse > 0 else norm(position)


def _orbit_rate(kind: str, setup: Setup) -> float:
    spacecraft = setup.spacecraft
    require_coils(setup, "kind", kind)
    if spacecraft.orbit is None or not spacecraft.environment.magnetic_field:
        raise SettingError(
            "kind",
            f"{kind} relies on the field turning along an orbit; add an [orbit] and "
            "environment.magnetic_field = true",
        )
    if len(span(coil.axis for coil in spacecraft.magnetorquer)) < 3:
        raise SettingError("kind", f"{kind} needs coils along three independent axes")
    return math.sqrt(EARTH_MU / _semi_major_axis(spacecraft) ** 3)


class MagneticPointing(Law):
    """Three axes on coils alone, to a few degrees. Its gains come from the vehicle and the orbit."""

    kind: Literal["magnetic_pointing"] = "magnetic_pointing"
    bandwidth_rad_s: Positive | None = key(
        "Bandwidth of the loop across the field; default: five times the orbit rate", None, le=0.03
    )

    def weights(self, spacecraft: Spacecraft) -> tuple[float, float, float]:
        """The costs of a squared angle and a squared rate, and the dipole that costs 1."""
        size = _semi_major_axis(spacecraft)
        rate, field = math.sqrt(EARTH_MU / size**3), SURFACE_FIELD_T * (EARTH_RADIUS / size) ** 3
        bandwidth = self.bandwidth_rad_s or USUAL_BANDWIDTH * rate
        moment = float(np.linalg.eigvalsh(spacecraft.control_inertia())[1])
        dipole = moment * bandwidth**2 * COSTLY_ANGLE_RAD / field
        return COSTLY_ANGLE_RAD**-2, (COSTLY_RATE * rate * COSTLY_ANGLE_RAD) ** -2, dipole

    def configure(self, params: MagneticPointingParams, setup: Setup) -> None:
        spacecraft, rate = setup.spacecraft, _orbit_rate(self.kind, setup)
        moments = np.linalg.eigvalsh(spacecraft.control_inertia())
        stored = sum(np.multiply(w.axis, w.inertia_kg_m2 * w.bias_speed) for w in spacecraft.wheel)
        if np.linalg.norm(stored) > FASTEST_NUTATION * rate * math.sqrt(moments[0] * moments[1]):
            raise SettingError(
                "kind",
                "magnetic_pointing is not for a momentum wheel; use contraction, as the example "
                "momentum_bias does",
            )
        params.damping = FIRST_DAMPING * rate
        params.least_memory = LEAST_MEMORY_ORBITS * math.tau / rate
        params.most_memory = MOST_MEMORY_ORBITS * math.tau / rate
        plan = params.plan
        configure_pressure(plan.pressure, spacecraft)
        plan.angle_weight, plan.rate_weight, plan.dipole = self.weights(spacecraft)
        plan.spacing, plan.horizon = math.tau / rate / KNOTS_PER_ORBIT, HORIZON_KNOTS
        work_s = (HORIZON_KNOTS * (1 + 1 / FORWARD_KNOTS) + 1) / (SWEEP_KNOTS * plan.spacing)
        plan.pace = math.ceil(work_s * setup.period_s)
        if plan.pace > FASTEST_PACE:
            raise SettingError(
                "kind",
                "magnetic_pointing cannot plan ahead at this flight rate; make flight.rate_hz at "
                f"least {math.ceil(100 * work_s / FASTEST_PACE) / 100:g}",
            )

    def fit_guidance(
        self, _params: MagneticPointingParams, guidance: GuidanceParams, _setup: Setup
    ) -> None:
        """Refuse a reference that is not known ahead, or that turns faster than coils can follow."""
        aim = guidance.of.pointing
        is_pointing = guidance.kind == GuidanceKind.POINTING
        on_ground = is_pointing and TargetKind.GROUND in (aim.primary.kind, aim.secondary.kind)
        if guidance.kind == GuidanceKind.SLEW or on_ground:
            raise SettingError(
                "kind", "coils alone are too slow for a slew or a ground target; hold an attitude"
            )
        if is_pointing and not (aim.secondary.kind or any(aim.secondary.vector)):
            raise SettingError(
                "kind",
                "magnetic_pointing needs all three axes; give the guidance a secondary_axis, or a "
                'spin_rate_deg_s and the law kind = "magnetic_spin"',
            )


class MagneticSpin(Law):
    """Spins about the guidance's boresight and holds it on its target, on coils alone."""

    needs = ("rate",)

    kind: Literal["magnetic_spin"] = "magnetic_spin"

    def configure(self, params: MagneticSpinParams, setup: Setup) -> None:
        rate = _orbit_rate(self.kind, setup)
        params.turn_gain, params.spin_gain = TURN_GAIN * rate, SPIN_GAIN * rate

    def fit_guidance(
        self, params: MagneticSpinParams, guidance: GuidanceParams, setup: Setup
    ) -> None:
        aim = guidance.of.pointing
        if guidance.kind != GuidanceKind.POINTING or not aim.spin_rate:
            raise SettingError(
                "kind",
                'magnetic_spin needs a guidance of kind "sun" or "boresight" with a spin_rate_deg_s',
            )
        if aim.primary.kind in (TargetKind.NADIR, TargetKind.VELOCITY, TargetKind.GROUND):
            raise SettingError(
                "kind",
                "coils cannot turn a spin axis once an orbit; use the Sun, the orbit normal "
                "or an inertial direction",
            )
        axis, inertia = np.array(aim.boresight), setup.spacecraft.vehicle.inertia_kg_m2
        params.axis, params.rate = aim.boresight, aim.spin_rate
        momentum = aim.spin_rate * axis @ inertia
        params.momentum = momentum @ axis
        params.hold = as_vector(aim.spin_rate * np.cross(axis, momentum))
        # About the minor axis, damping the much larger inertia across it would resist every turn.
        share = abs(params.momentum / aim.spin_rate) / np.linalg.eigvalsh(inertia)[1]
        gain = GAIN_PER_SPIN * min(1.0, share) * abs(aim.spin_rate)
        params.spin_gain = max(params.spin_gain, gain)

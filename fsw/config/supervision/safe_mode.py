"""Sun-safe at set-up: its default law, and the spin on coils that it falls back to."""

import math
from contextlib import suppress

import numpy as np

from fsw.base.kernel import copy
from fsw.config.control.laws import LawSettings, configure_law
from fsw.config.control.magnetic import MagneticPointing, MagneticSpin
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.guidance.guides import configure_guidance
from fsw.config.guidance.pointing import Sun
from fsw.config.settings import SettingError, unlimited
from fsw.config.setup import Setup
from fsw.config.supervision.settings import Supervision
from fsw.config.units import DEGREE
from fsw.flight.control.laws import LawKind, LawParams
from fsw.flight.guidance.guides import GuidanceParams
from fsw.flight.safety import SafeModeParams

# The spin on coils is this fast if the coils can hold it.
USUAL_SPIN_RAD_S = 2 * DEGREE
# A spin about the minor axis is faster, for more momentum, up to this. Detumbling begins at 8 deg/s.
FASTEST_SPIN_RAD_S = 5 * DEGREE
# The field in low orbit is seldom weaker than this.
WEAK_FIELD_T = 20e-6
# The spin's unsteady gyroscopic torque may take this share of what the coils give in that field.
COIL_SHARE = 0.25
# Two wheels and the coils still hold one axis on the Sun.
LEAST_WHEELS = 2


def spinning(sun: Sun, spacecraft: Spacecraft) -> Sun:
    """The same boresight, with a spin that coils can hold about it, and no secondary axis."""
    inertia, axis = np.array(spacecraft.vehicle.inertia_kg_m2), np.array(sun.boresight)
    moments, about = np.linalg.eigvalsh(inertia), axis @ inertia @ axis
    # This is zero about the major and the minor axis, where a spin holds by itself.
    unsteady = math.sqrt(abs((moments[2] - about) * (about - moments[0])))
    dipole = min((unlimited(coil.max_dipole_a_m2) for coil in spacecraft.magnetorquer), default=0)
    torque = COIL_SHARE * dipole * WEAK_FIELD_T
    rate = min(FASTEST_SPIN_RAD_S, USUAL_SPIN_RAD_S * max(1.0, moments[1] / about))
    if unsteady * rate**2 > torque:
        rate = math.sqrt(torque / unsteady)
    return Sun(boresight=sun.boresight, spin_rate_rad_s=sun.spin_rate_rad_s or rate)


def _coil_law(sun: Sun, setup: Setup) -> LawParams | None:
    """None if the vehicle lacks the coils, the magnetometer or the orbit for it."""
    law, guidance = LawParams(), GuidanceParams()
    with suppress(SettingError):
        configure_guidance(guidance, spinning(sun, setup.spacecraft), setup)
        configure_law(law, MagneticSpin(), setup, guidance)
        return law
    return None


def default_safe_law(
    sun: Sun, flight: Supervision, spacecraft: Spacecraft
) -> tuple[Sun, LawSettings | None]:
    """The law of `[flight]`, unless coils are all that the vehicle has."""
    setup = Setup(spacecraft, period_s=1.0)  # The choice does not depend on the flight rate.
    is_magnetic = isinstance(flight.controller, MagneticPointing | MagneticSpin)
    on_coils = is_magnetic or flight.allocation.sources(setup) == ["magnetorquer"]
    if on_coils and sun.secondary_axis is None and _coil_law(sun, setup) is not None:
        return spinning(sun, setup.spacecraft), MagneticSpin()
    return sun, flight.controller


def configure_safe_mode(
    params: SafeModeParams, sun: Sun, law: LawParams, flight: Supervision, setup: Setup
) -> None:
    """`law` is that of sun_safe, already configured."""
    params.needs_rate = law.needs_rate
    sources = set(flight.allocation.sources(setup)) - {"magnetorquer"}
    if law.kind == LawKind.MAGNETIC_SPIN:
        copy(params.spin, law.of.magnetic_spin)
    elif sources and law.needs_rate and (spare := _coil_law(sun, setup)) is not None:
        copy(params.spin, spare.of.magnetic_spin)
        params.falls_back = 1
        if sources == {"wheel"}:
            params.least_wheels = min(LEAST_WHEELS, len(setup.spacecraft.wheel))

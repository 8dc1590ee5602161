"""The `[flight.navigation]` table, and the orbit and models of nature that the navigator loads."""

from datetime import datetime

import numpy as np

from fsw.config.astronomy.atmosphere import air_layers
from fsw.config.astronomy.frames import configure_earth
from fsw.config.astronomy.igrf import configure_field, decimal_year
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import Positive, Settings, key
from fsw.flight.environment.earth import EARTH_RADIUS
from fsw.flight.math.vectors import scale
from fsw.flight.navigation.drag import DragParams
from fsw.flight.navigation.onboard_orbit import NavigatorParams
from fsw.flight.navigation.propagator import perigee_radius

# Two fixes may each be six sigma off, on opposite sides.
GATE_SIGMAS = 12
# The gate's allowance for the onboard gravity model, even with an ideal receiver.
GATE_DISTANCE_M, GATE_SPEED_M_S = 100.0, 1.0
# A receiver that is described with only one kind of noise is given this much of the other.
LEAST_POSITION_NOISE_M, LEAST_VELOCITY_NOISE_M_S = 1e-2, 1e-4


class Navigation(Settings):
    unmodelled_acceleration_m_s2: Positive = key(
        "Process noise of the GNSS filter: one sigma of unmodelled acceleration, over a second",
        1e-5,
        le=10,
    )


def configure_navigator(
    params: NavigatorParams, spacecraft: Spacecraft, settings: Navigation
) -> None:
    if spacecraft.orbit is None:
        return
    params.in_orbit = 1
    epoch, params.position, params.velocity = spacecraft.orbit.start()
    params.epoch = epoch.timestamp()
    configure_earth(params.earth, epoch, spacecraft.environment.j2)
    if spacecraft.environment.magnetic_field:
        configure_field(params.magnetic, decimal_year(epoch))
    if spacecraft.vehicle.mass_kg and (spacecraft.environment.drag or spacecraft.force_actuator):
        params.inverse_mass = 1 / spacecraft.vehicle.mass_kg
    if spacecraft.environment.drag:
        perigee = perigee_radius(params.position, params.velocity)
        _configure_drag(params.drag, spacecraft, epoch, perigee)
    if spacecraft.gnss:
        _configure_fixes(params, spacecraft, settings)


def _configure_drag(
    params: DragParams, spacecraft: Spacecraft, epoch: datetime, perigee: float
) -> None:
    """Flight code carries one layer of air: the one at the perigee, where most drag acts."""
    vehicle, nature = spacecraft.vehicle, spacecraft.environment
    layers = air_layers(epoch, nature.solar_flux_sfu, nature.geomagnetic_ap)
    assert vehicle.mass_kg is not None
    below = max(0, int(np.searchsorted(layers[:, 0], perigee - EARTH_RADIUS, "right")) - 1)
    params.altitude, params.density, params.scale_height, _ = layers[below]
    params.faces = scale(vehicle.drag_coefficient / vehicle.mass_kg, vehicle.face_areas_m2)


def _configure_fixes(params: NavigatorParams, spacecraft: Spacecraft, settings: Navigation) -> None:
    """Several receivers are all taken to be as noisy as the worst."""
    receivers = spacecraft.gnss
    position = max(each.position_noise_m + each.position_resolution_m for each in receivers)
    velocity = max(each.velocity_noise_m_s + each.velocity_resolution_m_s for each in receivers)
    params.gate.distance = GATE_DISTANCE_M + GATE_SIGMAS * position
    params.gate.speed = GATE_SPEED_M_S + GATE_SIGMAS * velocity
    if position or velocity:
        params.filter.position_variance = max(position, LEAST_POSITION_NOISE_M) ** 2
        params.filter.velocity_variance = max(velocity, LEAST_VELOCITY_NOISE_M_S) ** 2
        params.filter.acceleration_noise = settings.unmodelled_acceleration_m_s2**2

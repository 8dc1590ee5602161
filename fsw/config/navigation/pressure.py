"""Set-up of the onboard model of air and sunlight on the vehicle."""

from fsw.config.description.spacecraft import Spacecraft
from fsw.flight.navigation.pressure import PressureParams

# The pressure of sunlight on a black surface, at one astronomical unit.
SUNLIGHT_PA = 4.54e-6


def feels_pressure(spacecraft: Spacecraft) -> bool:
    """Whether the vehicle is in orbit, with a box on which air or sunlight acts."""
    nature = spacecraft.environment
    has_box = spacecraft.orbit is not None and any(spacecraft.vehicle.size_m or ())
    return has_box and (nature.drag or nature.solar_pressure)


def configure_pressure(params: PressureParams, spacecraft: Spacecraft) -> None:
    vehicle, nature = spacecraft.vehicle, spacecraft.environment
    if feels_pressure(spacecraft):
        params.faces = vehicle.face_areas_m2
        params.drag_coefficient = vehicle.drag_coefficient * nature.drag
        params.light = SUNLIGHT_PA * vehicle.solar_pressure_coefficient * nature.solar_pressure

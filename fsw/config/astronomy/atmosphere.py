"""Air density as exponential layers: a fixed table, or one fitted to NRLMSIS for a solar activity.

The density in a layer is  mean exp((base - altitude) / scale height) (1 + swing (bulge - 1/3)),
where bulge = cos⁴(angle / 2), with the angle from the hottest air. Over the globe it averages 1/3.
"""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from fsw.base.records import Floats
from fsw.config.astronomy.frames import configure_earth
from fsw.flight.environment.earth import Earth
from fsw.flight.environment.sun import sun_position

# The air is hottest this far east of the point below the Sun, at about two in the afternoon.
BULGE_LAG_RAD = math.radians(30)
# The mean of the bulge over the globe.
MEAN_BULGE = 1 / 3
# The geomagnetic index Ap of a quiet day, for a scenario that gives none.
QUIET_AP = 7.0
# From Vallado's Fundamentals of Astrodynamics: base altitude (km), density there (kg/m³), scale
# height (km).
LAYERS = np.array(
    [
        (100, 5.297e-7, 5.877),
        (110, 9.661e-8, 7.263),
        (120, 2.438e-8, 9.473),
        (130, 8.484e-9, 12.636),
        (140, 3.845e-9, 16.149),
        (150, 2.070e-9, 22.523),
        (180, 5.464e-10, 29.740),
        (200, 2.789e-10, 37.105),
        (250, 7.248e-11, 45.546),
        (300, 2.418e-11, 53.628),
        (350, 9.518e-12, 53.298),
        (400, 3.725e-12, 58.515),
        (450, 1.585e-12, 60.828),
        (500, 6.967e-13, 63.822),
        (600, 1.454e-13, 71.835),
        (700, 3.614e-14, 88.667),
        (800, 1.170e-14, 124.64),
        (900, 5.245e-15, 181.05),
        (1000, 3.019e-15, 268.00),
    ]
)


def air_layers(epoch: datetime, flux: float | None, ap: float | None) -> Floats:
    """A row for each layer: base altitude (m), mean density there, scale height (m) and swing."""
    if flux is None:
        return np.column_stack([LAYERS * (1e3, 1, 1e3), np.zeros(len(LAYERS))])
    return _fitted_layers(epoch, flux, QUIET_AP if ap is None else ap)


@lru_cache(maxsize=8)
def _fitted_layers(epoch: datetime, flux: float, ap: float) -> Floats:
    import pymsis

    # Equal steps in the sine of the latitude give each point an equal share of the globe.
    east, north = np.arange(0.0, 360, 30), np.degrees(np.arcsin(np.linspace(-0.9, 0.9, 10)))
    heights_km = np.append(LAYERS[:, 0], LAYERS[-1, 0] + 200)
    date = np.datetime64(epoch.replace(tzinfo=None))
    # Without the indices, pymsis would download them.
    found = pymsis.calculate([date], east, north, heights_km, [flux], [flux], [[ap] * 7])
    density = found[..., pymsis.Variable.MASS_DENSITY].astype(float).reshape(-1, len(heights_km))
    configure_earth(earth := Earth(), epoch, j2=False)
    sun = np.array(earth.axes) @ sun_position(earth, 0.0)
    sun_north = math.atan2(sun[2], math.hypot(sun[0], sun[1]))
    from_bulge = np.radians(east)[:, None] - math.atan2(sun[1], sun[0]) - BULGE_LAG_RAD
    cosine = np.sin(np.radians(north)) * math.sin(sun_north)
    cosine = cosine + np.cos(np.radians(north)) * math.cos(sun_north) * np.cos(from_bulge)
    slope, mean = np.polyfit(((1 + cosine.ravel()) / 2) ** 2 - MEAN_BULGE, density, 1)
    scale_heights = -1e3 * np.diff(heights_km) / np.diff(np.log(mean))
    return np.column_stack([1e3 * LAYERS[:, 0], mean[:-1], scale_heights, (slope / mean)[:-1]])

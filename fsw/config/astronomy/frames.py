"""Time scales and frames, worked out once at set-up with ERFA. UT1 is taken as UTC."""

import warnings
from datetime import UTC, datetime, timedelta

import numpy as np

from fsw.base.records import Floats
from fsw.config.settings import as_matrix
from fsw.flight.environment.earth import EARTH_J2, Earth

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
J2000_JULIAN_DATE = 2451545.0
TT_LESS_TAI_S = 32.184


def utc_days(epoch: datetime) -> float:
    return (epoch - J2000) / timedelta(days=1)


def terrestrial_days(epoch: datetime) -> float:
    import erfa

    with warnings.catch_warnings():
        # ERFA doubts years beyond its leap-second table; a second of TT moves nothing here.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        leap_seconds = float(erfa.dat(epoch.year, epoch.month, epoch.day, 0.0))
    return utc_days(epoch) + (leap_seconds + TT_LESS_TAI_S) / 86400


def gcrs_to_earth_fixed(epoch: datetime) -> Floats:
    import erfa

    day = J2000_JULIAN_DATE
    return np.array(erfa.c2t06a(day, terrestrial_days(epoch), day, utc_days(epoch), 0.0, 0.0))


def teme_to_gcrs(epoch: datetime) -> Floats:
    """TEME is defined by its angle from Greenwich, so go by way of the Earth-fixed frame."""
    import erfa

    teme_to_earth_fixed = erfa.rz(erfa.gmst82(J2000_JULIAN_DATE, utc_days(epoch)), np.eye(3))
    return np.array(gcrs_to_earth_fixed(epoch).T @ teme_to_earth_fixed)


def configure_earth(earth: Earth, epoch: datetime, j2: bool) -> None:
    earth.days = terrestrial_days(epoch)
    earth.axes = as_matrix(gcrs_to_earth_fixed(epoch))
    earth.j2 = EARTH_J2 if j2 else 0.0

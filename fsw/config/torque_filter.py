"""The keys of `[[flight.torque_filter]]`, and the filters' coefficients and response."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fsw.base.records import Floats, Vec3
from fsw.config.settings import (
    Axis,
    NonNegative,
    Positive,
    SettingError,
    Settings,
    as_matrix,
    as_vector,
    key,
)
from fsw.flight.control.torque_filter import Biquad, TorqueFilterParams

# The range of a filter's frequencies, as shares of the flight rate. Above it the filter rings, and
# below it rounding spoils the poles.
LOWEST_SHARE, HIGHEST_SHARE = 1e-5, 0.45


class _SecondOrder(Settings):
    frequency_hz: Positive = key("Centre frequency of a notch, or corner frequency of a roll-off")
    axis: Axis | None = key(
        "Filter only the torque about this body axis; default: all three axes", None
    )

    def polynomials(self, period_s: float, /) -> tuple[Vec3, Vec3]:
        """Numerator and denominator in s over the frequency, highest power first."""
        raise NotImplementedError

    def delay_s(self, period_s: float) -> float:
        """The filter's delay at low frequencies."""
        numerator, denominator = self.polynomials(period_s)
        warped = 2 / period_s * math.tan(math.pi * self.frequency_hz * period_s)
        return (denominator[1] - numerator[1]) / warped

    def biquad(self, period_s: float) -> Biquad:
        """By the bilinear transform, warped so that the frequency stays where it is."""
        k = 1 / math.tan(math.pi * self.frequency_hz * period_s)
        powers = np.array([[k * k, -2 * k * k, k * k], [k, 0, -k], [1, 2, 1]])
        numerator, denominator = np.array(self.polynomials(period_s)) @ powers
        return Biquad(
            numerator=as_vector(numerator / denominator[0]),
            denominator=as_vector(denominator / denominator[0]),
            projection=as_matrix(np.outer(self.axis, self.axis) if self.axis else np.eye(3)),
        )


class Notch(_SecondOrder):
    """Removes a band around one flexible mode, and costs little phase far below that band."""

    kind: Literal["notch"] = "notch"
    width_hz: Positive | None = key(
        "Width between the half-power points; default: equal to frequency_hz", None
    )
    depth: NonNegative = key(
        "Gain at the centre frequency; 0 removes that frequency entirely", 0.0, lt=1
    )

    def polynomials(self, period_s: float) -> tuple[Vec3, Vec3]:
        """The width is warped too, or sampling would narrow the notch."""
        half_angle = math.pi * (self.width_hz or self.frequency_hz) * period_s
        width = 2 * math.tan(half_angle) / math.sin(math.tau * self.frequency_hz * period_s)
        return (1.0, self.depth * width, 1.0), (1.0, width, 1.0)


class RollOff(_SecondOrder):
    """A second-order low-pass filter, for modes that are many or poorly known."""

    kind: Literal["roll_off"] = "roll_off"
    damping: Positive = key("Damping ratio of the filter", 0.7, ge=0.1, le=10)

    def polynomials(self, _period_s: float) -> tuple[Vec3, Vec3]:
        return (0.0, 0.0, 1.0), (1.0, 2 * self.damping, 1.0)


TorqueFilter = Annotated[Notch | RollOff, Field(discriminator="kind")]


def configure_torque_filters(
    params: TorqueFilterParams, filters: Sequence[TorqueFilter], period_s: float
) -> None:
    params.count = len(filters)
    for index, each in enumerate(filters):
        for name in ("frequency_hz", "width_hz"):
            hertz = getattr(each, name, None)
            if hertz is not None and not LOWEST_SHARE <= hertz * period_s <= HIGHEST_SHARE:
                raise SettingError(
                    f"flight.torque_filter.{index}.{name}",
                    f"must be from {LOWEST_SHARE / period_s:g} to {HIGHEST_SHARE / period_s:g} Hz "
                    "at this flight rate; change it, or flight.rate_hz",
                )
        params.section[index].words[:] = each.biquad(period_s).words


def filter_response(
    filters: Sequence[TorqueFilter], period_s: float, frequencies_rad_s: Floats
) -> NDArray[np.complex128]:
    """The response of all the sampled filters in series, as one matrix for each frequency."""
    delays = np.exp(-1j * period_s * np.outer(frequencies_rad_s, range(3)))
    response = np.zeros((len(delays), 3, 3), complex) + np.eye(3)
    for biquad in (each.biquad(period_s) for each in filters):
        gain = (delays @ biquad.numerator) / (delays @ biquad.denominator)
        response = (np.eye(3) + np.multiply.outer(gain - 1, biquad.projection)) @ response
    return np.asarray(response, complex)

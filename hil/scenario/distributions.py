"""Draws from each distribution of `[[disperse]]`.

Everything comes from `Random.random`, whose sequence Python keeps from version to version, so a
case number means the same draw in years to come.
"""

import math
from random import Random
from statistics import NormalDist

import numpy as np

from fsw.base.records import Floats, Quat
from fsw.config.settings import SettingError, as_vector
from fsw.flight.math.quaternions import from_rotation_vector, multiply, to_matrix
from hil.scenario.dispersion import Dispersion

MOST_INERTIA_TRIES = 10_000
_STANDARD = NormalDist()


def draw(dispersion: Dispersion, centre: Floats, random: Random) -> Floats:
    """One value about `centre`, in the key's unit. A quaternion has its scalar first."""
    within = dispersion.within_rad
    match dispersion.distribution:
        case "attitude":
            return np.array(multiply(tuple(centre.tolist()), _turn(within or math.pi, random)))
        case "direction":
            return _direction(centre, within or math.pi, random)
        case "inertia":
            return _inertia(centre, dispersion.within_percent or 0.0, within, random)
        case "normal":
            values = _normal(dispersion, centre, random)
        case "uniform":
            values = _uniform(dispersion, centre, random)
    if centre.ndim == 2 and np.array_equal(centre, centre.T):
        return np.triu(values) + np.triu(values, 1).T
    return values


def _entries(dispersion: Dispersion, name: str, default: Floats | float, like: Floats) -> Floats:
    given = getattr(dispersion, name)
    values = np.array(default if given is None else given, float)
    if given is not None and like.shape == (3, 3) and values.shape in ((), (3,)):
        # As everywhere in a scenario, such a value is the diagonal of a matrix.
        rest = np.broadcast_to(default, like.shape)
        return np.where(np.eye(3, dtype=bool), values, rest)
    if values.shape not in ((), like.shape):
        wanted = f"one number, or {like.size} like the key" if like.ndim else "one number"
        raise SettingError(name, f"must be {wanted}")
    return np.broadcast_to(values, like.shape)


def _share_of(centre: Floats, percent: float, name: str) -> Floats:
    if not centre.any():
        raise SettingError(name, "the key's value is zero, so no share of it varies; give a size")
    return np.abs(centre) * (percent / 100)


def _normal(dispersion: Dispersion, centre: Floats, random: Random) -> Floats:
    mean = _entries(dispersion, "mean", centre, centre)
    sigma = _entries(dispersion, "sigma", 0.0, centre)
    if dispersion.sigma_percent:
        sigma = _share_of(mean, dispersion.sigma_percent, "sigma_percent")
    low = _entries(dispersion, "low", -math.inf, centre)
    high = _entries(dispersion, "high", math.inf, centre)
    if (mean < low).any() or (mean > high).any():
        raise SettingError("low" if (mean < low).any() else "high", "cuts off the mean; widen it")
    values = mean.copy()
    for at in np.ndindex(centre.shape):
        share = random.random()
        if sigma[at] > 0:
            first, last = (
                _STANDARD.cdf(float((end - mean)[at] / sigma[at])) for end in (low, high)
            )
            share = min(max(first + share * (last - first), 1e-16), 1 - 1e-16)
            values[at] += sigma[at] * _STANDARD.inv_cdf(share)
    return np.asarray(np.clip(values, low, high))


def _uniform(dispersion: Dispersion, centre: Floats, random: Random) -> Floats:
    if dispersion.within_percent:
        reach = _share_of(centre, dispersion.within_percent, "within_percent")
        low, high = centre - reach, centre + reach
    else:
        low, high = (_entries(dispersion, end, centre, centre) for end in ("low", "high"))
    if (low > high).any():
        raise SettingError("low", "must not be more than high")
    shares = np.reshape([random.random() for _ in range(centre.size)], centre.shape)
    return np.asarray(low + shares * (high - low))


def _direction(centre: Floats, within: float, random: Random) -> Floats:
    """A vector of the same length, uniform over the spherical cap about `centre`."""
    length = math.hypot(*centre)
    if length == 0:
        raise SettingError("key", "is zero in the scenario; give it the length that is wanted")
    across = np.cross(centre, np.eye(3)[np.argmin(np.abs(centre))])
    across *= length / math.hypot(*across)
    angle = 2 * math.asin(math.sqrt(random.random()) * math.sin(within / 2))
    clock = math.tau * random.random()
    sideways = math.cos(clock) * across + math.sin(clock) * np.cross(centre, across) / length
    return np.asarray(math.cos(angle) * centre + math.sin(angle) * sideways)


def _turn(within: float, random: Random) -> Quat:
    """Uniform over the rotations up to `within`, whose angles have the density sin²(angle / 2)."""
    axis = _direction(np.array([0.0, 0.0, 1.0]), math.pi, random)
    while True:
        angle = within * random.random()
        if math.sqrt(random.random()) * math.sin(within / 2) <= math.sin(angle / 2):
            return from_rotation_vector(as_vector(angle * axis))


def _inertia(centre: Floats, percent: float, within: float | None, random: Random) -> Floats:
    """Principal moments are drawn again until they keep the triangle inequality."""
    nominal, axes = np.linalg.eigh(centre)
    if within:
        axes = np.array(to_matrix(_turn(within, random))) @ axes
    for _ in range(MOST_INERTIA_TRIES):
        moments = nominal * [1 + percent / 100 * (2 * random.random() - 1) for _ in range(3)]
        if moments.min() > 0 and 2 * moments.max() <= moments.sum() * (1 + 1e-12):
            inertia = axes @ np.diag(moments) @ axes.T
            return np.asarray((inertia + inertia.T) / 2)
    raise SettingError("key", "no real body has an inertia near this; see the triangle inequality")

"""Heading from a room's magnetic field, which steel and magnets bend.

This is a Kalman filter of its own, for the heading error and its drift. It only ever turns the
attitude about the vertical, so no field can tilt the estimate, at once or later through the bias.
A sample counts for less the further its strength and dip are from those learnt for the room.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.math.vectors import add_scaled, scale
from fsw.flight.sensing.measurements import SensorReport

# The variance of a heading that is not known at all, in rad^2.
UNKNOWN_HEADING = math.pi * math.pi
# Samples are smoothed with this time constant before they are judged.
FIELD_SMOOTHING_S = 0.06
# The field is taken to be undisturbed for this long after the first sample.
FIRST_FIELD_S = 1.0
# The undisturbed field is learnt with this time constant.
FIELD_MEMORY_S = 40.0
# The field varies about a room by this much, as a squared share of its strength.
FIELD_SPREAD = 4e-4
# A field that departs by more than this squared share of its strength is disturbed.
FIELD_LIMIT = 8e-3
# The least noise density of the field's direction, in rad^2 s.
FIELD_DENSITY_FLOOR = 2.5e-4
# A recent departure from the undisturbed field adds noise density with this weight.
DEPARTURE_WEIGHT_S = 100.0
# A departure is forgotten with this time constant.
DEPARTURE_MEMORY_S = 3.0
# The variance of the tilt adds noise density with this weight.
TILT_WEIGHT_S = 2.0
# A new field replaces the undisturbed one once it has held for this much longer than that did.
CANDIDATE_MARGIN_S = 5.0
# Against a new field, the time for which the undisturbed one has held counts only up to this.
LONGEST_HOLD_S = 20.0
# After refusing an undisturbed field for this long, the filter widens its heading's variance.
LONGEST_REFUSAL_S = 30.0
# A field gives no heading if its horizontal part is below this share of its vertical part.
LEAST_HORIZONTAL_SHARE = 0.01
# A departure is remembered as at most this many times the limit of an undisturbed field.
LARGEST_DEPARTURE_RATIO = 4.0
# A new field is averaged over the time for which it has held, plus this many seconds.
CANDIDATE_SMOOTHING_S = 1.0
# The heading gains this variance, in rad^2, when a new field replaces the undisturbed one.
NEW_FIELD_VARIANCE = 1.0


class LearntField(Record):
    level: float = field("T", "horizontal part of the field")
    up: float = field("T", "vertical part of the field")
    held_for: float = field("s", "how long this field has held while the body turned")


class Compass(Record):
    age: float = field("s", "time spanned by the samples so far")
    variance: float = field("rad^2", "variance of the heading")
    covariance: float = field("rad^2/s", "covariance of the heading with the drift")
    drift_variance: float = field("rad^2/s^2", "variance of the drift")
    drift: float = field("rad/s", "gyro bias about the vertical that the main filter has not found")
    smoothed: Vec3 = field("T", "the field: to the right of north, along north, and up")
    ambient: LearntField = field("", "the undisturbed field")
    candidate: LearntField = field("", "a different field that may replace the undisturbed one")
    unrest: float = field("", "fading peak of the departure from the room's field")
    refused_for: float = field("s", "how long a field like the room's has pointed elsewhere")


@kernel
def carry_compass(
    compass: Compass,
    dt: float,
    noise: float,
    tilting: float,
    bias_variance: float,
    su_squared: float,
) -> None:
    """Propagate the heading filter. Tilting brings other gyro axes, and their bias, to the vertical."""
    compass.variance += noise + dt * (dt * compass.drift_variance - 2.0 * compass.covariance)
    compass.covariance -= dt * compass.drift_variance
    kept = 1.0 / (1.0 + tilting * dt)
    variance = (
        bias_variance + kept * kept * (compass.drift_variance - bias_variance) + su_squared * dt
    )
    if variance > bias_variance:
        kept *= bias_variance / variance
        variance = bias_variance
    compass.drift *= kept
    compass.covariance *= kept
    compass.drift_variance = variance
    if compass.variance > UNKNOWN_HEADING:
        compass.covariance = 0.0
        compass.variance = UNKNOWN_HEADING


@kernel
def departure(learnt: LearntField, level: float, up: float) -> float:
    """The squared difference from a learnt field, as a share of that field's squared strength.

    A field that is not yet learnt gives a large number.
    """
    across, along = level - learnt.level, up - learnt.up
    strength = learnt.level * learnt.level + learnt.up * learnt.up
    return (across * across + along * along) / strength if strength > 0.0 else UNKNOWN_HEADING


@kernel
def learn_field(
    learnt: LearntField, level: float, up: float, share: float, held_for: float
) -> None:
    """Move a learnt field towards a sample by `share`, and note how long it has held."""
    learnt.level += share * (level - learnt.level)
    learnt.up += share * (up - learnt.up)
    learnt.held_for = held_for


@kernel
def is_ambient_field(
    compass: Compass, level: float, limit: float, period: float, turning: bool
) -> bool:
    """Whether the field is undisturbed. One that stays steady as the body turns replaces it."""
    ambient, candidate, up = compass.ambient, compass.candidate, compass.smoothed[2]
    evidence = period if turning else 0.0
    if (
        compass.age < FIRST_FIELD_S + period
        or ambient.level == 0.0
        or departure(ambient, level, up) < limit
    ):
        share = period / min(compass.age, FIELD_MEMORY_S + period) if ambient.level > 0.0 else 1.0
        learn_field(ambient, level, up, share, ambient.held_for + evidence)
        candidate.held_for = 0.0
        return True
    if departure(candidate, level, up) < limit:
        learn_field(
            candidate,
            level,
            up,
            period / (CANDIDATE_SMOOTHING_S + candidate.held_for + period),
            candidate.held_for + evidence,
        )
    else:
        learn_field(candidate, level, up, 1.0, 0.0)
    if candidate.held_for > CANDIDATE_MARGIN_S + min(ambient.held_for, LONGEST_HOLD_S):
        learn_field(ambient, candidate.level, candidate.up, 1.0, candidate.held_for)
        compass.variance += NEW_FIELD_VARIANCE
        compass.unrest = 0.0
    return False


@kernel
def correct_heading(compass: Compass, residual: float, variance: float) -> float:
    """The Kalman update of heading and drift. Returns the turn about the vertical."""
    weight = 1.0 / (compass.variance + variance)
    turn = (weight * compass.variance if compass.variance < UNKNOWN_HEADING else 1.0) * residual
    compass.drift += weight * compass.covariance * residual
    compass.drift_variance -= weight * compass.covariance * compass.covariance
    compass.covariance *= weight * variance
    compass.variance *= weight * variance
    x, y, z = compass.smoothed
    cosine, sine = math.cos(turn), math.sin(turn)
    compass.smoothed = (cosine * x - sine * y, sine * x + cosine * y, z)
    return turn


@kernel
def fuse_field(
    compass: Compass,
    seen: Vec3,
    sigma: float,
    period: float,
    tilt_variance: float,
    turning: bool,
    gate: float,
    report: SensorReport,
) -> float:
    """Gate and fuse a sample, and return the correction of the heading, as a turn about up.

    `seen` is the field in the estimated level frame, whose y axis is magnetic north.
    """
    compass.age += period
    share = period / min(compass.age, FIELD_SMOOTHING_S + period)
    compass.smoothed = add_scaled(scale(1.0 - share, compass.smoothed), share, seen)
    x, y, z = compass.smoothed
    level, ambient = math.sqrt(x * x + y * y), compass.ambient
    if not level > LEAST_HORIZONTAL_SHARE * abs(z):
        report.gated += 1
        return 0.0
    noise = share * sigma * sigma
    limit = FIELD_LIMIT + gate * gate * noise + gate * tilt_variance
    clean = is_ambient_field(compass, level, limit, period, turning)
    away = departure(ambient, level, z)
    faded = compass.unrest * DEPARTURE_MEMORY_S / (DEPARTURE_MEMORY_S + period)
    compass.unrest = max(min(away, LARGEST_DEPARTURE_RATIO * limit), faded)
    # Where the field is steep, a small error in its direction is a large one in heading.
    lever = 1.0 + ambient.up * ambient.up / (ambient.level * ambient.level)
    off = math.atan2(x, y)
    expected = math.sqrt(compass.variance + lever * (FIELD_SPREAD + noise + tilt_variance))
    report.innovation = (off, 0.0, 0.0)
    report.innovation_sigma = (expected, 0.0, 0.0)
    report.gate_ratio = max(abs(off) / (gate * expected), math.sqrt(away / limit))
    if not clean or report.gate_ratio > 1.0:
        report.gated += 1
        compass.refused_for += period if clean else 0.0
        if clean and compass.refused_for > LONGEST_REFUSAL_S:
            compass.variance += off * off
        return 0.0
    report.fused += 1
    compass.refused_for = 0.0
    disturbance = (
        DEPARTURE_WEIGHT_S * compass.unrest * compass.unrest + TILT_WEIGHT_S * tilt_variance
    )
    variance = lever * (sigma * sigma + (FIELD_DENSITY_FLOOR + disturbance) / period)
    return correct_heading(compass, math.atan2(seen[0], seen[1]), variance)

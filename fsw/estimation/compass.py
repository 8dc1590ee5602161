"""Heading from a room's magnetic field, which steel and magnets bend.

This is a Kalman filter of its own, for the heading error and its drift. It only ever turns the
attitude about the vertical, so no field can tilt the estimate, at once or later through the bias.
A sample counts for less the further its strength and dip are from those learnt for the room.
"""

import math

from fsw.kernel import kernel
from fsw.math.vectors import add_scaled, scale
from fsw.records import Record, Vec3, field
from fsw.sensing.measurements import SensorReport

UNKNOWN_HEADING = math.pi * math.pi
FIELD_SMOOTHING_S = 0.06
FIRST_FIELD_S = 1.0
FIELD_MEMORY_S = 40.0
# Squared, as shares of the field's strength: how far it varies about a room, and a magnet's mark.
FIELD_SPREAD = 4e-4
FIELD_LIMIT = 8e-3
# The noise density of the field's direction, in rad^2 s: a floor, and what doubts add to it.
FIELD_DENSITY_FLOOR = 2.5e-4
DEPARTURE_WEIGHT_S = 100.0
DEPARTURE_MEMORY_S = 3.0
TILT_WEIGHT_S = 2.0
# A rival must hold this much longer than the room's field has, whose proof counts up to a limit.
RIVAL_MARGIN_S = 5.0
LONGEST_PROOF_S = 20.0
LONGEST_REFUSAL_S = 30.0


class KnownField(Record):
    level: float = field("T", "horizontal strength")
    up: float = field("T", "vertical part")
    proof: float = field("s", "for which it has held while the body turned")


class Compass(Record):
    age: float = field("s", "of the samples so far")
    variance: float = field("rad^2", "of the heading")
    covariance: float = field("rad^2/s", "of the heading with the drift")
    drift_variance: float = field("rad^2/s^2", "of the drift")
    drift: float = field("rad/s", "gyro bias about the vertical that the main filter has not found")
    smoothed: Vec3 = field("T", "the field: to the right of north, along north, and up")
    room: KnownField = field("", "the undisturbed field")
    rival: KnownField = field("", "a different one that may replace it")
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
    """Tilting brings other gyro axes to the vertical, of which only `bias_variance` is known."""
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
def departure(known: KnownField, level: float, up: float) -> float:
    """Squared, as a share of the known field's strength."""
    across, along = level - known.level, up - known.up
    strength = known.level * known.level + known.up * known.up
    return (across * across + along * along) / strength if strength > 0.0 else UNKNOWN_HEADING


@kernel
def learn_field(known: KnownField, level: float, up: float, share: float, proof: float) -> None:
    known.level += share * (level - known.level)
    known.up += share * (up - known.up)
    known.proof = proof


@kernel
def is_room_field(
    compass: Compass, level: float, limit: float, period: float, turning: bool
) -> bool:
    """A magnet's field changes as the body moves; one that holds is another room's."""
    room, rival, up = compass.room, compass.rival, compass.smoothed[2]
    evidence = period if turning else 0.0
    if (
        compass.age < FIRST_FIELD_S + period
        or room.level == 0.0
        or departure(room, level, up) < limit
    ):
        share = period / min(compass.age, FIELD_MEMORY_S + period) if room.level > 0.0 else 1.0
        learn_field(room, level, up, share, room.proof + evidence)
        rival.proof = 0.0
        return True
    if departure(rival, level, up) < limit:
        learn_field(rival, level, up, period / (1.0 + rival.proof + period), rival.proof + evidence)
    else:
        learn_field(rival, level, up, 1.0, 0.0)
    if rival.proof > RIVAL_MARGIN_S + min(room.proof, LONGEST_PROOF_S):
        learn_field(room, rival.level, rival.up, 1.0, rival.proof)
        compass.variance += 1.0
        compass.unrest = 0.0
    return False


@kernel
def steer(compass: Compass, residual: float, variance: float) -> float:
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
    """`seen` is in the estimated frame, with y along the field. Returns the turn about up."""
    compass.age += period
    share = period / min(compass.age, FIELD_SMOOTHING_S + period)
    compass.smoothed = add_scaled(scale(1.0 - share, compass.smoothed), share, seen)
    x, y, z = compass.smoothed
    level, room = math.sqrt(x * x + y * y), compass.room
    if not level > 0.01 * abs(z):
        report.gated += 1
        return 0.0
    noise = share * sigma * sigma
    limit = FIELD_LIMIT + gate * gate * noise + gate * tilt_variance
    clean = is_room_field(compass, level, limit, period, turning)
    away = departure(room, level, z)
    faded = compass.unrest * DEPARTURE_MEMORY_S / (DEPARTURE_MEMORY_S + period)
    compass.unrest = max(min(away, 4.0 * limit), faded)
    # Where the field is steep, a small error in its direction is a large one in heading.
    lever = 1.0 + room.up * room.up / (room.level * room.level)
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
    doubt = DEPARTURE_WEIGHT_S * compass.unrest * compass.unrest + TILT_WEIGHT_S * tilt_variance
    variance = lever * (sigma * sigma + (FIELD_DENSITY_FLOOR + doubt) / period)
    return steer(compass, math.atan2(seen[0], seen[1]), variance)

"""Finds the frame of a log's quaternions, from the gyro, gravity and the field."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from fsw.base.records import Floats
from fsw.config.units import DEGREE
from hil.analysis.logs.corrections import Corrections
from hil.analysis.logs.evidence import INVERSE, Evidence
from hil.analysis.samples import body_attitudes, finite_rows

# Gravity, averaged in the quaternions' frame, lies this near its z axis if that is vertical.
MOST_TILT = 10 * DEGREE
# North or gravity is fixed in a frame if its mean keeps this share of its length.
LEAST_FIELD_STEADINESS, LEAST_GRAVITY_STEADINESS = 0.8, 0.5
# A device's north may be true north, this far from the magnetic.
MOST_DECLINATION = 25 * DEGREE
# The quaternions agree with the gyro while it leaves less than this share of their motion unexplained.
MOST_UNEXPLAINED = 0.7
_NED_TO_ENU = Rotation.from_rotvec(np.array([1, 1, 0]) * math.pi / math.sqrt(2))
# By whether z is down, and by the quarter turns about up that then put north along y.
_FRAMES = {
    False: ("east-north-up", "north-west-up", "west-south-up", "south-east-up"),
    True: ("north-east-down", "west-north-down", "south-west-down", "east-south-down"),
}
OWN_HEADING = "level axes with z up, and the heading of the q columns"


def settle_direction(evidence: Evidence, corrections: Corrections) -> None:
    """Inverts quaternions that take the reference to the body."""
    if evidence.cross_checks[INVERSE].confirms() and not evidence.cross_checks["q"].confirms():
        corrections.inverts_q = True
        corrections.warnings.append(
            "q turns against the gyro, so it is read as taking the reference to the body, and inverted"
        )


def settle_frame(evidence: Evidence, corrections: Corrections) -> None:
    """In a room: turns q to east-north-up, or leaves it out if gravity is not vertical in it."""
    poses = evidence.poses.rows[finite_rows(evidence.poses.rows[:, :7])]
    if not len(poses):
        return
    check = evidence.cross_checks[INVERSE if corrections.inverts_q else "q"]
    attitudes = body_attitudes(evidence.sensors["q"], poses[:, :4], corrections.inverts_q)
    up = _fixed_direction(attitudes.apply(poses[:, 4:7]), LEAST_GRAVITY_STEADINESS)
    if check.contradicts(share=MOST_UNEXPLAINED) or abs(up[2]) < math.cos(MOST_TILT):
        corrections.leave_out(
            "q", "it does not follow the gyro and gravity; check the order of w, x, y and z"
        )
        return
    is_down = bool(up[2] < 0)
    turn = _NED_TO_ENU if is_down else Rotation.identity()
    quarters = None
    if "mag" in corrections.used:
        field = (turn * attitudes).apply(poses[:, 7:])
        north = _fixed_direction(field[finite_rows(field), :2], LEAST_FIELD_STEADINESS)
        bearing = math.atan2(north[0], north[1])
        if north.any() and abs(math.remainder(bearing, math.pi / 2)) < MOST_DECLINATION:
            quarters = round(bearing / (math.pi / 2)) % 4
        else:
            corrections.leave_out("mag", "its north lies along no axis of the q columns' frame")
    if quarters is None:
        corrections.frame = OWN_HEADING
    if is_down or quarters:
        corrections.q_frame = Rotation.from_rotvec([0, 0, (quarters or 0) * math.pi / 2]) * turn
        found = "a frame with z down" if quarters is None else _FRAMES[is_down][quarters]
        corrections.notes.append(
            f"the q columns are in {found}, and were turned to the result's frame"
        )


def _fixed_direction(vectors: Floats, least_share: float) -> Floats:
    """The unit vector along their mean, or zero if they have none in common."""
    if len(vectors):
        mean = vectors.mean(axis=0)
        if np.linalg.norm(mean) > least_share * np.median(np.linalg.norm(vectors, axis=1)):
            return np.asarray(mean / np.linalg.norm(mean))
    return np.zeros(vectors.shape[1])

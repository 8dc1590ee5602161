"""The true attitude against the goal in force, and against the path while a slew is planned."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.math.quaternions import relative, to_rotation_vector, turned
from fsw.flight.math.vectors import dot, norm, scale
from fsw.flight.program import Outputs
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from sim.plant import Plant
from sim.wanted.goals import error_from, error_from_goal
from sim.wanted.schedule import Wanted
from sim.wanted.slews import is_attitude, quintic, time_allowed
from sim.wanted.views import passes_a_cone

# A slew that must go round a keep-out cone has the time for a turn through this angle, in rad.
LONGEST_DETOUR = 2 * math.pi


@kernel
def begin_slew(wanted: Wanted, plant: Plant) -> None:
    goal, rules, slew = wanted.goal, wanted.goal.slew, wanted.slew
    slew.begun = 1
    slew.origin = rules.origin if rules.has_origin else plant.body.q
    if rules.is_relative:
        slew.turn = rules.turn
        goal.q = turned(slew.origin, rules.turn)
    else:
        slew.turn = to_rotation_vector(relative(slew.origin, goal.q))
    angle = max(norm(slew.turn), norm(error_from_goal(goal, plant, slew.origin)))
    if passes_a_cone(wanted.watched, plant.outside.surroundings.now.sun, slew.origin, slew.turn):
        angle = max(angle, LONGEST_DETOUR)
        rules.is_timed = 0
    slew.start = max(rules.start, plant.time)
    slew.deadline = slew.start + time_allowed(rules, angle, norm(plant.body.momentum))


@kernel
def error_in_slew(wanted: Wanted, plant: Plant, outputs: Outputs) -> Vec3:
    """The error from flight code's reference while that moves, and from the goal after the deadline."""
    rules, slew, reference = wanted.goal.slew, wanted.slew, outputs.reference
    now, q = plant.time, plant.body.q
    # A slew from wherever the vehicle is cannot be planned before flight code knows where that is.
    can_plan = rules.has_origin != 0 or outputs.estimate.valid != 0
    if not slew.begun or (can_plan and not slew.is_final):
        begin_slew(wanted, plant)
        slew.is_final = can_plan
    is_moving = reference.q != slew.reference or dot(reference.rate, reference.rate) > 0.0
    slew.reference = reference.q
    if now <= slew.start + TIME_TOLERANCE and slew.deadline > now:
        return error_from(slew.origin, q)
    wanted.changed_at = max(wanted.changed_at, slew.start)
    if now < slew.deadline and is_moving and is_attitude(reference.q):
        return error_from(reference.q, q)
    if now < slew.deadline and rules.is_timed:
        share = quintic((now - slew.start) / rules.duration)
        return error_from(turned(slew.origin, scale(share, slew.turn)), q)
    return error_from_goal(wanted.goal, plant, q)


@kernel
def pointing_error(wanted: Wanted, plant: Plant, outputs: Outputs) -> Vec3:
    """Call it once a step, after `update_goal`."""
    if wanted.goal.slew.planned:
        return error_in_slew(wanted, plant, outputs)
    return error_from_goal(wanted.goal, plant, plant.body.q)

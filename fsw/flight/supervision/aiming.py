"""Commands that change the target, and the choice between plain and planned guidance."""

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.control.laws import LawKind, LawParams
from fsw.flight.control.lqr_tracking import SHAPES
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams, guide, needs_orbit
from fsw.flight.guidance.intercept import plan_intercept
from fsw.flight.guidance.planner import PlannerPhase, guide_by_plan, prepare_intercept
from fsw.flight.guidance.sites import aim_at_site, comes_into_view, site_vector
from fsw.flight.math.quaternions import normalized
from fsw.flight.modes import Handover, Role
from fsw.flight.navigation.navigator import sun_direction
from fsw.flight.navigation.onboard_orbit import has_orbit
from fsw.flight.program import Outputs, Params, State
from fsw.flight.supervision.switching import active_role

# A plan is made anew after a stall, or a jump of the clock, of this many seconds.
LONGEST_PLAN_GAP_S = 1.0


@kernel
def can_follow_plans(state: State) -> bool:
    """Coils alone cannot follow a planned slew."""
    kind = state.supervisor.active.law.kind
    return kind != LawKind.MAGNETIC_POINTING and kind != LawKind.MAGNETIC_SPIN


@kernel
def can_plan(state: State, guidance: GuidanceParams, estimate: Estimate) -> bool:
    is_lost = state.navigator.lost != 0 and needs_orbit(guidance)
    return estimate.valid != 0 and not is_lost and can_follow_plans(state)


@kernel
def try_plan(params: Params, state: State, estimate: Estimate, now: float) -> Cause:
    """Why the guidance in the planner's working space cannot be reached, if that can be told now."""
    planner, navigation = state.planner, state.navigator
    if not can_plan(state, planner.work.guidance, estimate):
        return Cause.NONE
    sun = sun_direction(params.navigator, now + navigation.clock, navigation.orbit.position)
    prepare_intercept(params.planner, planner, estimate, sun, now)
    return plan_intercept(planner.work, params.planner.keep_out, params.navigator, navigation, now)


@kernel
def drop_gain_schedule(law: LawParams) -> None:
    """A gain schedule is made for one planned slew, and fits no other."""
    if law.kind == LawKind.LQR_TRACKING:
        for index in range(SHAPES):
            clear(law.of.lqr_tracking.variation[index])


@kernel
def aim_at_attitude(guidance: GuidanceParams, law: LawParams, target: Quat) -> None:
    """A slew starts again from the estimate. Any other guidance gives way to holding the target."""
    if guidance.kind == GuidanceKind.SLEW:
        slew = guidance.of.slew
        slew.has_origin = 0
        slew.has_target = 1
        slew.target = target
        slew.start = 0.0
        slew.keeps_duration = 0
    else:
        guidance.kind = GuidanceKind.INERTIAL
        guidance.of.inertial.q = target
    drop_gain_schedule(law)


@kernel
def restart_guidance(state: State) -> None:
    clear(state.guidance)
    state.supervisor.modes.handover = Handover.PENDING


@kernel
def command_target(params: Params, state: State, q: Quat, estimate: Estimate, now: float) -> Cause:
    active, target = state.supervisor.active, normalized(q)
    if active_role(params, state) != Role.POINTING:
        return Cause.NOT_APPLICABLE
    if params.planner.keep_out.strict:
        state.planner.work.guidance.kind = GuidanceKind.INERTIAL
        state.planner.work.guidance.of.inertial.q = target
        refusal = try_plan(params, state, estimate, now)
        if refusal != Cause.NONE:
            return refusal
    aim_at_attitude(active.guidance, active.law, target)
    restart_guidance(state)
    return Cause.NONE


@kernel
def command_site(
    params: Params, state: State, place: Vec3, estimate: Estimate, now: float
) -> Cause:
    """Aim the mode's own guidance at a latitude, longitude and altitude."""
    table, work = params.supervisor.modes, state.planner.work
    mode = table.mode[state.supervisor.modes.mode]
    if mode.role != Role.POINTING or not params.navigator.in_orbit or not can_follow_plans(state):
        return Cause.NOT_APPLICABLE
    if has_orbit(state.navigator) and not comes_into_view(
        place, params.planner.least_elevation, params.navigator, state.navigator, now, work.orbit
    ):
        return Cause.BELOW_HORIZON
    copy(work.guidance, params.guidance)
    if mode.guidance:
        copy(work.guidance, table.pooled_guidance[mode.guidance - 1])
    aim_at_site(work.guidance, params.planner.boresight, site_vector(place))
    refusal = try_plan(params, state, estimate, now)
    if refusal == Cause.NONE:
        copy(state.supervisor.active.guidance, work.guidance)
        state.planner.engaged = 1
        drop_gain_schedule(state.supervisor.active.law)
        restart_guidance(state)
    return refusal


@kernel
def choose_reference(params: Params, state: State, now: float, outputs: Outputs) -> None:
    guidance, planner = state.supervisor.active.guidance, state.planner
    modes, estimate, reference = state.supervisor.modes, outputs.estimate, outputs.reference
    navigator, navigation = params.navigator, state.navigator
    if params.planner.always or planner.engaged:
        role = active_role(params, state)
        points = role == Role.POINTING or role == Role.SUN_SAFE
        if abs(now - planner.last.time) > params.vehicle.period + LONGEST_PLAN_GAP_S:
            planner.phase = PlannerPhase.IDLE
        if points and can_plan(state, guidance, estimate):
            # fmt: off
            guide_by_plan(params.planner, planner, guidance, state.guidance, navigator, navigation,
                          estimate, now, reference, outputs.events)
            # fmt: on
            modes.en_route = planner.phase != PlannerPhase.TRACKING
            return
        planner.phase = PlannerPhase.IDLE
        clear(planner.last)
        modes.en_route = 0
    guide(guidance, state.guidance, navigator, navigation, estimate, now, reference)

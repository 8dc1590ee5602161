"""Modes, and the table of transitions between them."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.control.laws import LawParams
from fsw.flight.estimation.estimators import EstimatorParams
from fsw.flight.events import Cause
from fsw.flight.guidance.guides import GuidanceParams
from fsw.flight.limits import (
    MAX_MODES,
    MAX_POOLED_ESTIMATORS,
    MAX_POOLED_GUIDANCES,
    MAX_POOLED_LAWS,
    MAX_TRANSITIONS,
)
from fsw.flight.sensing.measurements import TIME_TOLERANCE


class Role(IntEnum):
    POINTING = 0
    STANDBY = 1
    DETUMBLE = 2
    SUN_SAFE = 3


class Ability(IntEnum):
    """Bits of what the vehicle can do at present."""

    ATTITUDE = 1
    RATE = 2
    COILS = 4
    ORBIT = 8
    SLEWS = 16


class Handover(IntEnum):
    """The fade of the torque after a change of mode or target."""

    NONE = 0
    PENDING = 1
    FADING = 2


class ModeParams(Record):
    """One mode. Its own algorithms are numbered from 1, and 0 stands for those of `[flight]`."""

    role: Role = field("", "what the mode is for")
    needs: int = field("", "the Ability bits that the mode needs")
    estimator: int = field(
        "", "number of the mode's estimator", within=(0, "supervisor.modes.pooled_estimators")
    )
    guidance: int = field(
        "", "number of the mode's guidance", within=(0, "supervisor.modes.pooled_guidances")
    )
    law: int = field("", "number of the mode's law", within=(0, "supervisor.modes.pooled_laws"))


class TransitionRow(Record):
    leave: int = field("", "a bit for each mode in which the row is watched")
    enter: int = field("", "the mode that the row leads to", index="supervisor.modes.count")
    condition: Cause = field("", "the condition that the row watches")
    threshold: float = field("", "the condition's threshold, in rad or rad/s")
    persistence: float = field("s", "how long the condition must hold")


class ModesParams(Record):
    count: int = field("", "count of the modes; 1 in a scenario without any", counts=MAX_MODES)
    initial: int = field("", "the mode at power-on", index="supervisor.modes.count")
    handover: float = field("s", "time over which one mode's torque fades into the next's")
    mode: Sequence[ModeParams] = field("", "the modes, by index", shape=MAX_MODES)
    rows: int = field("", "transitions in use", counts=MAX_TRANSITIONS)
    row: Sequence[TransitionRow] = field("", "the transitions, by priority", shape=MAX_TRANSITIONS)
    pooled_estimators: int = field(
        "", "estimators besides that of [flight]", counts=MAX_POOLED_ESTIMATORS
    )
    pooled_estimator: Sequence[EstimatorParams] = field(
        "", "the modes' own estimators, from number 1", shape=MAX_POOLED_ESTIMATORS
    )
    pooled_guidances: int = field(
        "", "guidances besides that of [flight]", counts=MAX_POOLED_GUIDANCES
    )
    pooled_guidance: Sequence[GuidanceParams] = field(
        "", "the modes' own guidances, from number 1", shape=MAX_POOLED_GUIDANCES
    )
    pooled_laws: int = field("", "laws besides that of [flight]", counts=MAX_POOLED_LAWS)
    pooled_law: Sequence[LawParams] = field(
        "", "the modes' own laws, from number 1", shape=MAX_POOLED_LAWS
    )


class Active(Record):
    """The parameters in use: the mode's own, as changed by commands since."""

    estimator: EstimatorParams = field("", "the estimator in use")
    guidance: GuidanceParams = field("", "the guidance in use")
    law: LawParams = field("", "the control law in use")


class ModesState(Record):
    started: int = field("", "1 once a mode has been entered")
    mode: int = field("", "index of the active mode")
    held: int = field("", "1 while only a command may enter a pointing mode")
    recovering: int = field("", "tries left to return to pointing after a reboot or a clock jump")
    recovering_since: float = field(
        "s", "time of the reboot or clock jump that is being recovered from"
    )
    abilities: int = field("", "the Ability bits that hold at this step")
    error: float = field("rad", "estimated pointing error at the last step; negative if unknown")
    captured: int = field("", "1 once this mode has been near its target")
    slipped: int = field("", "1 once a faulty coil has let a captured target go")
    en_route: int = field("", "1 while the planner has yet to bring the reference to the target")
    estimator: int = field("", "number of the estimator in use")
    handover: Handover = field("", "pending until a new law's first torque, then fading")
    fade_start: float = field("s", "time of the new mode's first torque")
    fade_torque: Vec3 = field("N m", "the old mode's last torque less the new mode's first")
    unmet_at: Floats = field("s", "when each row's condition last failed", shape=MAX_TRANSITIONS)


@kernel
def is_able(params: ModesParams, state: ModesState, mode: int) -> bool:
    return params.mode[mode].needs & state.abilities == params.mode[mode].needs


@kernel
def is_barred(params: ModesParams, state: ModesState, mode: int) -> bool:
    return state.held != 0 and params.mode[mode].role == Role.POINTING


@kernel
def is_progress(cause: Cause) -> bool:
    """Whether a transition on this condition is one that happens when all goes well."""
    return cause == Cause.ELAPSED or cause == Cause.ERROR_BELOW or cause == Cause.RATE_BELOW


@kernel
def has_next_mode(params: ModesParams, state: ModesState) -> bool:
    """Whether the active mode leads on to another when all goes well."""
    for index in range(params.rows):
        row = params.row[index]
        leads_on = (row.leave >> state.mode) & 1 != 0 and is_progress(row.condition)
        if leads_on and not is_barred(params, state, row.enter):
            return True
    return False


@kernel
def restart_transition_timers(state: ModesState, now: float) -> None:
    for row in range(MAX_TRANSITIONS):
        state.unmet_at[row] = now


@kernel
def is_met(row: TransitionRow, rate: float, error: float, able: bool) -> bool:
    """An unknown rate or error is negative, and meets neither of its conditions."""
    if row.condition == Cause.RATE_ABOVE:
        return rate > row.threshold
    if row.condition == Cause.RATE_BELOW:
        return 0.0 <= rate < row.threshold
    if row.condition == Cause.ERROR_ABOVE:
        return error > row.threshold
    if row.condition == Cause.ERROR_BELOW:
        return 0.0 <= error < row.threshold
    return row.condition == Cause.ELAPSED or not able


@kernel
def due_transition(params: ModesParams, state: ModesState, rate: float, now: float) -> int:
    """The first row whose condition has held for long enough and whose mode may be entered, or -1."""
    able, due = is_able(params, state, state.mode), -1
    for index in range(params.rows):
        row = params.row[index]
        # A small error on the way to the target does not show that the vehicle is there.
        error = -1.0 if state.en_route and row.condition == Cause.ERROR_BELOW else state.error
        if not ((row.leave >> state.mode) & 1 and is_met(row, rate, error, able)):
            state.unmet_at[index] = now
        elif due < 0 and now - state.unmet_at[index] >= row.persistence - TIME_TOLERANCE:
            barred = is_barred(params, state, row.enter)
            if is_able(params, state, row.enter) and not barred:
                due = index
    return due

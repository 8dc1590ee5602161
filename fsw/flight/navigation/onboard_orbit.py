"""Keeps the onboard orbit: from the one loaded before flight, from uploads and from GNSS fixes.

An orbit that is given for another time is brought to the present over several flight steps. Until
then the old one is used. If there is none, the orbit is all zero, and nothing is predicted from it.
"""

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.environment.earth import Earth
from fsw.flight.environment.magnetic_field import FieldModel
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.math.quaternions import rotate, unrotate
from fsw.flight.math.vectors import ZERO, add, add_scaled, clamp, dot, scale, unit
from fsw.flight.navigation.drag import DragParams, air_flow, drag_acceleration
from fsw.flight.navigation.fix_gate import FixGateParams, FixGateState, gate_fix
from fsw.flight.navigation.orbit_filter import OrbitFilterParams, OrbitFilterState, filter_fix
from fsw.flight.navigation.propagator import LONGEST_SPAN, OrbitState, propagate_orbit, set_orbit
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite

# An orbit given for more than a week from now, in seconds, would be degrees off along the track.
OLDEST_ORBIT_S = 604800.0
# The calendar clock is never this many seconds, about 30 years, from the flight clock.
LARGEST_CLOCK_OFFSET_S = 1e9
# Drag changes little in this many seconds, so it is worked out no more often.
DRAG_PERIOD_S = 2.0
# The mean share of each face of a box that meets the flow, over all attitudes.
TUMBLING: Vec3 = (0.5, 0.5, 0.5)


class NavigatorParams(Record):
    in_orbit: int = field("", "1 in orbit, and 0 in free space", enables="ORBIT")
    position: Vec3 = field("m", "position at time zero, as loaded before flight")
    velocity: Vec3 = field("m/s", "velocity at time zero, as loaded before flight")
    earth: Earth = field("", "the Earth's orientation and gravity")
    magnetic: FieldModel = field("", "the field model; all zero when the field is off")
    epoch: float = field("s", "time zero in UTC, counted from 1970 without leap seconds")
    inverse_mass: float = field("1/kg", "inverse of the mass, or zero if no force moves the orbit")
    drag: DragParams = field("", "the model of air drag")
    gate: FixGateParams = field("", "parameters of the gate on GNSS fixes")
    filter: OrbitFilterParams = field("", "parameters of the filter on GNSS fixes")


class NavigatorState(Record):
    started: int = field("", "1 once the orbit of the parameters has been loaded")
    time: float = field("s", "time of the onboard orbit's state, on the calendar clock")
    orbit: OrbitState = field("", "the onboard orbit; all zero while none is known")
    lost: int = field("", "1 while no orbit is known")
    clock: float = field("s", "the corrected calendar clock less the flight clock")
    correction: float = field("s", "what clock commands have added to the calendar clock")
    loading: int = field("", "1 while a loaded orbit is being brought to the present")
    loaded_time: float = field("s", "time of the loaded orbit's state, on the calendar clock")
    loaded: OrbitState = field("", "the orbit that will replace the onboard one")
    drag: Vec3 = field("m/s^2", "acceleration by the air, in GCRS")
    drag_time: float = field("s", "when the drag was worked out, on the calendar clock")
    push: Vec3 = field("m/s^2", "acceleration by drag and thrust until the next step, in GCRS")
    gate: FixGateState = field("", "state of the gate on GNSS fixes")
    filter: OrbitFilterState = field("", "state of the filter on GNSS fixes")


@kernel
def has_orbit(state: NavigatorState) -> bool:
    return dot(state.orbit.position, state.orbit.position) > 0.0


@kernel
def load_orbit(
    params: NavigatorParams, state: NavigatorState, time: float, position: Vec3, velocity: Vec3
) -> None:
    set_orbit(params.earth, state.loaded, position, velocity)
    state.loaded_time = time
    state.loading = 1


@kernel
def coast(earth: Earth, orbit: OrbitState, push: Vec3, span: float) -> None:
    """Propagate under gravity, with half of a small steady acceleration before and half after."""
    orbit.velocity = add_scaled(orbit.velocity, 0.5 * span, push)
    propagate_orbit(earth, orbit, span)
    orbit.velocity = add_scaled(orbit.velocity, 0.5 * span, push)


@kernel
def catch_up(params: NavigatorParams, state: NavigatorState) -> None:
    """Move the loaded orbit towards the present, and adopt it once it is there."""
    behind = state.time - state.loaded_time
    if not abs(behind) <= OLDEST_ORBIT_S:
        state.loading = 0
        return
    span, drag = clamp(behind, -LONGEST_SPAN, LONGEST_SPAN), ZERO
    if params.drag.density > 0.0:
        drag = drag_acceleration(params.drag, params.earth, state.loaded, TUMBLING)
    coast(params.earth, state.loaded, drag, span)
    state.loaded_time += span
    if span == behind:
        copy(state.orbit, state.loaded)
        state.loading = 0
        state.filter.started = 0


@kernel
def move_orbit_to(params: NavigatorParams, state: NavigatorState, time: float) -> None:
    """Propagate the orbit. After a jump too long for one step, there is none until it catches up."""
    orbit, span = state.orbit, time - state.time
    if has_orbit(state) and abs(span) <= LONGEST_SPAN:
        coast(params.earth, orbit, state.push, span)
    elif has_orbit(state):
        if not state.loading:
            load_orbit(params, state, state.time, orbit.position, orbit.velocity)
        clear(orbit)
        state.filter.started = 0
    state.time = time


@kernel
def follow_orbit(
    params: NavigatorParams,
    state: NavigatorState,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    calendar_lead: float,
    events: EventList,
) -> None:
    """Bring the onboard orbit to the present, by way of each new GNSS fix."""
    if abs(calendar_lead) < LARGEST_CLOCK_OFFSET_S:
        clock = calendar_lead + state.correction
        # Fixes are timed by the flight clock, so a calendar change must not move their orbit.
        if state.filter.started:
            state.time += clock - state.clock
        state.clock = clock
    if not state.started:
        load_orbit(params, state, 0.0, params.position, params.velocity)
        state.started = 1
    for slot in range(sensors.count):
        fix = measurements.sensor[slot]
        if fix.arrived and sensors.sensor[slot].kind == SensorKind.GNSS:
            move_orbit_to(params, state, fix.time + state.clock)
            from_fix = state.filter.started != 0
            gate_fix(
                params.gate, state.gate, params.earth, state.orbit, from_fix, slot, fix, events
            )
            if fix.fresh:
                filter_fix(params.filter, state.filter, params.earth, state.orbit, fix)
                state.loading = 0
    move_orbit_to(params, state, now + state.clock)
    if state.loading:
        catch_up(params, state)
    if (state.lost != 0) == has_orbit(state):
        state.lost = 1 - state.lost
        code = EventCode.ORBIT_LOST if state.lost else EventCode.ORBIT_FOUND
        raise_event(events, code, Subject.NONE, 0)


@kernel
def note_forces(
    params: NavigatorParams, state: NavigatorState, knows_attitude: bool, q: Quat, force: Vec3
) -> None:
    """Work out the acceleration until the next step, from the air and the commanded body force."""
    if params.inverse_mass == 0.0 or not has_orbit(state):
        return
    if params.drag.density > 0.0 and not 0.0 < state.time - state.drag_time < DRAG_PERIOD_S:
        flow = unit(air_flow(params.earth, state.orbit))
        shown = unrotate(q, flow) if knows_attitude else TUMBLING
        state.drag = drag_acceleration(params.drag, params.earth, state.orbit, shown)
        state.drag_time = state.time
    state.push = add(state.drag, scale(params.inverse_mass, rotate(q, force)))

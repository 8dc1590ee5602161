"""Refuses GNSS fixes that are far from the onboard orbit, but never for good.

Only an orbit that two fixes in a row have agreed on can refuse one, and not after a silence.
Refused fixes start a rival orbit. A faulty receiver's fixes do not follow gravity, and soon leave
that orbit. If they stay on it, the onboard orbit is wrong, and it restarts from them.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Record, field
from fsw.flight.environment.earth import Earth
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.math.vectors import norm, subtract
from fsw.flight.navigation.propagator import OrbitState, propagate_orbit, set_orbit
from fsw.flight.sensing.measurements import Measurement

# How fast the onboard orbit, which knows only J2 and drag, may part from the true one, in m/s.
ORBIT_DRIFT = 0.5
# No Earth orbit has a higher mean motion, in rad/s. It converts position drift to velocity drift.
FASTEST_ORBIT = 1.3e-3
# After this many seconds without any fix, the next one is believed.
LONGEST_FIX_SILENCE_S = 300.0
# Refused fixes that follow one orbit for this many seconds are believed. In low orbit, fixes with a
# steady error of 7 km leave their own orbit's gate within that time.
FIX_PROBATION_S = 300.0


class FixGateParams(Record):
    distance: float = field("m", "largest distance of a fix from the onboard orbit")
    speed: float = field("m/s", "largest difference of a fix from the onboard velocity")


class FixGateState(Record):
    confirmed: int = field("", "1 once a fix has agreed with an orbit that came from a fix")
    used_at: float = field("s", "time of the last fix that was used")
    heard_at: float = field("s", "time of the last fix, used or not")
    has_rival: int = field("", "1 from a refused fix until the next that is used")
    rival_from: float = field("s", "time of the fix that started the rival orbit")
    rival_time: float = field("s", "time of the rival orbit's state")
    rival: OrbitState = field("", "the orbit that the refused fixes follow")


@kernel
def fits_orbit(params: FixGateParams, orbit: OrbitState, fix: Measurement, age: float) -> bool:
    """Whether a fix is as near the orbit as noise, and the drift over its age, allow."""
    drift = ORBIT_DRIFT * abs(age)
    return (
        norm(subtract(fix.inertial, orbit.position)) <= params.distance + drift
        and norm(subtract(fix.vector, orbit.velocity)) <= params.speed + FASTEST_ORBIT * drift
    )


@kernel
def passes_probation(
    params: FixGateParams, state: FixGateState, earth: Earth, fix: Measurement
) -> bool:
    """Follow the refused fixes, and say whether they have kept to one orbit for long enough."""
    if state.has_rival:
        propagate_orbit(earth, state.rival, fix.time - state.rival_time)
    state.rival_time = fix.time
    if not (state.has_rival and fits_orbit(params, state.rival, fix, fix.time - state.rival_from)):
        set_orbit(earth, state.rival, fix.inertial, fix.vector)
        state.has_rival = 1
        state.rival_from = fix.time
    return fix.time - state.rival_from >= FIX_PROBATION_S


@kernel
def gate_fix(
    params: FixGateParams,
    state: FixGateState,
    earth: Earth,
    orbit: OrbitState,
    from_fix: bool,
    slot: int,
    fix: Measurement,
    events: EventList,
) -> None:
    """Withhold and count a fix that does not fit `orbit`, which stands at the fix's time."""
    fits = from_fix and fits_orbit(params, orbit, fix, fix.time - state.used_at)
    if not from_fix or abs(fix.time - state.heard_at) > LONGEST_FIX_SILENCE_S:
        state.confirmed = 0
    state.heard_at = fix.time
    if state.confirmed and not fits:
        if not passes_probation(params, state, earth, fix):
            fix.report.gated += 1
            fix.fresh = 0
            return
        state.confirmed = 0
        raise_event(events, EventCode.ORBIT_RESTARTED, Subject.SENSOR, slot)
    if fix.fresh:
        state.confirmed = fits
        state.used_at = fix.time
        state.has_rival = 0

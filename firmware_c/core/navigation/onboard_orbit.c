/* Keeps the onboard orbit: from the one loaded before flight, from uploads and from GNSS fixes. */
#include <string.h>

#include "events.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

bool gs_has_orbit(const gs_navigator_state *state)
{
    return dot(state->orbit.position, state->orbit.position) > 0.0;
}

void gs_load_orbit(const gs_navigator_params *params, gs_navigator_state *state, double time,
                   gs_vec3 position, gs_vec3 velocity)
{
    gs_set_orbit(&params->earth, &state->loaded, position, velocity);
    state->loaded_time = time;
    state->loading = 1;
}

/* Propagate under gravity, with half of a small steady acceleration before and half after. */
static void coast(const gs_earth *earth, gs_orbit_state *orbit, gs_vec3 push, double span)
{
    orbit->velocity = add_scaled(orbit->velocity, 0.5 * span, push);
    gs_propagate_orbit(earth, orbit, span);
    orbit->velocity = add_scaled(orbit->velocity, 0.5 * span, push);
}

/* Move the loaded orbit towards the present, and adopt it once it is there. */
void gs_catch_up(const gs_navigator_params *params, gs_navigator_state *state)
{
    const double behind = state->time - state->loaded_time;
    if (!(fabs(behind) <= OLDEST_ORBIT_S)) {
        state->loading = 0;
        return;
    }
    const double span = clamp(behind, -LONGEST_SPAN, LONGEST_SPAN);
    gs_vec3 drag = ZERO;
    if (params->drag.density > 0.0) {
        drag = gs_drag_acceleration(&params->drag, &params->earth, &state->loaded, TUMBLING);
    }
    coast(&params->earth, &state->loaded, drag, span);
    state->loaded_time += span;
    if (span == behind) {
        state->orbit = state->loaded;
        state->loading = 0;
        state->filter.started = 0;
    }
}

/* Propagate the orbit. After a jump too long for one step, there is none until it catches up. */
static void move_orbit_to(const gs_navigator_params *params, gs_navigator_state *state, double time)
{
    gs_orbit_state *orbit = &state->orbit;
    const double span = time - state->time;
    if (gs_has_orbit(state) && fabs(span) <= LONGEST_SPAN) {
        coast(&params->earth, orbit, state->push, span);
    } else if (gs_has_orbit(state)) {
        if (!state->loading) {
            gs_load_orbit(params, state, state->time, orbit->position, orbit->velocity);
        }
        memset(orbit, 0, sizeof *orbit);
        state->filter.started = 0;
    }
    state->time = time;
}

void gs_follow_orbit(const gs_navigator_params *params, gs_navigator_state *state,
                     const gs_sensor_suite *sensors, gs_measurements *measurements, double now,
                     double calendar_lead, gs_event_list *events)
{
    if (fabs(calendar_lead) < LARGEST_CLOCK_OFFSET_S) {
        const double clock = calendar_lead + state->correction;
        /* Fixes are timed by the flight clock, so a calendar change must not move their orbit. */
        if (state->filter.started) {
            state->time += clock - state->clock;
        }
        state->clock = clock;
    }
    if (!state->started) {
        gs_load_orbit(params, state, 0.0, params->position, params->velocity);
        state->started = 1;
    }
    for (int slot = 0; slot < sensors->count; slot++) {
        gs_measurement *fix = &measurements->sensor[slot];
        if (fix->arrived && GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_GNSS)) {
            move_orbit_to(params, state, fix->time + state->clock);
            gs_gate_fix(&params->gate, &state->gate, &params->earth, &state->orbit,
                        state->filter.started != 0, slot, fix, events);
            if (fix->fresh) {
                gs_filter_fix(&params->filter, &state->filter, &params->earth, &state->orbit, fix);
                state->loading = 0;
            }
        }
    }
    move_orbit_to(params, state, now + state->clock);
    if (state->loading) {
        gs_catch_up(params, state);
    }
    if ((state->lost != 0) == gs_has_orbit(state)) {
        state->lost = 1 - state->lost;
        const int64_t code = state->lost ? GS_EVENT_CODE_ORBIT_LOST : GS_EVENT_CODE_ORBIT_FOUND;
        gs_raise_event(events, code, GS_SUBJECT_NONE, 0);
    }
}

void gs_note_forces(const gs_navigator_params *params, gs_navigator_state *state,
                    bool knows_attitude, gs_quat q, gs_vec3 force)
{
    if (!GS_USES_ORBIT || params->inverse_mass == 0.0 || !gs_has_orbit(state)) {
        return;
    }
    const double age = state->time - state->drag_time;
    if (params->drag.density > 0.0 && !(0.0 < age && age < DRAG_PERIOD_S)) {
        const gs_vec3 flow = unit(gs_air_flow(&params->earth, &state->orbit));
        const gs_vec3 shown = knows_attitude ? unrotate(q, flow) : TUMBLING;
        state->drag = gs_drag_acceleration(&params->drag, &params->earth, &state->orbit, shown);
        state->drag_time = state->time;
    }
    state->push = add(state->drag, scale(params->inverse_mass, rotate(q, force)));
}

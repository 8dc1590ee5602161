/* Detumbling and Sun-safe on whatever is left: with no attitude, no gyro or no wheels. */
#include <string.h>

#include "actuation/actuation.h"
#include "environment/environment.h"
#include "estimation/estimation.h"
#include "events.h"
#include "guidance/guidance.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "supervision/supervision.h"

/* Decide whether the coarse rate stands in for a rate that is missing, or from a biased gyro. */
void gs_find_safe_rate(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                       double now)
{
    gs_safe_mode_state *safe = &state->supervisor.safe;
    const gs_allocation *allocation = &state->actuators.allocation;
    const int64_t role = gs_active_role(params, state);
    const int64_t kind = state->supervisor.active.estimator.kind;
    const bool is_filtered =
        kind != GS_ESTIMATOR_KIND_DIRECT && kind != GS_ESTIMATOR_KIND_SINGLE_FRAME;
    if (role != GS_ROLE_DETUMBLE && role != GS_ROLE_SUN_SAFE) {
        memset(safe, 0, sizeof *safe);
    } else if (estimate->valid && estimate->rate_valid && is_filtered) {
        gs_seed_coarse_rate(&safe->coarse, estimate->rate, allocation);
        safe->uses_coarse = 0;
    } else {
        const double dt = state->supervisor.clock.elapsed;
        const bool spins = GS_IS(state->supervisor.active.law.kind, LAW_KIND_MAGNETIC_SPIN);
        const bool is_known =
            gs_follow_coarse_rate(&safe->coarse, &params->vehicle, &params->sensors,
                                  &state->measurements, allocation, spins, now, dt);
        double allowed = GYRO_OVERRULED_ABOVE + COARSE_RATE_SHARE * norm(safe->coarse.rate);
        allowed = safe->uses_coarse ? GYRO_BELIEVED_BELOW : allowed;
        const bool differs = norm(subtract(estimate->rate, safe->coarse.rate)) > allowed;
        /* A slow spin on coils cannot bear even a small bias. */
        safe->uses_coarse = is_known && (differs || spins || !estimate->rate_valid);
    }
}

/* With no orbit to tell by, the vehicle counts as sunlit. */
static bool is_in_eclipse(const gs_params *params, const gs_state *state)
{
    const gs_navigator_state *navigation = &state->navigator;
    if (!gs_has_orbit(navigation)) {
        return false;
    }
    const gs_vec3 sun = gs_sun_position(&params->navigator.earth, navigation->time);
    return gs_sunlit_fraction(navigation->orbit.position, sun) < ECLIPSED_BELOW;
}

/* Hand over to the coils, or back. `off_sun` is negative if unknown. */
static void choose_safe_law(const gs_params *params, gs_state *state, double off_sun, double now,
                            gs_event_list *events)
{
    gs_safe_mode_state *safe = &state->supervisor.safe;
    gs_modes_state *modes = &state->supervisor.modes;
    gs_law_params *law = &state->supervisor.active.law;
    /* A command may have entered the mode anew, with its own law. */
    safe->on_coils = GS_IS(law->kind, LAW_KIND_MAGNETIC_SPIN) ? safe->on_coils : 0;
    if (off_sun >= 0.0) {
        const double dt = state->supervisor.clock.elapsed;
        safe->off_sun_for = larger(0.0, safe->off_sun_for + (off_sun > OFF_SUN_ANGLE ? dt : -dt));
    }
    const bool has_coils = (modes->abilities & GS_ABILITY_COILS) != 0;
    const int wheels = gs_count_in_service(&params->actuators, &state->actuators, GS_SUBJECT_WHEEL);
    const bool needs_coils = wheels < params->supervisor.safe.least_wheels;
    if (!safe->on_coils && has_coils && (needs_coils || safe->off_sun_for > SAFE_LAW_TIMEOUT_S)) {
        const int64_t cause = needs_coils ? GS_CAUSE_UNABLE : GS_CAUSE_ERROR_ABOVE;
        gs_raise_caused_event(events, GS_EVENT_CODE_COILS_TOOK_OVER, GS_SUBJECT_NONE, 0, cause);
        memset(law, 0, sizeof *law);
        memset(&state->law, 0, sizeof state->law);
        law->kind = GS_LAW_KIND_MAGNETIC_SPIN;
        law->of.magnetic_spin = params->supervisor.safe.spin;
        safe->on_coils = cause;
        safe->off_sun_for = 0.0;
    } else if (safe->on_coils) {
        const bool has_waited =
            safe->on_coils == GS_CAUSE_UNABLE || safe->off_sun_for > COIL_LAW_TIMEOUT_S;
        if (!has_coils || (has_waited && !needs_coils)) {
            gs_enter_mode(params, state, modes->mode, GS_CAUSE_RETRY, now, events);
            safe->on_coils = 0;
            safe->off_sun_for = 0.0;
        } else if (needs_coils) {
            /* No pointing mode could work, so the Sun counts as never reached. */
            modes->error = -1.0;
        }
    }
}

/* Set a reference relative to the estimate, which cancels out. Returns a sweep's axis, or zero. */
static gs_vec3 steer_by_sensors(const gs_params *params, gs_state *state,
                                const gs_estimate *estimate, gs_reference *reference)
{
    gs_sun_search_state *search = &state->supervisor.safe.search;
    const gs_active *active = &state->supervisor.active;
    const gs_pointing_params *aim = &active->guidance.of.pointing;
    reference->boresight = aim->boresight;
    reference->q = estimate->q;
    reference->rate = ZERO;
    reference->acceleration = ZERO;
    if (dot(search->sun, search->sun) > 0.0) {
        reference->q = multiply(estimate->q, shortest_rotation(aim->boresight, search->sun));
        reference->rate = scale(aim->spin_rate, aim->boresight);
        return ZERO;
    }
    const bool may_be_dark =
        GS_IS(active->law.kind, LAW_KIND_MAGNETIC_SPIN) && !gs_has_orbit(&state->navigator);
    if (is_in_eclipse(params, state) || (may_be_dark && search->unseen_for < LONGEST_ECLIPSE_S)) {
        return ZERO;
    }
    const gs_vec3 seeing = gs_seeing_axis(&params->sensors, &state->measurements, aim->boresight);
    const gs_vec3 axis = gs_sweep_axis(search, seeing, state->supervisor.clock.elapsed);
    reference->rate = scale(SEARCH_RATE, axis);
    return axis;
}

/* In Sun-safe, after guidance: give the law the best rate, the Sun and actuators that work.
 * The coarse rate is good enough to steer by, but is never published as valid. */
void gs_keep_safe(const gs_params *params, gs_state *state, double now, gs_outputs *outputs)
{
    gs_safe_mode_state *safe = &state->supervisor.safe;
    const gs_modes_state *modes = &state->supervisor.modes;
    gs_active *active = &state->supervisor.active;
    gs_estimate *estimate = &outputs->estimate;
    if (safe->uses_coarse) {
        estimate->rate_valid = 0;
        estimate->rate = safe->coarse.rate;
        const gs_vec3 stored = state->actuators.allocation.stored_momentum;
        estimate->momentum = add(apply(params->vehicle.inertia, estimate->rate), stored);
    }
    const gs_vec3 seen = gs_sight_sun(&params->sensors, &state->measurements);
    gs_follow_sun(&safe->search, seen, estimate->rate, state->supervisor.clock.elapsed);
    double off_sun = modes->error;
    if (!estimate->valid && dot(safe->search.sun, safe->search.sun) > 0.0) {
        off_sun = angle_between(active->guidance.of.pointing.boresight, safe->search.sun);
    }
    if (params->supervisor.safe.falls_back) {
        choose_safe_law(params, state, off_sun, now, &outputs->events);
    }
    active->law.needs_rate = safe->uses_coarse ? 0 : params->supervisor.safe.needs_rate;
    const gs_vec3 axis =
        estimate->valid ? ZERO : steer_by_sensors(params, state, estimate, &outputs->reference);
    if (GS_IS(active->law.kind, LAW_KIND_MAGNETIC_SPIN)) {
        gs_magnetic_spin_params *spin = &active->law.of.magnetic_spin;
        *spin = params->supervisor.safe.spin;
        if (dot(axis, axis) > 0.0) {
            spin->axis = axis;
            spin->rate = SEARCH_RATE;
            spin->hold = ZERO;
        }
    }
}

/* Stop the wheels slowly under the coils' law, or their momentum would swamp the slow spin. */
void gs_run_down_wheels(const gs_params *params, const gs_state *state, gs_demand *demand)
{
    if (state->supervisor.safe.on_coils && demand->active) {
        demand->drives_wheels = 1;
        for (int index = 0; index < params->actuators.wheels.count; index++) {
            const gs_wheel_params *wheel = &params->actuators.wheels.wheel[index];
            const double speed = state->actuators.wheels.wheel[index].speed;
            demand->wheel_torque[index] = -wheel->inertia * speed / WHEEL_RUN_DOWN_S;
        }
    }
}

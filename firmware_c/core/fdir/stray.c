/* Allows for a coil that is on out of turn, as its measured current shows. */
#include "actuation/actuation.h"
#include "fdir/fdir.h"
#include "math/quaternions.h"
#include "math/vectors.h"

static void follow_idle_dipole(gs_coil_watch *watch, const gs_coil_sample *sample, double most)
{
    const double reading = watch->reads_reversed ? -sample->dipole : sample->dipole;
    const bool is_on = sample->valid != 0 && LEAST_IDLE_SHARE * most < fabs(reading) &&
                       fabs(reading) < MOST_IDLE_SHARE * most;
    const double idle = is_on ? reading : 0.0;
    watch->stray.steady = fabs(idle - watch->stray.dipole) < LEAST_IDLE_SHARE * most;
    watch->stray.dipole = idle;
}

/* `field` has been measured `span` after the last clean sample. */
static void fit_stray_fields(const gs_coils_params *params, gs_protection_state *state,
                             gs_vec3 field, double span)
{
    const gs_quat turn = from_rotation_vector(scale(span, state->balance.rate));
    gs_vec3 innovation = subtract(field, unrotate(turn, state->clean_field));
    for (int index = 0; index < params->count; index++) {
        const gs_stray_fit *stray = &state->coil[index].stray;
        innovation = add_scaled(innovation, -stray->dipole, stray->field);
    }
    for (int index = 0; index < params->count; index++) {
        gs_stray_fit *stray = &state->coil[index].stray;
        const double change = stray->dipole - stray->sampled_dipole;
        if (fabs(change) > LEAST_IDLE_SHARE * params->coil[index].max_dipole) {
            stray->squares += change * change;
            const double share = change * change / stray->squares;
            stray->field = add_scaled(stray->field, share / change, innovation);
            innovation = scale(1.0 - share, innovation);
        }
    }
}

void gs_allow_for_idle_coils(const gs_coils_params *params, gs_coils_state *coils,
                             gs_protection_state *state, const gs_coil_sample *samples,
                             gs_measurement *magnetometer)
{
    bool is_any_on = false;
    coils->unasked = ZERO;
    for (int index = 0; index < params->count; index++) {
        gs_coil_watch *watch = &state->coil[index];
        const gs_coil_sample *sample = &samples[index];
        if (!sample->valid || gs_is_clean(coils, sample->time)) {
            follow_idle_dipole(watch, sample, params->coil[index].max_dipole);
        }
        is_any_on = is_any_on || watch->stray.dipole != 0.0 || watch->stray.sampled_dipole != 0.0;
        const bool is_out = watch->health.availability != GS_AVAILABILITY_IN_SERVICE;
        if ((is_out || watch->health.degraded) && watch->stray.steady) {
            const gs_vec3 axis = gs_coil_axis(params, coils, index);
            coils->unasked = add_scaled(coils->unasked, watch->stray.dipole, axis);
        }
    }
    /* Until a turn has begun, no magnetometer has been chosen. */
    if (!magnetometer->arrived || coils->field_time == 0.0) {
        return;
    }
    const double span = magnetometer->time - state->clean_field_time;
    if (is_any_on && state->clean_field_time > 0.0 && 0.0 < span &&
        span < COMPARABLE_CYCLES * params->cycle) {
        fit_stray_fields(params, state, magnetometer->vector, span);
    }
    for (int index = 0; is_any_on && index < params->count; index++) {
        gs_stray_fit *stray = &state->coil[index].stray;
        magnetometer->vector = add_scaled(magnetometer->vector, -stray->dipole, stray->field);
        stray->sampled_dipole = stray->dipole;
    }
    state->clean_field = magnetometer->vector;
    state->clean_field_time = magnetometer->time;
}

/* Finds a coil that pushes the wrong way, from the motion, and reverses its commands.
 *
 * Over a window the body feels a torque r that the commands do not explain. With x the coil's
 * expected torque, a reversed coil makes r = -2 x. A cumulative sum weighs the two signs, once
 * steady torques and the error of the inertia have been taken off r.
 */
#include <string.h>

#include "actuation/actuation.h"
#include "events.h"
#include "fdir/fdir.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The evidence against every coil starts again, since this one's error spoilt it. */
void gs_reverse_coil(gs_protection_state *state, gs_coils_state *coils, int index,
                     gs_event_list *events)
{
    coils->reversed ^= 1 << index;
    memset(&state->balance, 0, sizeof state->balance);
    for (int each = 0; each < GS_MAX_MAGNETORQUERS; each++) {
        state->coil[each].torque = (gs_windowed_torque){ZERO, ZERO};
        state->coil[each].evidence = 0.0;
    }
    gs_raise_caused_event(events, GS_EVENT_CODE_POLARITY_CORRECTED, GS_SUBJECT_MAGNETORQUER, index,
                          GS_CAUSE_REVERSED);
}

/* The window's mean torque, less the running mean. */
static gs_vec3 close_window(gs_windowed_torque *torque, const gs_momentum_balance *balance)
{
    const double share =
        smaller(1.0, balance->turn / BALANCE_MEMORY_TURN + balance->span / BALANCE_MEMORY_S);
    const gs_vec3 departure = subtract(scale(1.0 / balance->span, torque->impulse), torque->mean);
    torque->mean = add_scaled(torque->mean, share, departure);
    torque->impulse = ZERO;
    return departure;
}

/* On one axis, the residual that the fit so far does not explain. The fit then takes it in. */
static double less_inertia_error(gs_inertia_fit *fit, double residual, double spin, double rotors,
                                 double least)
{
    const double spins = FIT_RIDGE * fit->spin_spin + least * least;
    const double turns = FIT_RIDGE * fit->rotors_rotors + least * least;
    double of_rotors = (spins * fit->rotors_residual - fit->spin_rotors * fit->spin_residual) /
                       (spins * turns - fit->spin_rotors * fit->spin_rotors);
    of_rotors = clamp(of_rotors, -LARGEST_ROTOR_SHARE, LARGEST_ROTOR_SHARE);
    const double of_spin = (fit->spin_residual - of_rotors * fit->spin_rotors) / spins;
    fit->spin_spin = FIT_KEPT * fit->spin_spin + spin * spin;
    fit->spin_rotors = FIT_KEPT * fit->spin_rotors + spin * rotors;
    fit->rotors_rotors = FIT_KEPT * fit->rotors_rotors + rotors * rotors;
    fit->spin_residual = FIT_KEPT * fit->spin_residual + spin * residual;
    fit->rotors_residual = FIT_KEPT * fit->rotors_residual + rotors * residual;
    return residual - of_spin * spin - of_rotors * rotors;
}

/* Close the window. Returns the coil that is most surely reversed, or -1. */
static int weigh_window(const gs_coils_params *params, gs_protection_state *state, double strength,
                        bool damping)
{
    gs_momentum_balance *balance = &state->balance;
    int suspect = -1;
    double most = REVERSAL_EVIDENCE, weakest = params->coil[0].max_dipole;
    bool are_healthy = true;
    for (int index = 0; index < params->count; index++) {
        weakest = smaller(weakest, params->coil[index].max_dipole);
        /* A coil that is off its commands spoils both the torque and the measured field. */
        are_healthy = are_healthy && !state->coil[index].health.degraded;
    }
    double least = DISTURBANCE_SHARE * strength * weakest;
    const gs_vec3 seen = close_window(&balance->residual, balance);
    const gs_vec3 spin = close_window(&balance->spin, balance);
    const gs_vec3 rotors = close_window(&balance->rotors, balance);
    const gs_vec3 residual = {
        less_inertia_error(&balance->fit[0], seen.x, spin.x, rotors.x, least),
        less_inertia_error(&balance->fit[1], seen.y, spin.y, rotors.y, least),
        less_inertia_error(&balance->fit[2], seen.z, spin.z, rotors.z, least),
    };
    least += UNFITTED_SHARE * (norm(spin) + norm(rotors));
    /* Healthy coils that cancel a disturbance leave no net torque. */
    const gs_vec3 net = add(residual, close_window(&balance->coils, balance));
    double as_wired = dot(residual, residual);
    /* B-dot in a tumble cancels no disturbance. */
    if (!(damping && balance->turn >= BALANCE_TURN)) {
        as_wired = smaller(as_wired, dot(net, net));
    }
    for (int index = 0; index < params->count; index++) {
        gs_coil_watch *watch = &state->coil[index];
        const gs_vec3 other = add_scaled(residual, 2.0, close_window(&watch->torque, balance));
        const double as_reversed = dot(other, other);
        const double lead = as_wired - as_reversed - IDLE_CREDIT * least * least;
        const double evidence = watch->evidence + lead / (as_wired + as_reversed + least * least);
        watch->evidence = are_healthy && evidence > 0.0 ? evidence : 0.0;
        if (watch->evidence > most) {
            suspect = index;
            most = watch->evidence;
        }
    }
    balance->span = balance->turn = 0.0;
    return suspect;
}

/* What each coil should have given over the last step, in the field as it was half way. */
static void add_coil_impulses(const gs_coils_params *params, gs_protection_state *state,
                              const gs_actuator_state *actuators, gs_vec3 rate)
{
    gs_windowed_torque *residual = &state->balance.residual;
    const double age = state->time - 0.5 * state->dt - actuators->coils.field_time;
    const gs_vec3 magnetic =
        unrotate(from_rotation_vector(scale(age, rate)), actuators->allocation.magnetic);
    for (int index = 0; index < params->count; index++) {
        const gs_vec3 arm = cross(gs_coil_axis(params, &actuators->coils, index), magnetic);
        const gs_vec3 impulse =
            scale(actuators->commands.magnetorquer[index].dipole * state->dt, arm);
        state->coil[index].torque.impulse = add(state->coil[index].torque.impulse, impulse);
        state->balance.coils.impulse = add(state->balance.coils.impulse, impulse);
        residual->impulse = subtract(residual->impulse, impulse);
    }
}

/* Euler's equation over the last step, by the midpoint rule. */
static void add_motion(gs_momentum_balance *balance, gs_mat3 inertia, gs_vec3 rate, gs_vec3 stored,
                       double dt)
{
    const gs_vec3 middle = scale(0.5, add(rate, balance->rate));
    const gs_vec3 mean_stored = scale(0.5, add(stored, balance->stored));
    const gs_vec3 rotors =
        add_scaled(subtract(stored, balance->stored), dt, cross(middle, mean_stored));
    const gs_vec3 body = add_scaled(apply(inertia, subtract(rate, balance->rate)), dt,
                                    cross(middle, apply(inertia, middle)));
    const gs_vec3 spin = {
        inertia.row[0].x * middle.y * middle.z,
        inertia.row[1].y * middle.z * middle.x,
        inertia.row[2].z * middle.x * middle.y,
    };
    balance->residual.impulse = add(balance->residual.impulse, add(body, rotors));
    balance->rotors.impulse = add(balance->rotors.impulse, rotors);
    balance->spin.impulse = add_scaled(balance->spin.impulse, dt, spin);
    balance->span += dt;
    balance->turn += dt * norm(middle);
}

/* The test pauses while the rate or the field is in doubt, or a step turns the body too far. */
void gs_monitor_polarity(const gs_coils_params *params, gs_protection_state *state, gs_mat3 inertia,
                         gs_actuator_state *actuators, const gs_estimate *estimate, bool damping,
                         gs_event_list *events)
{
    gs_momentum_balance *balance = &state->balance;
    const gs_allocation *allocation = &actuators->allocation;
    const gs_health *magnetometer = &state->sensors.watch[actuators->coils.field_slot].health;
    const double dt = state->dt;
    const bool has_field = dot(allocation->magnetic, allocation->magnetic) > WEAKEST_FIELD_SQUARED;
    bool usable = estimate->rate_valid && has_field && magnetometer->fault_count < 1.0;
    usable = usable && dt * norm(estimate->rate) < LARGEST_STEP_TURN && 0.0 < dt &&
             dt < BALANCE_WINDOW_S;
    if (usable && balance->running) {
        add_motion(balance, inertia, estimate->rate, allocation->stored_momentum, dt);
        if (dot(allocation->dipole, allocation->dipole) > 0.0) {
            add_coil_impulses(params, state, actuators, estimate->rate);
        }
    }
    balance->running = usable;
    balance->rate = estimate->rate;
    balance->stored = allocation->stored_momentum;
    if (usable && (balance->turn >= BALANCE_TURN || balance->span >= BALANCE_WINDOW_S)) {
        const int suspect = weigh_window(params, state, norm(allocation->magnetic), damping);
        if (suspect >= 0) {
            gs_reverse_coil(state, &actuators->coils, suspect, events);
        }
    }
}

/* Finds a wheel that drags, is silent, overspeeds or does not do as it is told.
 *
 * A wheel that the others can stand in for is dropped once it is beyond any ordinary friction. One
 * that they cannot is given the speed loop, and is dropped only if that does not move it either.
 */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "fdir/fdir.h"
#include "math/matrices.h"

/* Whether the other wheels in service cannot give torque about this one's axis. */
static bool is_needed(const gs_actuator_params *params, const gs_actuator_state *state, int index)
{
    gs_mat3 gram = diagonal(NEEDED_RIDGE);
    for (int other = 0; other < params->wheels.count; other++) {
        const gs_actuator_status *status =
            &state->status[params->first_status[GS_SUBJECT_WHEEL] + other];
        if (other != index && in_service(status)) {
            const gs_vec3 axis = params->wheels.wheel[other].axis;
            gram = matrix_add(gram, 1.0, outer(axis, axis));
        }
    }
    const gs_vec3 axis = params->wheels.wheel[index].axis;
    const gs_mat3 adjugate = cofactors(gram);
    return dot(axis, apply(adjugate, axis)) >
           NEEDED_EFFORT_SQUARED * dot(gram.row[0], adjugate.row[0]);
}

/* The error in measured momentum from tachometer noise, the body's turning and stiction. */
static double momentum_uncertainty(const gs_wheel_params *wheel, double body_rate)
{
    const double stuck = (wheel->breakaway - wheel->coulomb) * wheel->response;
    return wheel->inertia * (STANDSTILL_MARGIN * wheel->standstill + 2.0 * body_rate) + stuck;
}

/* Test a dropped wheel with a small torque pulse each way. True once both are over. */
static bool probe_wheel(const gs_wheel_params *wheel, gs_wheel_state *state, gs_wheel_watch *watch,
                        double gained, double noise, double dt)
{
    const double half = PROBE_RESPONSES * wheel->response;
    if (state->driven) {
        watch->probed += dt;
        watch->probe_margin +=
            sign(state->probe) * gained - PROBE_PASS_SHARE * fabs(state->probe) * dt;
    }
    const double friction =
        wheel->coulomb + wheel->viscous * fabs(state->speed) + ACCELERATION_FLOOR * wheel->inertia;
    const double size =
        smaller(PROBE_MARGIN * (friction + noise / half), PROBE_TORQUE_SHARE * wheel->max_torque);
    state->probe = watch->probed < half ? size : watch->probed < 2.0 * half ? -size : 0.0;
    return state->probe == 0.0;
}

/* A spare wheel must pass a test first. A needed one is restored untested. */
static void retry_wheel(const gs_protection_params *limits, gs_protection_state *state,
                        const gs_actuator_params *params, gs_actuator_state *actuators,
                        double gained, double noise, int index, gs_event_list *events)
{
    gs_wheel_watch *watch = &state->wheel[index];
    gs_wheel_state *wheel_state = &actuators->wheels.wheel[index];
    gs_health *health = &watch->health;
    const bool needed = is_needed(params, actuators, index);
    if (gs_is_retry_due(health, limits->retry_after, needed, state->time)) {
        const gs_wheel_params *wheel = &params->wheels.wheel[index];
        if (!(needed || probe_wheel(wheel, wheel_state, watch, gained, noise, state->dt))) {
            return;
        }
        if (needed || watch->probe_margin > 0.0) {
            gs_restore(health, GS_SUBJECT_WHEEL, index, state->time, events);
            /* The friction that was learnt as it failed may have passed. */
            actuators->friction[index].excess = 0.0;
        } else {
            health->failures++;
            health->dropped_at = state->time;
        }
    }
    watch->probed = watch->probe_margin = wheel_state->probe = 0.0;
}

void gs_monitor_wheel(const gs_protection_params *limits, gs_protection_state *state,
                      const gs_actuator_params *params, gs_actuator_state *actuators,
                      double body_rate, int index, gs_event_list *events)
{
    const gs_wheel_params *wheel = &params->wheels.wheel[index];
    gs_wheel_state *wheel_state = &actuators->wheels.wheel[index];
    gs_actuator_status *status = &actuators->status[params->first_status[GS_SUBJECT_WHEEL] + index];
    gs_wheel_watch *watch = &state->wheel[index];
    gs_friction_state *friction = &actuators->friction[index];
    const double now = state->time, momentum = wheel->inertia * wheel_state->speed;
    double asked = wheel_state->torque;
    if (friction->running) {
        asked = friction->motor - gs_wheel_friction(wheel, friction->speed, friction->motor);
    }
    const bool serving = wheel_state->driven && wheel_state->probe == 0.0;
    const double kept = serving ? gs_residual_kept(wheel->response, state->dt) : 0.0;
    const double gained = momentum - watch->response.total;
    const double noise = momentum_uncertainty(wheel, body_rate);
    gs_follow_response(&watch->response, momentum, asked, kept, state->dt);

    const double least = ACCELERATION_FLOOR * wheel->inertia;
    const double viscous = wheel->viscous * fabs(wheel_state->speed);
    if (friction->excess > limits->friction_tolerance * (wheel->coulomb + viscous) + least) {
        gs_degrade(&watch->health, GS_CAUSE_FRICTION, GS_SUBJECT_WHEEL, index, now, events);
    }
    const double lost =
        gs_shortfall(&watch->response, wheel->response, now - status->time, noise) - least;
    const double rating = wheel->max_torque < LARGEST_READING ? wheel->max_torque : 0.0;
    const double ordinary =
        larger(ORDINARY_FRICTION, limits->friction_tolerance) * (wheel->breakaway + viscous);
    int64_t cause = GS_CAUSE_NONE;
    if (fabs(wheel_state->speed) > OVERSPEED_FACTOR * wheel->max_speed) {
        cause = GS_CAUSE_OVERSPEED;
    } else if (lost > larger(ordinary, ORDINARY_LOSS_SHARE * rating)) {
        /* A wheel that takes speed commands has a loop of its own, which has failed already. */
        const bool may_recover =
            wheel->drive == GS_WHEEL_DRIVE_TORQUE && lost < NEEDED_LOSS_SHARE * rating;
        if (may_recover && is_needed(params, actuators, index)) {
            gs_degrade(&watch->health, GS_CAUSE_IGNORES_COMMANDS, GS_SUBJECT_WHEEL, index, now,
                       events);
            friction->has_stuck = wheel->speed_loop != GS_SPEED_LOOP_NEVER;
        } else {
            cause = GS_CAUSE_IGNORES_COMMANDS;
        }
    }
    if (watch->health.availability == GS_AVAILABILITY_DROPPED) {
        retry_wheel(limits, state, params, actuators, gained, noise, index, events);
    } else {
        wheel_state->probe = 0.0;
    }
    gs_judge_actuator(limits, state, &watch->health, status, cause, GS_SUBJECT_WHEEL, index,
                      events);
}

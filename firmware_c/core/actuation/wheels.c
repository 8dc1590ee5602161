/* Reaction wheels: from a body torque to motor commands that respect every limit. */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "events.h"
#include "math/vectors.h"

/* The speed of an undriven rotor after `span`. */
static double coasted_speed(const gs_wheel_params *wheel, double speed, double span)
{
    const double lost = span * (wheel->coulomb + wheel->viscous * fabs(speed)) / wheel->inertia;
    return sign(speed) * larger(0.0, fabs(speed) - lost);
}

gs_vec3 gs_read_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                       gs_actuator_status *status, const gs_wheel_sample *samples, double now,
                       double timeout, gs_event_list *events)
{
    gs_vec3 stored = ZERO;
    const double span = larger(0.0, now - state->time);
    state->time = now;
    for (int index = 0; index < params->count; index++) {
        const gs_wheel_params *wheel = &params->wheel[index];
        const gs_wheel_sample *sample = &samples[index];
        gs_wheel_state *wheel_state = &state->wheel[index];
        const bool possible = fabs(sample->speed) < FASTEST_WHEEL;
        if (accept_sample(&status[index], sample->valid, sample->time, possible, now, timeout)) {
            wheel_state->speed = sample->speed;
        } else if (!status[index].responding) {
            wheel_state->speed = coasted_speed(wheel, wheel_state->speed, span);
        }
        if (fabs(wheel_state->speed) < CLEAR_OF_SPEED_LIMIT * wheel->max_speed) {
            wheel_state->at_limit = 0;
        } else if (fabs(wheel_state->speed) > NEAR_SPEED_LIMIT * wheel->max_speed &&
                   !wheel_state->at_limit) {
            wheel_state->at_limit = 1;
            gs_raise_event(events, GS_EVENT_CODE_WHEEL_SPEED_LIMIT, GS_SUBJECT_WHEEL, index);
        }
        stored = add_scaled(stored, wheel->inertia * wheel_state->speed, wheel->axis);
    }
    return stored;
}

double gs_wheel_friction(const gs_wheel_params *wheel, double speed, double torque)
{
    const double direction = fabs(speed) > wheel->standstill ? sign(speed) : sign(torque);
    return wheel->viscous * speed + wheel->coulomb * direction;
}

/* The most torque that may speed the rotor up in the positive direction, after friction. */
static double headroom(const gs_wheel_params *wheel, double speed, double friction)
{
    const double to_speed_limit = wheel->inertia / wheel->response * (wheel->max_speed - speed);
    return larger(0.0, smaller(wheel->max_torque - friction, to_speed_limit));
}

/* Bound the torque in each direction by the motor's limit and the speed limit. */
static void set_bounds(const gs_wheel_params *wheel, const gs_wheel_state *wheel_state,
                       bool with_friction, gs_effector *effector)
{
    const double forward = with_friction ? gs_wheel_friction(wheel, wheel_state->speed, 1.0) : 0.0;
    const double backward =
        with_friction ? gs_wheel_friction(wheel, wheel_state->speed, -1.0) : 0.0;
    effector->high = headroom(wheel, wheel_state->speed, forward);
    effector->low = -headroom(wheel, -wheel_state->speed, -backward);
}

/* Turn a torque on the rotor into the torque or speed command that this wheel takes. */
static void command_wheel(const gs_wheel_params *wheel, gs_wheel_state *wheel_state, double torque,
                          double friction, double period, gs_wheel_command *command)
{
    command->drive = wheel->drive;
    command->torque = clamp(torque + friction, -wheel->max_torque, wheel->max_torque);
    if (fabs(wheel_state->speed) >= wheel->max_speed &&
        command->torque * wheel_state->speed > 0.0) {
        command->torque = 0.0;
    }
    if (wheel->drive == GS_WHEEL_DRIVE_SPEED) {
        /* The setpoint may lead the rotor only by what the motor can make up, or it would wind up.
         */
        const double lead = wheel->max_torque * wheel->response / wheel->inertia;
        double setpoint = (wheel_state->driven ? wheel_state->setpoint : wheel_state->speed) +
                          torque * period / wheel->inertia;
        setpoint = clamp(setpoint, wheel_state->speed - lead, wheel_state->speed + lead);
        wheel_state->setpoint = clamp(setpoint, -wheel->max_speed, wheel->max_speed);
        command->speed = wheel_state->setpoint;
    } else {
        command->torque *= 1.0 / wheel->torque_scale;
    }
}

void gs_drive_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                     const gs_actuator_status *status, gs_effectors *effectors,
                     const gs_demand *demand, gs_vec3 missing, double period,
                     gs_wheel_command *commands, gs_allocation *allocation)
{
    effectors->count = params->count;
    const bool allocating = demand->active && !demand->drives_wheels;
    for (int index = 0; index < params->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        effector->axis = in_service(&status[index]) ? params->wheel[index].axis : ZERO;
        set_bounds(&params->wheel[index], &state->wheel[index], allocating, effector);
    }
    if (allocating) {
        const gs_mat3 inverse = gs_free_all(effectors);
        if (gs_distribute_by(effectors, inverse, scale(-1.0, missing)) < 1.0) {
            allocation->saturated = 1;
        }
        for (int index = 0; index < params->count; index++) {
            const gs_wheel_params *wheel = &params->wheel[index];
            const gs_wheel_state *wheel_state = &state->wheel[index];
            const double excess =
                in_service(&status[index]) ? wheel_state->speed - wheel->bias_speed : 0.0;
            effectors->effector[index].slope = -params->null_gain * wheel->inertia * excess;
        }
        gs_add_null_motion(effectors, inverse);
    }
    for (int index = 0; index < params->count; index++) {
        const gs_wheel_params *wheel = &params->wheel[index];
        const gs_effector *effector = &effectors->effector[index];
        gs_wheel_state *wheel_state = &state->wheel[index];
        bool driven = demand->active && in_service(&status[index]);
        double torque = 0.0;
        if (driven) {
            const double wanted = allocating ? effector->value : demand->wheel_torque[index];
            torque = clamp(wanted, effector->low, effector->high);
            const double friction =
                allocating ? gs_wheel_friction(wheel, wheel_state->speed, torque) : 0.0;
            command_wheel(wheel, wheel_state, torque, friction, period, &commands[index]);
            allocation->torque = add_scaled(allocation->torque, -torque, wheel->axis);
            if (!allocating && torque != wanted) {
                allocation->saturated = 1;
            }
        } else if (wheel_state->probe != 0.0 && demand->active) {
            torque = wheel_state->probe;
            driven = true;
            const double friction = gs_wheel_friction(wheel, wheel_state->speed, torque);
            command_wheel(wheel, wheel_state, torque, friction, period, &commands[index]);
        }
        wheel_state->driven = driven;
        wheel_state->torque = torque;
    }
}

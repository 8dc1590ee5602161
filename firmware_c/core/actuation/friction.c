/* Learns each torque-commanded wheel's friction, and carries the wheel through zero speed. */
#include "actuation/actuation.h"
#include "math/vectors.h"

/* What the motor gave and the rotor did not gain went to friction. */
static void learn_friction(const gs_wheel_params *wheel, gs_friction_state *state, double speed,
                           double period)
{
    const double direction = copysign(1.0, speed);
    if (smaller(fabs(speed), direction * state->speed) <= wheel->standstill) {
        return;
    }
    if (fabs(state->motor) > LEARNING_TORQUE_SHARE * wheel->max_torque + fabs(state->excess)) {
        return;
    }
    const double lost = state->motor - wheel->inertia * (1.0 / period) * (speed - state->speed);
    double excess = direction * lost - wheel->coulomb - wheel->viscous * fabs(speed);
    excess = state->excess + period / (FRICTION_MEMORY_S + period) * (excess - state->excess);
    const double most = FRICTION_TORQUE_SHARE * wheel->max_torque;
    state->excess = clamp(excess, -most, most);
}

/* The motor torque for a rotor at rest, on which the loop wants the torque `push`. */
static double kick_free(const gs_wheel_params *wheel, gs_friction_state *state, double push,
                        double period)
{
    const double sliding = larger(0.0, wheel->coulomb + state->excess);
    double kick = KICK_MARGIN * larger(wheel->breakaway, sliding) + state->extra_kick;
    kick = smaller(kick, FRICTION_TORQUE_SHARE * wheel->max_torque);
    const double gained = 0.5 * wheel->response * (kick - sliding) / wheel->inertia;
    if (fabs(state->setpoint) <= larger(wheel->standstill, 0.5 * gained)) {
        state->stuck_for = 0.0;
        return push;
    }
    if (state->stuck_for > 0.5 * wheel->response &&
        kick < FRICTION_TORQUE_SHARE * wheel->max_torque) {
        const double least = wheel->inertia * STUCK_SPEED_ERROR / QUICKEST_SPEED_LOOP_S;
        state->extra_kick +=
            0.5 * larger(kick, least) * period / larger(wheel->response, QUICKEST_SPEED_LOOP_S);
    }
    state->stuck_for += period;
    const double direction = sign(state->setpoint);
    return direction * larger(kick, direction * push + sliding);
}

/* The motor torque that gives the rotor the torque asked, and makes up its speed error. */
static double close_speed_loop(const gs_wheel_params *wheel, const gs_wheel_state *wheel_state,
                               gs_friction_state *state, double period)
{
    const double speed = wheel_state->speed, lag = larger(wheel->response, QUICKEST_SPEED_LOOP_S);
    const double most_error = FRICTION_TORQUE_SHARE * wheel->max_torque * lag / wheel->inertia;
    const double error = clamp(state->setpoint - speed, -most_error, most_error);
    const double push = wheel_state->torque + wheel->inertia * error / lag;
    const double setpoint = speed + error + wheel_state->torque * period / wheel->inertia;
    state->setpoint = clamp(setpoint, -wheel->max_speed, wheel->max_speed);
    if (fabs(speed) <= wheel->standstill) {
        return kick_free(wheel, state, push, period);
    }
    if (state->stuck_for > 0.0) {
        state->extra_kick *= KICK_RELIEF;
        state->stuck_for = 0.0;
    }
    return push + wheel->viscous * speed + (wheel->coulomb + state->excess) * sign(speed);
}

static void watch_for_sticking(const gs_wheel_params *wheel, const gs_wheel_state *wheel_state,
                               gs_friction_state *state, double period)
{
    if (fabs(wheel_state->speed) > wheel->standstill) {
        state->setpoint = wheel_state->speed;
    }
    state->setpoint += wheel_state->torque * period / wheel->inertia;
    const bool stuck = fabs(wheel_state->speed) <= wheel->standstill &&
                       wheel->standstill < fabs(state->setpoint) - STUCK_SPEED_ERROR;
    state->stuck_for = stuck ? state->stuck_for + period : 0.0;
    state->has_stuck = state->stuck_for >= STUCK_FOR_S;
}

void gs_overcome_friction(const gs_wheels_params *params, const gs_wheels_state *wheels,
                          gs_friction_state *states, bool by_law, double period,
                          gs_wheel_command *commands)
{
    for (int index = 0; index < params->count; index++) {
        const gs_wheel_params *wheel = &params->wheel[index];
        const gs_wheel_state *wheel_state = &wheels->wheel[index];
        gs_friction_state *state = &states[index];
        gs_wheel_command *command = &commands[index];
        const double speed = wheel_state->speed;
        if (!by_law || command->drive != GS_WHEEL_DRIVE_TORQUE || wheel_state->probe != 0.0) {
            state->running = 0;
            continue;
        }
        if (state->running) {
            learn_friction(wheel, state, speed, period);
        } else {
            state->setpoint = speed;
        }
        if (wheel->speed_loop == GS_SPEED_LOOP_ALWAYS || state->has_stuck) {
            double motor = close_speed_loop(wheel, wheel_state, state, period);
            if (fabs(speed) < wheel->max_speed || motor * speed < 0.0) {
                motor = clamp(motor, -wheel->max_torque, wheel->max_torque);
                command->torque = motor / wheel->torque_scale;
            }
        } else if (wheel->speed_loop == GS_SPEED_LOOP_ONCE_STUCK) {
            watch_for_sticking(wheel, wheel_state, state, period);
        }
        state->running = 1;
        state->speed = speed;
        state->motor = command->torque * wheel->torque_scale;
    }
}

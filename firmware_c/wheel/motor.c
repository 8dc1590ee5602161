/* With no current sensor, torque comes from the motor's equation: v = R torque / k + k speed. */
#include <math.h>

#include "wheel.h"

/* Half the greatest torque for this long, with no edge, is a jammed rotor or a dead encoder. */
#define STALL_US UINT32_C(1000000)
/* The first update, or one after a pause, must not integrate over the whole gap. */
#define LONGEST_PERIOD_US UINT32_C(20000)

static float clamp(float value, float low, float high)
{
    return value < low ? low : value > high ? high : value;
}

static void turn_off(gs_motor *motor)
{
    motor->mode = GS_MOTOR_OFF;
    motor->enabled = motor->limited = false;
    motor->duty = motor->integral = 0.0f;
    motor->stalled_us = 0;
}

bool gs_motor_command(gs_motor *motor, uint8_t mode, float torque, float speed, uint32_t now_us)
{
    motor->timed_out = false;
    if (mode == GS_MOTOR_OFF) {
        turn_off(motor);
        return true;
    }
    if (mode > GS_MOTOR_SPEED || !isfinite(torque) || !isfinite(speed)) {
        turn_off(motor);
        return false;
    }
    if (!motor->faulted) {
        motor->mode = mode;
        motor->torque = torque;
        motor->setpoint = speed;
        motor->commanded_us = now_us;
    }
    return true;
}

/* Applies as much of `wanted` as the limits and the supply allow, and returns that. */
static float drive(const gs_motor_settings *settings, gs_motor *motor, float wanted)
{
    const float speed = motor->encoder.speed, constant = settings->torque_constant_n_m_a;
    const float most = settings->max_torque_n_m, fastest = settings->max_speed_rad_s;
    const float torque =
        clamp(wanted, speed > -fastest ? -most : 0.0f, speed < fastest ? most : 0.0f);
    const float volts = settings->resistance_ohm * torque / constant + constant * speed;
    const float duty = volts / settings->supply_v;
    motor->enabled = true;
    motor->duty = clamp(duty, -1.0f, 1.0f);
    motor->limited = torque != wanted || motor->duty != duty;
    return torque;
}

/* Proportional and integral, with both closed-loop poles at half the bandwidth. */
static float follow_speed(const gs_motor_settings *settings, gs_motor *motor, float period)
{
    const float fastest = settings->max_speed_rad_s, most = settings->max_torque_n_m;
    const float setpoint = clamp(motor->setpoint, -fastest, fastest);
    const float proportional =
        settings->inertia_kg_m2 * settings->bandwidth_rad_s * (setpoint - motor->encoder.speed);
    const float wanted = clamp(motor->torque, -most, most) + proportional + motor->integral;
    const float torque = drive(settings, motor, wanted);
    if (!motor->limited || proportional * wanted < 0.0f) {
        motor->integral += 0.25f * settings->bandwidth_rad_s * proportional * period;
    }
    motor->limited = motor->limited || setpoint != motor->setpoint;
    return torque;
}

void gs_motor_update(const gs_motor_settings *settings, gs_motor *motor, uint32_t count,
                     uint32_t edge_us, uint32_t now_us)
{
    const uint32_t elapsed_us = now_us - motor->updated_us;
    const uint32_t period_us = elapsed_us < LONGEST_PERIOD_US ? elapsed_us : LONGEST_PERIOD_US;
    motor->updated_us = now_us;
    gs_encoder_update(&motor->encoder, settings->counts_per_turn, count, edge_us, now_us);
    if (motor->mode == GS_MOTOR_OFF) {
        return;
    }
    if (now_us - motor->commanded_us >= settings->watchdog_ms * UINT32_C(1000)) {
        turn_off(motor);
        motor->timed_out = true;
        return;
    }
    float torque;
    if (motor->mode == GS_MOTOR_SPEED) {
        torque = follow_speed(settings, motor, 1e-6f * (float)period_us);
    } else {
        motor->integral = 0.0f;
        torque = drive(settings, motor, motor->torque);
    }
    const float hard = 0.5f * settings->max_torque_n_m;
    const bool stalled = !motor->encoder.moving && (torque > hard || torque < -hard);
    motor->stalled_us = stalled ? motor->stalled_us + period_us : 0;
    if (motor->stalled_us >= STALL_US) {
        turn_off(motor);
        motor->faulted = true;
    }
}

/* Speed is counts over the time between two edges, so no fraction of a count is lost at either end
 * of the window, however slowly the rotor turns. Each reading is then compared with the voltage
 * that was applied, since a motor that is driven from a false speed brakes or runs away. */
#include <math.h>

#include "wheel.h"

#define TWO_PI 6.2831853f
/* Long enough to hide a clock that ticks every 4 us, and the unequal spacing of the edges. */
#define WINDOW_US UINT32_C(8000)
#define AT_REST_US UINT32_C(500000)
/* One cycle of the lines. So many counts give a fair speed before the first window has ended. */
#define CYCLE_COUNTS 4

/* The share by which the supply and the torque constant may each differ from their settings. */
#define TOLERANCE 0.3f
/* The most torque for a volt, against the settings: k up by 30%, and R and the inertia down. */
#define MOST_GAIN 2.7f
/* The most friction on a driven rotor, and on a coasting one that a hand may stop, in full torques.
 */
#define MOST_FRICTION 0.5f
#define MOST_COASTING_DRAG 10.0f
/* [rad/s] The encoder also sees the vehicle turn, as when an air bearing is pushed. */
#define VEHICLE_RATE 2.0f
/* A window's speed is wrong by a share of a count, from the unequal spacing of the edges, and by a
 * share of itself, from the timing of the edges. These are one sigma, and the most. */
#define COUNT_NOISE 0.1f
#define SPEED_NOISE 0.001f
#define MOST_COUNT_ERROR 0.5f
#define MOST_SPEED_ERROR 0.03f
/* The encoder is silent when the rotor must have gone so many counts, and so long, with no edge. */
#define MISSED_COUNTS 3.0f
#define SHORTEST_SILENCE_US UINT32_C(3000)

/* Not fminf and fmaxf, so that a port need not link the maths library. */
static float lesser(float one, float other)
{
    return one < other ? one : other;
}

static float greater(float one, float other)
{
    return one > other ? one : other;
}

int8_t gs_quadrature_step(uint8_t before, uint8_t after)
{
    static const int8_t step[4][4] = {{0, 1, -1, 0}, {-1, 0, 0, 1}, {1, 0, 0, -1}, {0, -1, 1, 0}};
    return step[before & 3][after & 3];
}

static float mean_speed(float counts, float counts_per_turn, uint32_t span_us)
{
    return counts * (TWO_PI * 1e6f) / (counts_per_turn * (float)span_us);
}

void gs_encoder_update(gs_encoder *encoder, float counts_per_turn, uint32_t count, uint32_t edge_us,
                       uint32_t now_us)
{
    const int32_t moved = encoder->started ? (int32_t)(count - encoder->latest) : 0;
    encoder->latest = count;
    if (moved != 0) {
        encoder->falling = moved < 0;
    }
    /* An edge is in one place whichever way it is crossed, though it leaves another count. */
    count += encoder->falling;
    if (!encoder->moving) {
        encoder->moving = moved != 0;
        encoder->started = true;
        encoder->timed = false;
        encoder->count = count;
        encoder->edge_us = edge_us;
        return;
    }
    const uint32_t span_us = edge_us - encoder->edge_us;
    const int32_t counts = (int32_t)(count - encoder->count);
    if (span_us >= WINDOW_US) {
        encoder->speed = mean_speed((float)counts, counts_per_turn, span_us);
        encoder->count = count;
        encoder->edge_us = edge_us;
        encoder->timed = true;
    } else if (!encoder->timed && span_us > 0 &&
               (counts >= CYCLE_COUNTS || counts <= -CYCLE_COUNTS)) {
        encoder->speed = mean_speed((float)counts, counts_per_turn, span_us);
    }
    const uint32_t quiet_us = now_us - edge_us;
    if (quiet_us >= AT_REST_US) {
        encoder->moving = false;
        encoder->count = count;
        encoder->speed = 0.0f;
    } else if (quiet_us >= WINDOW_US) {
        /* Any faster, and another edge would have come by now. */
        const float most = mean_speed(1.0f, counts_per_turn, quiet_us);
        if (encoder->speed > most) {
            encoder->speed = most;
        } else if (encoder->speed < -most) {
            encoder->speed = -most;
        }
    }
}

float gs_motor_full_torque(const gs_motor_settings *settings)
{
    return lesser(settings->max_torque_n_m,
                  settings->supply_v * settings->torque_constant_n_m_a / settings->resistance_ohm);
}

static void extend(gs_window *window, const gs_motor *motor, float volts, uint32_t span_us)
{
    const float seconds = 1e-6f * (float)span_us, added = volts * seconds;
    window->seconds += seconds;
    window->volt_s2 += (window->volt_s + 0.5f * added) * seconds;
    window->volt_s += added;
    window->peak_torque = greater(window->peak_torque, fabsf(motor->applied));
    window->coasted = window->coasted || !motor->enabled;
}

/* The change between two windows' mean speeds weighs the torque by a triangle that peaks where they
 * meet. This is the voltage under that weight. */
static float volts_between(const gs_window *last, const gs_window *present)
{
    const float rising = last->volt_s - last->volt_s2 / last->seconds;
    const float falling = present->volt_s2 / present->seconds;
    return 2.0f * (rising + falling) / (last->seconds + present->seconds);
}

/* Compares the window that has just ended with the one before it. */
static bool is_possible(const gs_motor_settings *settings, gs_encoder_check *check, float speed,
                        gs_motion *motion)
{
    const float full = gs_motor_full_torque(settings), constant = settings->torque_constant_n_m_a;
    const float per_volt = constant / (settings->resistance_ohm * full);
    const float seconds = 0.5f * (check->last.seconds + check->present.seconds);
    const float middle = 0.5f * (speed + check->last_speed), change = speed - check->last_speed;
    const float applied = per_volt * volts_between(&check->last, &check->present);
    const float back_emf = per_volt * constant * middle;
    const float full_change = full * seconds / settings->inertia_kg_m2;
    const float one_count =
        TWO_PI / (settings->counts_per_turn * lesser(check->last.seconds, check->present.seconds));

    /* The least and the most torque along the motion, for any motor within the tolerance. */
    const float forward = middle < 0.0f ? -1.0f : 1.0f, net = forward * (applied - back_emf);
    const float doubt = TOLERANCE * (fabsf(applied) + fabsf(back_emf));
    const bool coasted = check->last.coasted || check->present.coasted;
    const bool turned_round = speed * check->last_speed <= 0.0f;
    const float least =
        MOST_GAIN * lesser(net - doubt, 0.0f) - (coasted ? MOST_COASTING_DRAG : MOST_FRICTION);
    const float most =
        MOST_GAIN * greater(net + doubt, 0.0f) + (turned_round ? MOST_FRICTION : 0.0f);
    const float gained = forward * change - most * full_change;
    const float lost = least * full_change - forward * change;
    /* Anything may spin up a rotor that coasts. */
    check->gained = coasted && !turned_round ? 0.0f : greater(check->gained + gained, 0.0f);
    check->lost = greater(check->lost + lost, 0.0f);

    if (!coasted && !turned_round && gained < one_count && lost < one_count) {
        const float per_change = 1.0f / full_change;
        const float noise = COUNT_NOISE * one_count + SPEED_NOISE * fabsf(middle);
        *motion = (gs_motion){seconds, applied, back_emf, change * per_change, noise * per_change};
    }
    const float allowed =
        VEHICLE_RATE + MOST_COUNT_ERROR * one_count + MOST_SPEED_ERROR * fabsf(middle);
    return check->gained < allowed && check->lost < allowed;
}

/* [rad/s] The least speed at the last edge, or 0 if the rotor can have stopped just after it. */
static float unstoppable_speed(const gs_motor_settings *settings, const gs_encoder_check *check,
                               float quiet_s)
{
    const gs_window *last = &check->last, *present = &check->present;
    const float drag = last->coasted || present->coasted ? MOST_COASTING_DRAG : MOST_FRICTION;
    const float braking = (MOST_GAIN * greater(last->peak_torque, present->peak_torque) +
                           drag * gs_motor_full_torque(settings)) /
                          settings->inertia_kg_m2;
    const float since = 0.5f * last->seconds + present->seconds - quiet_s;
    const float speed = fabsf(check->last_speed) - braking * since;
    const float missed = MISSED_COUNTS * TWO_PI / settings->counts_per_turn;
    return speed > 0.0f && speed * speed > 2.0f * braking * missed ? speed : 0.0f;
}

bool gs_encoder_follow(const gs_motor_settings *settings, gs_motor *motor, uint32_t count,
                       uint32_t edge_us, uint32_t now_us)
{
    gs_encoder *encoder = &motor->encoder;
    gs_encoder_check *check = &motor->check;
    const uint32_t opened_us = encoder->edge_us, quiet_us = now_us - edge_us;
    const float volts = motor->duty * settings->supply_v;
    uint32_t elapsed_us = now_us - motor->updated_us;
    bool possible = true;
    motor->motion.seconds = 0.0f;
    gs_encoder_update(encoder, settings->counts_per_turn, count, edge_us, now_us);
    if (!encoder->moving || !encoder->timed) {
        check->last.seconds = check->gained = check->lost = 0.0f;
    }
    if (encoder->edge_us != opened_us) {
        const uint32_t before_edge_us = elapsed_us > quiet_us ? elapsed_us - quiet_us : 0;
        extend(&check->present, motor, volts, before_edge_us);
        elapsed_us -= before_edge_us;
        if (encoder->timed) {
            possible = check->last.seconds == 0.0f ||
                       is_possible(settings, check, encoder->speed, &motor->motion);
            check->last = check->present;
            check->last_speed = encoder->speed;
            check->silent = false;
        }
        check->present = (gs_window){0};
    }
    extend(&check->present, motor, volts, elapsed_us);

    check->overdue = false;
    if (quiet_us >= SHORTEST_SILENCE_US && check->last.seconds > 0.0f) {
        const float quiet_s = 1e-6f * (float)quiet_us;
        const float speed = unstoppable_speed(settings, check, quiet_s);
        check->overdue = speed > 0.0f;
        /* Until it stops, a rotor that brakes evenly keeps at least half its speed on average. */
        if (0.5f * speed * quiet_s * settings->counts_per_turn > MISSED_COUNTS * TWO_PI) {
            *encoder = (gs_encoder){.started = true, .latest = count, .edge_us = edge_us};
            check->silent = true;
            possible = false;
        }
    }
    if (!possible) {
        check->last.seconds = check->gained = check->lost = 0.0f;
    }
    return possible;
}

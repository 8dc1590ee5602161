/* Finds a wheel that is silent, overspeeds or does not do as it is told.
 *
 * The residual is the momentum that the rotor gained less what it was asked to gain, over the last
 * few seconds. It is allowed a share of what was asked, the doubt in the friction, lag and noise.
 */
#include "math/vectors.h"
#include "supervision/supervision.h"

#define MEMORY_S 2.0
#define PERSISTENCE_S 1.0
#define TORQUE_TOLERANCE 0.3
#define OVERSPEED 1.05
#define PROBE_MARGIN 6.0
/* For a wheel described as ideal, in rad/s^2. */
#define ACCELERATION_FLOOR 0.1

static double friction_doubt(const gs_wheel_params *wheel, const gs_wheel_state *known,
                             double tolerance)
{
    return tolerance * (wheel->coulomb + wheel->viscous * fabs(known->speed)) +
           ACCELERATION_FLOOR * wheel->inertia;
}

/* The tachometer is noisy, and measures against a body that turns. */
static double momentum_doubt(const gs_wheel_params *wheel, double body_rate)
{
    return wheel->inertia * (3.0 * wheel->standstill + 2.0 * body_rate);
}

static bool ignores_commands(const gs_wheel_params *wheel, const gs_wheel_state *known,
                             gs_wheel_watch *watch, double tolerance, double body_rate, double dt)
{
    /* Over a stall of the flight loop, nobody knows for how long the last command held. */
    const bool commanded = known->driven && dt <= wheel->response;
    const double kept = commanded ? MEMORY_S / (MEMORY_S + dt) : 0.0;
    const double gained = wheel->inertia * (known->speed - watch->speed) - known->torque * dt;
    const double doubt =
        TORQUE_TOLERANCE * fabs(known->torque) + friction_doubt(wheel, known, tolerance);
    watch->speed = known->speed;
    watch->residual = commanded ? kept * watch->residual + gained : 0.0;
    watch->allowance = kept * watch->allowance + doubt * dt;
    watch->peak = larger(kept * watch->peak, fabs(known->torque));
    const double unsteady = 0.5 * wheel->response * watch->peak + momentum_doubt(wheel, body_rate);
    return fabs(watch->residual) > watch->allowance + unsteady;
}

/* A pulse each way, just enough to show in the residual. A dead wheel then disturbs nothing. */
static bool passes_probe(const gs_wheel_params *wheel, gs_wheel_state *known, gs_wheel_watch *watch,
                         double tolerance, double body_rate, double dt)
{
    const double half = 1.5 * wheel->response;
    watch->probed += known->driven ? dt : 0.0;
    const double least =
        friction_doubt(wheel, known, tolerance) + momentum_doubt(wheel, body_rate) / half;
    const double size = smaller(PROBE_MARGIN * least, 0.5 * wheel->max_torque);
    known->probe = watch->probed < half ? size : watch->probed < 2.0 * half ? -size : 0.0;
    return known->probe == 0.0;
}

void gs_monitor_wheel(const gs_wheel_params *wheel, gs_wheel_state *known, gs_wheel_watch *watch,
                      double tolerance, double retry_after, double body_rate, double dt, int index,
                      double now, gs_event_list *events)
{
    gs_health *health = &watch->health;
    int64_t cause = GS_CAUSE_NONE;
    if (ignores_commands(wheel, known, watch, tolerance, body_rate, dt)) {
        cause = GS_CAUSE_IGNORES_COMMANDS;
    }
    if (fabs(known->speed) > OVERSPEED * wheel->max_speed) {
        cause = GS_CAUSE_OVERSPEED;
    }
    if (!known->healthy) {
        cause = GS_CAUSE_STALE;
    }
    gs_score(health, cause != GS_CAUSE_NONE, smaller(0.25, dt / PERSISTENCE_S));
    if (cause != GS_CAUSE_NONE && health->strikes >= 1.0) {
        gs_drop(health, cause, GS_SUBJECT_WHEEL, index, now, events);
    }
    if (cause != GS_CAUSE_NONE && watch->probed > 0.0) {
        health->failures++;
        health->dropped_at = now;
    }
    if (!gs_is_retry_due(health, retry_after, now)) {
        watch->probed = 0.0;
        known->probe = 0.0;
    } else if (passes_probe(wheel, known, watch, tolerance, body_rate, dt)) {
        gs_restore(health, GS_SUBJECT_WHEEL, index, events);
    }
    known->dropped = health->service != GS_SERVICE_IN_SERVICE;
}

/* Heading from a room's magnetic field: a Kalman filter of its own, for the heading error and its
 * drift. It only ever turns the attitude about the vertical, so no field can tilt the estimate. */
#include "estimation/estimation.h"
#include "math/vectors.h"

#define FIELD_SMOOTHING_S 0.06
#define FIRST_FIELD_S 1.0
#define FIELD_MEMORY_S 40.0
/* Squared, as shares of the field's strength: how far it varies about a room, and a magnet's mark.
 */
#define FIELD_SPREAD 4e-4
#define FIELD_LIMIT 8e-3
/* The noise density of the field's direction, in rad^2 s: a floor, and what doubts add to it. */
#define FIELD_DENSITY_FLOOR 2.5e-4
#define DEPARTURE_WEIGHT_S 100.0
#define DEPARTURE_MEMORY_S 3.0
#define TILT_WEIGHT_S 2.0
/* A rival must hold this much longer than the room's field has, whose proof counts up to a limit.
 */
#define RIVAL_MARGIN_S 5.0
#define LONGEST_PROOF_S 20.0
#define LONGEST_REFUSAL_S 30.0

/* Tilting brings other gyro axes to the vertical, of which only `bias_variance` is known. */
void gs_carry_compass(gs_compass *compass, double dt, double noise, double tilting,
                      double bias_variance, double su_squared)
{
    compass->variance += noise + dt * (dt * compass->drift_variance - 2.0 * compass->covariance);
    compass->covariance -= dt * compass->drift_variance;
    double kept = 1.0 / (1.0 + tilting * dt);
    double variance =
        bias_variance + kept * kept * (compass->drift_variance - bias_variance) + su_squared * dt;
    if (variance > bias_variance) {
        kept *= bias_variance / variance;
        variance = bias_variance;
    }
    compass->drift *= kept;
    compass->covariance *= kept;
    compass->drift_variance = variance;
    if (compass->variance > UNKNOWN_HEADING) {
        compass->covariance = 0.0;
        compass->variance = UNKNOWN_HEADING;
    }
}

/* Squared, as a share of the known field's strength. */
static double departure(const gs_known_field *known, double level, double up)
{
    const double across = level - known->level, along = up - known->up;
    const double strength = known->level * known->level + known->up * known->up;
    return strength > 0.0 ? (across * across + along * along) / strength : UNKNOWN_HEADING;
}

static void learn_field(gs_known_field *known, double level, double up, double share, double proof)
{
    known->level += share * (level - known->level);
    known->up += share * (up - known->up);
    known->proof = proof;
}

/* A magnet's field changes as the body moves; one that holds is another room's. */
static bool is_room_field(gs_compass *compass, double level, double limit, double period,
                          bool turning)
{
    gs_known_field *room = &compass->room, *rival = &compass->rival;
    const double up = compass->smoothed.z, evidence = turning ? period : 0.0;
    if (compass->age < FIRST_FIELD_S + period || room->level == 0.0 ||
        departure(room, level, up) < limit) {
        const double share =
            room->level > 0.0 ? period / smaller(compass->age, FIELD_MEMORY_S + period) : 1.0;
        learn_field(room, level, up, share, room->proof + evidence);
        rival->proof = 0.0;
        return true;
    }
    if (departure(rival, level, up) < limit) {
        learn_field(rival, level, up, period / (1.0 + rival->proof + period),
                    rival->proof + evidence);
    } else {
        learn_field(rival, level, up, 1.0, 0.0);
    }
    if (rival->proof > RIVAL_MARGIN_S + smaller(room->proof, LONGEST_PROOF_S)) {
        learn_field(room, rival->level, rival->up, 1.0, rival->proof);
        compass->variance += 1.0;
        compass->unrest = 0.0;
    }
    return false;
}

static double steer(gs_compass *compass, double residual, double variance)
{
    const double weight = 1.0 / (compass->variance + variance);
    const double turn =
        (compass->variance < UNKNOWN_HEADING ? weight * compass->variance : 1.0) * residual;
    compass->drift += weight * compass->covariance * residual;
    compass->drift_variance -= weight * compass->covariance * compass->covariance;
    compass->covariance *= weight * variance;
    compass->variance *= weight * variance;
    const gs_vec3 was = compass->smoothed;
    const double cosine = cos(turn), sine = sin(turn);
    compass->smoothed =
        (gs_vec3){cosine * was.x - sine * was.y, sine * was.x + cosine * was.y, was.z};
    return turn;
}

double gs_fuse_field(gs_compass *compass, gs_vec3 seen, double sigma, double period,
                     double tilt_variance, bool turning, double gate, gs_sensor_report *report)
{
    compass->age += period;
    const double share = period / smaller(compass->age, FIELD_SMOOTHING_S + period);
    compass->smoothed = add_scaled(scale(1.0 - share, compass->smoothed), share, seen);
    const double x = compass->smoothed.x, y = compass->smoothed.y, z = compass->smoothed.z;
    const double level = sqrt(x * x + y * y);
    const gs_known_field *room = &compass->room;
    if (!(level > 0.01 * fabs(z))) {
        report->gated++;
        return 0.0;
    }
    const double noise = share * sigma * sigma;
    const double limit = FIELD_LIMIT + gate * gate * noise + gate * tilt_variance;
    const bool clean = is_room_field(compass, level, limit, period, turning);
    const double away = departure(room, level, z);
    const double faded = compass->unrest * DEPARTURE_MEMORY_S / (DEPARTURE_MEMORY_S + period);
    compass->unrest = larger(smaller(away, 4.0 * limit), faded);
    /* Where the field is steep, a small error in its direction is a large one in heading. */
    const double lever = 1.0 + room->up * room->up / (room->level * room->level);
    const double off = atan2(x, y);
    const double expected =
        sqrt(compass->variance + lever * (FIELD_SPREAD + noise + tilt_variance));
    report->innovation = (gs_vec3){off, 0.0, 0.0};
    report->innovation_sigma = (gs_vec3){expected, 0.0, 0.0};
    report->gate_ratio = larger(fabs(off) / (gate * expected), sqrt(away / limit));
    if (!clean || report->gate_ratio > 1.0) {
        report->gated++;
        compass->refused_for += clean ? period : 0.0;
        if (clean && compass->refused_for > LONGEST_REFUSAL_S) {
            compass->variance += off * off;
        }
        return 0.0;
    }
    report->fused++;
    compass->refused_for = 0.0;
    const double doubt =
        DEPARTURE_WEIGHT_S * compass->unrest * compass->unrest + TILT_WEIGHT_S * tilt_variance;
    const double variance = lever * (sigma * sigma + (FIELD_DENSITY_FLOOR + doubt) / period);
    return steer(compass, atan2(seen.x, seen.y), variance);
}

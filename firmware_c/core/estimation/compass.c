/* Heading from a room's magnetic field: a Kalman filter of its own, for the heading error and its
 * drift. It only ever turns the attitude about the vertical, so no field can tilt the estimate. */
#include "estimation/estimation.h"
#include "math/vectors.h"

/* Propagate the heading filter. Tilting brings other gyro axes, and their bias, to the vertical. */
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

/* The squared difference from a learnt field, as a share of that field's squared strength. A
 * field that is not yet learnt gives a large number. */
static double departure(const gs_learnt_field *learnt, double level, double up)
{
    const double across = level - learnt->level, along = up - learnt->up;
    const double strength = learnt->level * learnt->level + learnt->up * learnt->up;
    return strength > 0.0 ? (across * across + along * along) / strength : UNKNOWN_HEADING;
}

/* Move a learnt field towards a sample by `share`, and note how long it has held. */
static void learn_field(gs_learnt_field *learnt, double level, double up, double share,
                        double held_for)
{
    learnt->level += share * (level - learnt->level);
    learnt->up += share * (up - learnt->up);
    learnt->held_for = held_for;
}

/* Whether the field is undisturbed. One that stays steady as the body turns replaces it. */
static bool is_ambient_field(gs_compass *compass, double level, double limit, double period,
                             bool turning)
{
    gs_learnt_field *ambient = &compass->ambient, *candidate = &compass->candidate;
    const double up = compass->smoothed.z, evidence = turning ? period : 0.0;
    if (compass->age < FIRST_FIELD_S + period || ambient->level == 0.0 ||
        departure(ambient, level, up) < limit) {
        const double share =
            ambient->level > 0.0 ? period / smaller(compass->age, FIELD_MEMORY_S + period) : 1.0;
        learn_field(ambient, level, up, share, ambient->held_for + evidence);
        candidate->held_for = 0.0;
        return true;
    }
    if (departure(candidate, level, up) < limit) {
        learn_field(candidate, level, up,
                    period / (CANDIDATE_SMOOTHING_S + candidate->held_for + period),
                    candidate->held_for + evidence);
    } else {
        learn_field(candidate, level, up, 1.0, 0.0);
    }
    if (candidate->held_for > CANDIDATE_MARGIN_S + smaller(ambient->held_for, LONGEST_HOLD_S)) {
        learn_field(ambient, candidate->level, candidate->up, 1.0, candidate->held_for);
        compass->variance += NEW_FIELD_VARIANCE;
        compass->unrest = 0.0;
    }
    return false;
}

/* The Kalman update of heading and drift. Returns the turn about the vertical. */
static double correct_heading(gs_compass *compass, double residual, double variance)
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
    const gs_learnt_field *ambient = &compass->ambient;
    if (!(level > LEAST_HORIZONTAL_SHARE * fabs(z))) {
        report->gated++;
        return 0.0;
    }
    const double noise = share * sigma * sigma;
    const double limit = FIELD_LIMIT + gate * gate * noise + gate * tilt_variance;
    const bool clean = is_ambient_field(compass, level, limit, period, turning);
    const double away = departure(ambient, level, z);
    const double faded = compass->unrest * DEPARTURE_MEMORY_S / (DEPARTURE_MEMORY_S + period);
    compass->unrest = larger(smaller(away, LARGEST_DEPARTURE_RATIO * limit), faded);
    /* Where the field is steep, a small error in its direction is a large one in heading. */
    const double lever = 1.0 + ambient->up * ambient->up / (ambient->level * ambient->level);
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
    const double disturbance =
        DEPARTURE_WEIGHT_S * compass->unrest * compass->unrest + TILT_WEIGHT_S * tilt_variance;
    const double variance = lever * (sigma * sigma + (FIELD_DENSITY_FLOOR + disturbance) / period);
    return correct_heading(compass, atan2(seen.x, seen.y), variance);
}

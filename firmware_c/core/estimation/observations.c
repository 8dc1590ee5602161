/* Turns a tracker's or a direction sensor's measurement into scalar observations, and gates them.
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

static void set_observation(gs_observation *row, gs_vec3 axis, gs_vec3 error, double variance)
{
    *row = (gs_observation){axis, dot(axis, error), variance};
}

/* Three rows, about the axes that the tracker had before the body made `turn`. */
void gs_observe_attitude(gs_observations *observations, const gs_sensor_params *sensor,
                         const gs_measurement *measurement, gs_quat q, gs_quat turn)
{
    const gs_vec3 error = to_rotation_vector(relative(q, multiply(measurement->q, turn)));
    const gs_mat3 axes = transpose(unit_to_matrix(multiply(conjugate(turn), sensor->mounting)));
    observations->count = 3;
    set_observation(&observations->row[0], axes.row[0], error,
                    gs_tracker_variance(sensor->noise.x));
    set_observation(&observations->row[1], axes.row[1], error,
                    gs_tracker_variance(sensor->noise.y));
    set_observation(&observations->row[2], axes.row[2], error,
                    gs_tracker_variance(sensor->noise.z));
}

gs_vec3 gs_direction_error(gs_vec3 measured, gs_vec3 predicted)
{
    const gs_vec3 normal = cross(measured, predicted);
    const double sine = norm(normal);
    /* The angle, not its sine, so that a reversed direction is no perfect match. */
    const double angle = atan2(sine, dot(measured, predicted));
    return sine > NO_AXIS_SINE ? scale(angle / sine, normal)
                               : scale(angle, perpendicular(predicted));
}

/* Two rows, across the predicted direction: H = [R(q)' r] with its empty row dropped. */
void gs_observe_direction(gs_observations *observations, const gs_measurement *measurement,
                          gs_quat q, gs_quat turn)
{
    const gs_vec3 measured = unrotate(turn, unit(measurement->vector));
    const gs_vec3 predicted = unrotate(q, measurement->inertial);
    const gs_vec3 first = perpendicular(predicted);
    const gs_vec3 error = gs_direction_error(measured, predicted);
    const double variance = gs_direction_variance(measurement);
    observations->count = 2;
    set_observation(&observations->row[0], first, error, variance);
    set_observation(&observations->row[1], cross(predicted, first), error, variance);
}

bool gs_passes_gate(double gate, const gs_kalman *kalman, const gs_observations *observations,
                    gs_sensor_report *report)
{
    const gs_observation *row = observations->row;
    const gs_vec3 variance = gs_innovation_variances(kalman, observations);
    const bool third = observations->count > 2;
    const gs_vec3 seen = {row[0].residual, row[1].residual, third ? row[2].residual : 0.0};
    const gs_vec3 sigma = {sqrt(variance.x), sqrt(variance.y), third ? sqrt(variance.z) : 0.0};
    const double worst = larger(fabs(seen.x) / (gate * sigma.x), fabs(seen.y) / (gate * sigma.y));
    report->innovation = seen;
    report->innovation_sigma = sigma;
    report->gate_ratio = larger(worst, third ? fabs(seen.z) / (gate * sigma.z) : 0.0);
    return report->gate_ratio <= 1.0;
}

/* From sensor samples to checked measurements in body axes. */
#ifndef GS_SENSING_H
#define GS_SENSING_H

#include <stdbool.h>

#include "records.h"

void gs_check_sample(const gs_sensor_params *sensor, const gs_sample *sample,
                     gs_measurement *measurement, double now);
/* Correct each new sample. Call it once a step, after the samples are checked. */
void gs_apply_calibrations(const gs_sensor_suite *sensors, gs_measurements *measurements);

/* The slot of the first working sensor of a kind, or -1. */
int gs_first_usable(const gs_sensor_suite *sensors, const gs_measurements *measurements,
                    int64_t kind);
/* Whether this is a direction whose inertial counterpart is known. */
bool gs_has_direction(const gs_sensor_params *sensor, const gs_measurement *measurement);
double gs_direction_variance(const gs_measurement *measurement);
double gs_tracker_variance(double noise);
/* A tracker's noise, rotated out of its own axes into the body's. */
gs_mat3 gs_tracker_covariance(const gs_sensor_params *sensor);
/* The Sun in body axes from the photodiodes, or zero. Albedo can turn it by 20 degrees. The sum
 * of all readings tells which cells face the Sun, and least squares fits those. */
gs_vec3 gs_coarse_sun(const gs_sensor_suite *sensors, const gs_measurements *measurements);

#endif

/* Undoes the known scale and offset of gyros, magnetometers and accelerometers. */
#include "math/matrices.h"
#include "sensing/sensing.h"

void gs_apply_calibrations(const gs_sensor_suite *sensors, gs_measurements *measurements)
{
    for (int index = 0; index < sensors->calibrations; index++) {
        const gs_calibration *calibration = &sensors->calibration[index];
        gs_measurement *measurement = &measurements->sensor[calibration->slot];
        if (measurement->arrived) {
            measurement->vector =
                apply(calibration->matrix, subtract(measurement->vector, calibration->offset));
        }
    }
}

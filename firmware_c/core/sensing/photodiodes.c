/* A coarse Sun direction from cosine cells, which needs no attitude. */
#include "math/matrices.h"
#include "sensing/sensing.h"

gs_vec3 gs_coarse_sun(const gs_sensor_suite *sensors, const gs_measurements *measurements)
{
    gs_vec3 brightest = ZERO;
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_measurement *measurement = &measurements->sensor[slot];
        if (GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_PHOTODIODE) && measurement->usable) {
            brightest = add(brightest, measurement->vector);
        }
    }
    gs_mat3 spread = diagonal(UNSEEN_AXIS_WEIGHT);
    gs_vec3 total = ZERO;
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_sensor_params *sensor = &sensors->sensor[slot];
        const gs_measurement *measurement = &measurements->sensor[slot];
        const bool is_cell = GS_IS(sensor->kind, SENSOR_KIND_PHOTODIODE) && measurement->usable;
        if (is_cell && dot(sensor->normal, brightest) > 0.0) {
            spread = matrix_add(spread, 1.0, outer(sensor->normal, sensor->normal));
            total = add(total, measurement->vector);
        }
    }
    const gs_vec3 sun = solve(spread, total);
    return norm(sun) > DIMMEST_SUN ? unit(sun) : ZERO;
}

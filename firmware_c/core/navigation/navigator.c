/* Says which inertial direction each sensor should be seeing. */
#include "environment/environment.h"
#include "math/vectors.h"
#include "navigation/navigation.h"

gs_vec3 gs_sun_direction(const gs_navigator_params *params, double time, gs_vec3 position)
{
    const gs_vec3 sun =
        GS_USES_ORBIT && params->in_orbit ? gs_sun_position(&params->earth, time) : FREE_SPACE_SUN;
    return unit(subtract(sun, position));
}

/* Give a measured direction its inertial counterpart and its angular noise. */
static void predict_direction(const gs_navigator_params *params, const gs_sensor_suite *sensors,
                              int slot, gs_measurement *measurement, double time, gs_vec3 position)
{
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    measurement->inertial = ZERO;
    measurement->sigma = sensor->noise.x;
    if (measurement->excluded) {
        return;
    }
    if (GS_IS(sensor->kind, SENSOR_KIND_SUN_SENSOR)) {
        measurement->inertial = gs_sun_direction(params, time, position);
    } else if (GS_IS(sensor->kind, SENSOR_KIND_HORIZON_SENSOR)) {
        measurement->inertial = unit(scale(-1.0, position));
    } else if (GS_IS(sensor->kind, SENSOR_KIND_MAGNETOMETER) && GS_USES_ORBIT && params->in_orbit) {
        if (!(dot(position, position) > 0.0)) {
            return;
        }
        const gs_vec3 expected =
            gs_field_inertial(&params->magnetic, &params->earth, time, position);
        if (norm(expected) > 0.0) {
            measurement->inertial = unit(expected);
            measurement->strength = norm(expected);
            measurement->sigma = sensor->noise.x / norm(expected);
        }
    } else if (GS_IS(sensor->kind, SENSOR_KIND_ACCELEROMETER)) {
        measurement->inertial = UP;
        measurement->sigma = sensor->noise.x / sensors->gravity;
    } else if (sensors->gravity > 0.0 && norm(measurement->vector) > 0.0) {
        const bool has_field = norm(sensors->lab_field) > 0.0;
        measurement->inertial = has_field ? unit(sensors->lab_field) : NORTH;
        measurement->sigma = sensor->noise.x / norm(measurement->vector);
    }
}

/* Bring the orbit to the present, and predict each newly measured direction. */
void gs_navigate(const gs_navigator_params *params, gs_navigator_state *state,
                 const gs_sensor_suite *sensors, gs_measurements *measurements, double now,
                 double calendar_lead, gs_event_list *events)
{
    if (GS_USES_ORBIT && params->in_orbit) {
        gs_follow_orbit(params, state, sensors, measurements, now, calendar_lead, events);
    }
    for (int slot = 0; slot < sensors->count; slot++) {
        gs_measurement *measurement = &measurements->sensor[slot];
        if (measurement->fresh && sensors->sensor[slot].sees_direction) {
            const gs_vec3 position = gs_position_before(&state->orbit, now - measurement->time);
            const double time = measurement->time + state->clock;
            predict_direction(params, sensors, slot, measurement, time, position);
        }
    }
}

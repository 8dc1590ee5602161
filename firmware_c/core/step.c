/* The whole flight program. fsw/step.py is its twin, and each file here has one of the same name.
 */
#include <math.h>
#include <string.h>

#include "actuation/actuation.h"
#include "control/control.h"
#include "control/orbit_sliding.h"
#include "estimation/estimation.h"
#include "guidance/guidance.h"
#include "gyrostat.h"
#include "navigation/navigation.h"
#include "sensing/sensing.h"

void gs_step(const gs_params *params, gs_state *state, const gs_inputs *inputs, gs_outputs *outputs)
{
    const double now = inputs->time;
    const gs_vehicle_model *vehicle = &params->vehicle;
    const gs_sensor_suite *sensors = &params->sensors;
    gs_measurements *measured = &state->measurements;
    const gs_allocation *allocation = &state->actuators.allocation;
    gs_estimate *estimate = &outputs->estimate;
    gs_reference *reference = &outputs->reference;
    gs_event_list *events = &outputs->events;
    memset(outputs, 0, sizeof *outputs);
    if (!isfinite(now)) {
        return;
    }

    gs_skip_blinded_samples(&params->actuators.coils, &state->actuators.coils, sensors,
                            inputs->sensor, measured, now);
    for (int slot = 0; slot < sensors->count; slot++) {
        gs_check_sample(&sensors->sensor[slot], &inputs->sensor[slot], &measured->sensor[slot],
                        now);
    }
    gs_apply_calibrations(sensors, measured);
    gs_read_actuators(&params->actuators, &state->actuators, &inputs->actuators, sensors, measured,
                      now, events);
    gs_navigate(&params->navigator, &state->navigator, sensors, measured, now);
    gs_run_estimator(&params->estimator, &state->estimator, vehicle, sensors, measured, allocation,
                     now, estimate, events);
    gs_guide(&params->guidance, &state->guidance, &params->navigator, &state->navigator, estimate,
             now, reference);
    gs_control(&params->law, &state->law, vehicle, estimate, reference, allocation,
               &outputs->demand);
    gs_keep_orbit(&params->orbit_keeping, &state->orbit_keeping, &params->navigator,
                  &state->navigator.orbit, estimate, now, &outputs->demand,
                  &outputs->orbit_keeping);
    gs_allocate(&params->actuators, &state->actuators, vehicle, &outputs->demand, now,
                &outputs->commands, outputs->rig);

    outputs->allocation = *allocation;
    outputs->navigation = state->navigator.orbit;
    for (int slot = 0; slot < sensors->count; slot++) {
        outputs->sensor[slot] = measured->sensor[slot].report;
    }
}

int64_t gs_layout(void)
{
    return GS_LAYOUT;
}

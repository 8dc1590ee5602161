/* Runs the fault monitors: some before the samples are used, the rest once there is an estimate. */
#include "fdir/fdir.h"
#include "math/vectors.h"
#include "supervision/supervision.h"

/* Before the estimator runs, withhold impossible samples and those of a gyro that has jumped. */
void gs_screen(const gs_params *params, gs_state *state, double now, gs_event_list *events)
{
    const gs_protection_params *limits = &params->supervisor.protection;
    const gs_sensor_suite *sensors = &params->sensors;
    gs_protection_state *watch = &state->supervisor.protection;
    gs_measurements *measured = &state->measurements;
    gs_screen_samples(limits->sensors.largest, sensors, measured);
    const double dt = now - watch->time;
    if (dt > params->vehicle.period + LONGEST_PAUSE_S) {
        watch->sensors.started_at = now;
        watch->gyro.slot = 0;
    }
    const double jump =
        gs_unexplained_jump(&watch->gyro, &params->vehicle, &state->actuators.allocation, sensors,
                            measured, params->supervisor.loop_lag, dt);
    if (jump > 0.0) {
        watch->sensors.jumped_at = now;
    }
    const int gyro = (int)watch->gyro.slot - 1;
    if (jump > WILD_JUMP &&
        gs_drop_gyro(&limits->sensors, &watch->sensors, sensors, gyro, now, events)) {
        measured->sensor[gyro].fresh = 0;
        measured->sensor[gyro].usable = 0;
    }
}

/* Once there is an estimate, run the monitors of the sensors, the actuators and the filter. */
void gs_protect(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                gs_outputs *outputs)
{
    const gs_protection_params *limits = &params->supervisor.protection;
    const gs_actuator_params *fitted = &params->actuators;
    const gs_actuator_samples *samples = &inputs->actuators;
    const gs_estimate *estimate = &outputs->estimate;
    gs_protection_state *watch = &state->supervisor.protection;
    gs_actuator_state *actuators = &state->actuators;
    gs_event_list *events = &outputs->events;
    const double now = inputs->time, dt = now - watch->time;
    watch->time = now;
    watch->dt = dt;
    gs_monitor_sensors(limits, &watch->sensors, &params->sensors, inputs->sensor,
                       &state->measurements, estimate, dt, now, events);
    for (int index = 0; GS_USES_WHEELS && index < fitted->wheels.count; index++) {
        gs_monitor_wheel(limits, watch, fitted, actuators, norm(estimate->rate), index, events);
    }
    if (GS_USES_MAGNETORQUERS && fitted->coils.count) {
        const bool damping = GS_IS(state->supervisor.active.law.kind, LAW_KIND_BDOT);
        gs_monitor_polarity(&fitted->coils, watch, params->vehicle.inertia, actuators, estimate,
                            damping, events);
    }
    for (int index = 0; GS_USES_MAGNETORQUERS && index < fitted->coils.count; index++) {
        gs_monitor_coil(limits, watch, fitted, actuators, &samples->magnetorquer[index], index,
                        events);
    }
    for (int index = 0; GS_USES_CMGS && index < fitted->cmgs.count; index++) {
        gs_monitor_cmg(limits, watch, fitted, actuators, &samples->cmg[index], index, events);
    }
    for (int index = 0; GS_USES_THRUSTERS && index < fitted->thrusters.count; index++) {
        gs_monitor_thruster(limits, watch, fitted, actuators, &samples->thruster[index], index,
                            events);
    }
    if (GS_IS(state->supervisor.active.estimator.kind, ESTIMATOR_KIND_MEKF)) {
        gs_monitor_filter(&watch->filter, &state->estimator.mekf, &state->measurements, estimate,
                          limits->max_sigma, dt, now, events);
    } else {
        watch->filter.distrusted = 0;
    }
}

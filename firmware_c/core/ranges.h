/* Generated from the fields of the Python records by `make header`. Do not edit. */
/* clang-format off */
#ifndef GS_RANGES_H
#define GS_RANGES_H

#include <stdbool.h>

#include "records.h"

#define GS_WITHIN(value, least, most) ((least) <= (value) && (value) <= (most))
/* The unused entries of a table are zero, even where there is nothing to point at. */
#define GS_INDEXES(value, count) ((value) <= 0 || (value) < (count))

static inline bool sensor_params_in_range(const gs_params *params,
    const gs_sensor_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (record->kind == 0 ||
        GS_IS(record->kind, SENSOR_KIND_GYRO) ||
        GS_IS(record->kind, SENSOR_KIND_STAR_TRACKER) ||
        GS_IS(record->kind, SENSOR_KIND_MAGNETOMETER) ||
        GS_IS(record->kind, SENSOR_KIND_SUN_SENSOR) ||
        GS_IS(record->kind, SENSOR_KIND_HORIZON_SENSOR) ||
        GS_IS(record->kind, SENSOR_KIND_GNSS) ||
        GS_IS(record->kind, SENSOR_KIND_ACCELEROMETER) ||
        GS_IS(record->kind, SENSOR_KIND_PHOTODIODE));
    return sound;
}

static inline bool calibration_in_range(const gs_params *params,
    const gs_calibration *record)
{
    bool sound = true;
    sound = sound && record->slot >= 0;
    sound = sound && GS_INDEXES(record->slot, params->sensors.count);
    return sound;
}

static inline bool sensor_suite_in_range(const gs_params *params,
    const gs_sensor_suite *record)
{
    bool sound = true;
    sound = sound && (GS_USES_SENSORS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_SENSORS);
    for (int at = 0; at < GS_MAX_SENSORS && at < record->count; at++) {
        sound = sound && sensor_params_in_range(params, &record->sensor[at]);
    }
    sound = sound && (GS_USES_LABORATORY || record->gravity == 0);
    sound = sound && (GS_USES_CALIBRATIONS || record->calibrations == 0);
    sound = sound && GS_WITHIN(record->calibrations, 0, GS_MAX_CALIBRATIONS);
    for (int at = 0; at < GS_MAX_CALIBRATIONS && at < record->calibrations; at++) {
        sound = sound && calibration_in_range(params, &record->calibration[at]);
    }
    return sound;
}

static inline bool navigator_params_in_range(const gs_params *params,
    const gs_navigator_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_ORBIT || record->in_orbit == 0);
    return sound;
}

static inline bool single_frame_params_in_range(const gs_params *params,
    const gs_single_frame_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->method, 0, 3));
    return sound;
}

static inline bool observer_params_in_range(const gs_params *params,
    const gs_observer_params *record)
{
    bool sound = true;
    sound = sound && (GS_WITHIN(record->order, 0, 4));
    sound = sound && (GS_USES_OBSERVERS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_OBSERVERS);
    sound = sound && record->first_slot >= 0;
    sound = sound && GS_INDEXES(record->first_slot, params->sensors.count);
    return sound;
}

static inline bool part_model_in_range(const gs_params *params,
    const gs_part_model *record)
{
    (void)params;
    bool sound = true;
    sound = sound && GS_WITHIN(record->first, -1, 42);
    return sound;
}

static inline bool calibrating_params_in_range(const gs_params *params,
    const gs_calibrating_params *record)
{
    bool sound = true;
    sound = sound && GS_WITHIN(record->states, 0, 45);
    sound = sound && (GS_USES_COVARIANCES || record->covariances == 0);
    sound = sound && GS_WITHIN(record->covariances, 0, GS_MAX_COVARIANCES);
    sound = sound && GS_WITHIN(record->marks, 0, 16);
    sound = sound && GS_WITHIN(record->first_tracker, 0, params->sensors.count);
    for (int at = 0; at < 15; at++) {
        sound = sound && part_model_in_range(params, &record->part[at]);
    }
    return sound;
}

static inline bool estimator_params_in_range(const gs_params *params,
    const gs_estimator_params *record)
{
    bool sound = true;
    sound = sound && (record->kind == 0 ||
        GS_IS(record->kind, ESTIMATOR_KIND_DIRECT) ||
        GS_IS(record->kind, ESTIMATOR_KIND_MEKF) ||
        GS_IS(record->kind, ESTIMATOR_KIND_SINGLE_FRAME) ||
        GS_IS(record->kind, ESTIMATOR_KIND_CONTRACTION_OBSERVER) ||
        GS_IS(record->kind, ESTIMATOR_KIND_CALIBRATING));
    sound = sound && single_frame_params_in_range(params, &record->single_frame);
    sound = sound && observer_params_in_range(params, &record->contraction_observer);
    sound = sound && calibrating_params_in_range(params, &record->calibrating);
    return sound;
}

static inline bool slew_params_in_range(const gs_params *params,
    const gs_slew_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->profile, 0, 4));
    return sound;
}

static inline bool target_in_range(const gs_params *params,
    const gs_target *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->kind, 0, 5));
    return sound;
}

static inline bool pointing_params_in_range(const gs_params *params,
    const gs_pointing_params *record)
{
    bool sound = true;
    sound = sound && target_in_range(params, &record->primary);
    sound = sound && target_in_range(params, &record->secondary);
    return sound;
}

static inline bool guidance_params_in_range(const gs_params *params,
    const gs_guidance_params *record)
{
    bool sound = true;
    sound = sound && (record->kind == 0 ||
        GS_IS(record->kind, GUIDANCE_KIND_INERTIAL) ||
        GS_IS(record->kind, GUIDANCE_KIND_NADIR) ||
        GS_IS(record->kind, GUIDANCE_KIND_SLEW) ||
        GS_IS(record->kind, GUIDANCE_KIND_POINTING));
    sound = sound && (!GS_IS(record->kind, GUIDANCE_KIND_SLEW) ||
        slew_params_in_range(params, &record->of.slew));
    sound = sound && (!GS_IS(record->kind, GUIDANCE_KIND_POINTING) ||
        pointing_params_in_range(params, &record->of.pointing));
    return sound;
}

static inline bool keep_out_in_range(const gs_params *params,
    const gs_keep_out *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_CONES || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_CONES);
    sound = sound && (GS_USES_CONES || record->strict == 0);
    sound = sound && GS_WITHIN(record->strict, 0, GS_MAX_CONES);
    return sound;
}

static inline bool planner_params_in_range(const gs_params *params,
    const gs_planner_params *record)
{
    bool sound = true;
    sound = sound && (GS_USES_PLANNER || record->always == 0);
    sound = sound && (GS_USES_LEGS || record->legs == 0);
    sound = sound && GS_WITHIN(record->legs, 0, GS_MAX_LEGS);
    sound = sound && (GS_USES_WAYPOINTS || record->waypoints == 0);
    sound = sound && GS_WITHIN(record->waypoints, 0, GS_MAX_WAYPOINTS);
    sound = sound && (GS_WITHIN(record->profile, 0, 4));
    sound = sound && keep_out_in_range(params, &record->keep_out);
    return sound;
}

static inline bool sphere_sliding_params_in_range(const gs_params *params,
    const gs_sphere_sliding_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->switching, 0, 3));
    return sound;
}

static inline bool gain_plan_params_in_range(const gs_params *params,
    const gs_gain_plan_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && GS_WITHIN(record->horizon, 0, 4096);
    sound = sound && GS_WITHIN(record->pace, 0, 4096);
    return sound;
}

static inline bool magnetic_pointing_params_in_range(const gs_params *params,
    const gs_magnetic_pointing_params *record)
{
    bool sound = true;
    sound = sound && gain_plan_params_in_range(params, &record->plan);
    return sound;
}

static inline bool law_params_in_range(const gs_params *params,
    const gs_law_params *record)
{
    bool sound = true;
    sound = sound && (record->kind == 0 ||
        GS_IS(record->kind, LAW_KIND_OPEN_LOOP) ||
        GS_IS(record->kind, LAW_KIND_CONTRACTION) ||
        GS_IS(record->kind, LAW_KIND_BDOT) ||
        GS_IS(record->kind, LAW_KIND_PHASE_PLANE) ||
        GS_IS(record->kind, LAW_KIND_SPHERE_SLIDING) ||
        GS_IS(record->kind, LAW_KIND_QUATERNION_SLIDING) ||
        GS_IS(record->kind, LAW_KIND_QUATERNION_FEEDBACK) ||
        GS_IS(record->kind, LAW_KIND_LQR) ||
        GS_IS(record->kind, LAW_KIND_LQR_TRACKING) ||
        GS_IS(record->kind, LAW_KIND_FEEDBACK_LINEARIZATION) ||
        GS_IS(record->kind, LAW_KIND_PYTHON) ||
        GS_IS(record->kind, LAW_KIND_MAGNETIC_POINTING) ||
        GS_IS(record->kind, LAW_KIND_MAGNETIC_SPIN));
    sound = sound && (!GS_IS(record->kind, LAW_KIND_SPHERE_SLIDING) ||
        sphere_sliding_params_in_range(params, &record->of.sphere_sliding));
    sound = sound && (!GS_IS(record->kind, LAW_KIND_MAGNETIC_POINTING) ||
        magnetic_pointing_params_in_range(params, &record->of.magnetic_pointing));
    return sound;
}

static inline bool torque_filter_params_in_range(const gs_params *params,
    const gs_torque_filter_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_TORQUE_FILTERS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_TORQUE_FILTERS);
    return sound;
}

static inline bool orbit_sliding_params_in_range(const gs_params *params,
    const gs_orbit_sliding_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_ORBIT_KEEPING || record->mass == 0);
    return sound;
}

static inline bool wheel_params_in_range(const gs_params *params,
    const gs_wheel_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->drive, 0, 2));
    sound = sound && (GS_WITHIN(record->speed_loop, 0, 2));
    return sound;
}

static inline bool wheels_params_in_range(const gs_params *params,
    const gs_wheels_params *record)
{
    bool sound = true;
    sound = sound && (GS_USES_WHEELS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_WHEELS);
    for (int at = 0; at < GS_MAX_WHEELS && at < record->count; at++) {
        sound = sound && wheel_params_in_range(params, &record->wheel[at]);
    }
    return sound;
}

static inline bool torque_actuators_params_in_range(const gs_params *params,
    const gs_torque_actuators_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_TORQUE_ACTUATORS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_TORQUE_ACTUATORS);
    return sound;
}

static inline bool coils_params_in_range(const gs_params *params,
    const gs_coils_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_MAGNETORQUERS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_MAGNETORQUERS);
    return sound;
}

static inline bool steering_params_in_range(const gs_params *params,
    const gs_steering_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->kind, 0, 2));
    return sound;
}

static inline bool cmg_params_in_range(const gs_params *params,
    const gs_cmg_params *record)
{
    bool sound = true;
    sound = sound && GS_WITHIN(record->mirrors, -1, GS_MAX_CMGS);
    sound = sound && GS_INDEXES(record->mirrors, params->actuators.cmgs.count);
    return sound;
}

static inline bool cmgs_params_in_range(const gs_params *params,
    const gs_cmgs_params *record)
{
    bool sound = true;
    sound = sound && (GS_USES_CMGS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_CMGS);
    sound = sound && steering_params_in_range(params, &record->steering);
    for (int at = 0; at < GS_MAX_CMGS && at < record->count; at++) {
        sound = sound && cmg_params_in_range(params, &record->cmg[at]);
    }
    return sound;
}

static inline bool thrusters_params_in_range(const gs_params *params,
    const gs_thrusters_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_THRUSTERS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_THRUSTERS);
    return sound;
}

static inline bool force_actuators_params_in_range(const gs_params *params,
    const gs_force_actuators_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_FORCE_ACTUATORS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_FORCE_ACTUATORS);
    return sound;
}

static inline bool unloading_params_in_range(const gs_params *params,
    const gs_unloading_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->actuator, 0, 2));
    return sound;
}

static inline bool network_params_in_range(const gs_params *params,
    const gs_network_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_RIGS || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_RIGS);
    sound = sound && (GS_WITHIN(record->coupling, 0, 3));
    return sound;
}

static inline bool synchronization_params_in_range(const gs_params *params,
    const gs_synchronization_params *record)
{
    bool sound = true;
    sound = sound && network_params_in_range(params, &record->network);
    for (int at = 0; at < 2; at++) {
        sound = sound && record->cmg[at] >= 0;
        sound = sound && GS_INDEXES(record->cmg[at], params->actuators.cmgs.count);
    }
    return sound;
}

static inline bool actuator_params_in_range(const gs_params *params,
    const gs_actuator_params *record)
{
    bool sound = true;
    for (int at = 0; at < 10; at++) {
        sound = sound && (GS_USES_ACTUATORS || record->first_status[at] == 0);
        sound = sound && GS_WITHIN(record->first_status[at], 0, GS_MAX_ACTUATORS);
    }
    sound = sound && wheels_params_in_range(params, &record->wheels);
    sound = sound && torque_actuators_params_in_range(params, &record->torque_actuators);
    sound = sound && coils_params_in_range(params, &record->coils);
    sound = sound && cmgs_params_in_range(params, &record->cmgs);
    sound = sound && thrusters_params_in_range(params, &record->thrusters);
    sound = sound && force_actuators_params_in_range(params, &record->force_actuators);
    sound = sound && unloading_params_in_range(params, &record->unloading);
    sound = sound && synchronization_params_in_range(params, &record->synchronization);
    return sound;
}

static inline bool mode_params_in_range(const gs_params *params,
    const gs_mode_params *record)
{
    bool sound = true;
    sound = sound && (GS_WITHIN(record->role, 0, 3));
    sound = sound && GS_WITHIN(record->estimator, 0, params->supervisor.modes.pooled_estimators);
    sound = sound && GS_WITHIN(record->guidance, 0, params->supervisor.modes.pooled_guidances);
    sound = sound && GS_WITHIN(record->law, 0, params->supervisor.modes.pooled_laws);
    return sound;
}

static inline bool transition_row_in_range(const gs_params *params,
    const gs_transition_row *record)
{
    bool sound = true;
    sound = sound && record->enter >= 0;
    sound = sound && GS_INDEXES(record->enter, params->supervisor.modes.count);
    sound = sound && (GS_WITHIN(record->condition, 0, 5) || GS_WITHIN(record->condition, 10, 15) || GS_WITHIN(record->condition, 20, 26) || GS_WITHIN(record->condition, 30, 37) || GS_WITHIN(record->condition, 50, 54) || GS_WITHIN(record->condition, 80, 80) || GS_WITHIN(record->condition, 90, 90) || GS_WITHIN(record->condition, 100, 101) || GS_WITHIN(record->condition, 115, 117) || GS_WITHIN(record->condition, 120, 125));
    return sound;
}

static inline bool modes_params_in_range(const gs_params *params,
    const gs_modes_params *record)
{
    bool sound = true;
    sound = sound && (GS_USES_MODES || record->count == 0);
    sound = sound && GS_WITHIN(record->count, 0, GS_MAX_MODES);
    sound = sound && record->initial >= 0;
    sound = sound && GS_INDEXES(record->initial, params->supervisor.modes.count);
    for (int at = 0; at < GS_MAX_MODES && at < record->count; at++) {
        sound = sound && mode_params_in_range(params, &record->mode[at]);
    }
    sound = sound && (GS_USES_TRANSITIONS || record->rows == 0);
    sound = sound && GS_WITHIN(record->rows, 0, GS_MAX_TRANSITIONS);
    for (int at = 0; at < GS_MAX_TRANSITIONS && at < record->rows; at++) {
        sound = sound && transition_row_in_range(params, &record->row[at]);
    }
    sound = sound && (GS_USES_POOLED_ESTIMATORS || record->pooled_estimators == 0);
    sound = sound && GS_WITHIN(record->pooled_estimators, 0, GS_MAX_POOLED_ESTIMATORS);
    for (int at = 0; at < GS_MAX_POOLED_ESTIMATORS && at < record->pooled_estimators; at++) {
        sound = sound && estimator_params_in_range(params, &record->pooled_estimator[at]);
    }
    sound = sound && (GS_USES_POOLED_GUIDANCES || record->pooled_guidances == 0);
    sound = sound && GS_WITHIN(record->pooled_guidances, 0, GS_MAX_POOLED_GUIDANCES);
    for (int at = 0; at < GS_MAX_POOLED_GUIDANCES && at < record->pooled_guidances; at++) {
        sound = sound && guidance_params_in_range(params, &record->pooled_guidance[at]);
    }
    sound = sound && (GS_USES_POOLED_LAWS || record->pooled_laws == 0);
    sound = sound && GS_WITHIN(record->pooled_laws, 0, GS_MAX_POOLED_LAWS);
    for (int at = 0; at < GS_MAX_POOLED_LAWS && at < record->pooled_laws; at++) {
        sound = sound && law_params_in_range(params, &record->pooled_law[at]);
    }
    return sound;
}

static inline bool safe_mode_params_in_range(const gs_params *params,
    const gs_safe_mode_params *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_USES_SAFE_MODE || record->enabled == 0);
    sound = sound && (GS_USES_LAW_KIND_MAGNETIC_SPIN || record->falls_back == 0);
    return sound;
}

static inline bool protection_params_in_range(const gs_params *params,
    const gs_protection_params *record)
{
    bool sound = true;
    sound = sound && (GS_USES_PROTECTION || record->enabled == 0);
    sound = sound && GS_WITHIN(record->gyroless_estimator, 0, params->supervisor.modes.pooled_estimators);
    return sound;
}

static inline bool telecommand_in_range(const gs_params *params,
    const gs_telecommand *record)
{
    (void)params;
    bool sound = true;
    sound = sound && (GS_WITHIN(record->kind, 0, 11) || GS_WITHIN(record->kind, 65, 69) || GS_WITHIN(record->kind, 74, 74));
    sound = sound && (GS_WITHIN(record->subject, 0, 8) || GS_WITHIN(record->subject, 20, 20));
    sound = sound && (GS_WITHIN(record->gain, 0, 3));
    return sound;
}

static inline bool supervisor_params_in_range(const gs_params *params,
    const gs_supervisor_params *record)
{
    bool sound = true;
    sound = sound && modes_params_in_range(params, &record->modes);
    sound = sound && safe_mode_params_in_range(params, &record->safe);
    sound = sound && protection_params_in_range(params, &record->protection);
    sound = sound && (GS_USES_ADDED || record->added_capacity == 0);
    sound = sound && GS_WITHIN(record->added_capacity, 0, GS_MAX_ADDED);
    sound = sound && (GS_USES_TIMELINE || record->scheduled == 0);
    sound = sound && GS_WITHIN(record->scheduled, 0, GS_MAX_TIMELINE);
    for (int at = 0; at < GS_MAX_TIMELINE && at < record->scheduled; at++) {
        sound = sound && telecommand_in_range(params, &record->timeline[at]);
    }
    return sound;
}

static inline bool params_in_range(const gs_params *params,
    const gs_params *record)
{
    bool sound = true;
    sound = sound && sensor_suite_in_range(params, &record->sensors);
    sound = sound && navigator_params_in_range(params, &record->navigator);
    sound = sound && estimator_params_in_range(params, &record->estimator);
    sound = sound && guidance_params_in_range(params, &record->guidance);
    sound = sound && planner_params_in_range(params, &record->planner);
    sound = sound && law_params_in_range(params, &record->law);
    sound = sound && torque_filter_params_in_range(params, &record->torque_filter);
    sound = sound && orbit_sliding_params_in_range(params, &record->orbit_keeping);
    sound = sound && actuator_params_in_range(params, &record->actuators);
    sound = sound && supervisor_params_in_range(params, &record->supervisor);
    return sound;
}

#endif

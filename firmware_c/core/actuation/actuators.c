/* All the actuators together: their samples in, their commands out. */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/vectors.h"

int64_t gs_status_index(const gs_actuator_params *params, int64_t subject, int64_t index)
{
    const int64_t *first = params->first_status;
    if (0 <= subject && subject <= LAST_ACTUATOR && 0 <= index &&
        index < first[subject + 1] - first[subject]) {
        return first[subject] + index;
    }
    return -1;
}

int gs_count_in_service(const gs_actuator_params *params, const gs_actuator_state *state,
                        int subject)
{
    const int end = (int)params->first_status[subject + 1];
    int count = 0;
    for (int index = (int)params->first_status[subject]; index < end; index++) {
        count += in_service(&state->status[index]);
    }
    return count;
}

/* Allocation uses the samples of these kinds only to tell whether each actuator responds. */
static void note_responses(const gs_actuator_params *params, gs_actuator_state *state,
                           const gs_actuator_samples *samples, double now)
{
    const int64_t *first = params->first_status;
    const double timeout = params->timeout;
    for (int index = 0; GS_USES_MAGNETORQUERS && index < params->coils.count; index++) {
        const gs_coil_sample *coil = &samples->magnetorquer[index];
        gs_actuator_status *status = &state->status[first[GS_SUBJECT_MAGNETORQUER] + index];
        const bool possible = fabs(coil->dipole) < LARGEST_READING;
        (void)accept_sample(status, coil->valid, coil->time, possible, now, timeout);
    }
    for (int index = 0; GS_USES_THRUSTERS && index < params->thrusters.count; index++) {
        const gs_thruster_sample *jet = &samples->thruster[index];
        gs_actuator_status *status = &state->status[first[GS_SUBJECT_THRUSTER] + index];
        const bool possible = fabs(jet->fired) < LARGEST_READING;
        (void)accept_sample(status, jet->valid, jet->time, possible, now, timeout);
    }
    for (int index = 0; GS_USES_FORCE_ACTUATORS && index < params->force_actuators.count; index++) {
        const gs_force_sample *engine = &samples->force_actuator[index];
        gs_actuator_status *status = &state->status[first[GS_SUBJECT_FORCE_ACTUATOR] + index];
        const bool possible = norm(engine->force) < LARGEST_READING;
        (void)accept_sample(status, engine->valid, engine->time, possible, now, timeout);
    }
}

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, const gs_sensor_suite *sensors,
                       const gs_measurements *measured, double now, gs_event_list *events)
{
    gs_allocation *allocation = &state->allocation;
    gs_actuator_status *status = state->status;
    const int64_t *first = params->first_status;
    const double timeout = params->timeout;
    gs_vec3 in_wheels = ZERO, in_cmgs = ZERO;
    if (GS_USES_WHEELS) {
        in_wheels =
            gs_read_wheels(&params->wheels, &state->wheels, &status[first[GS_SUBJECT_WHEEL]],
                           samples->wheel, now, timeout, events);
    }
    if (GS_USES_CMGS) {
        in_cmgs = gs_read_cmgs(&params->cmgs, &state->cmgs, &status[first[GS_SUBJECT_CMG]],
                               samples->cmg, now, timeout);
    }
    allocation->stored_momentum = add(in_wheels, in_cmgs);
    if (GS_USES_RIGS) {
        gs_read_rigs(&params->synchronization, &state->synchronization,
                     &status[first[GS_SUBJECT_RIG]], samples->rig, now, timeout);
        gs_watch_saturation(&params->synchronization.network, &state->synchronization, now, events);
    }
    note_responses(params, state, samples, now);
    if (GS_USES_MAGNETORQUERS && params->coils.count) {
        gs_follow_field(&params->coils, &state->coils, sensors, measured, now, allocation);
        gs_follow_tumble(&params->coils.tumble, &state->coils.tumble,
                         &measured->sensor[state->coils.field_slot], state->coils.clean_from, now,
                         allocation);
    }
}

/* Spare coils stand in once a wheel is out of service and fewer than three are left. */
bool gs_coils_give_torque(const gs_actuator_params *params, const gs_actuator_state *state)
{
    if (params->uses.magnetorquer || !params->uses.spare_magnetorquer) {
        return params->uses.magnetorquer != 0;
    }
    const int working = gs_count_in_service(params, state, GS_SUBJECT_WHEEL);
    return working < params->wheels.count && working < 3;
}

/* Unloading goes first. Then each kind in turn supplies what it can of the torque still missing. */
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand, double now,
                 gs_actuator_commands *commands, gs_rig_report *rigs)
{
    gs_allocation *allocation = &state->allocation;
    gs_effectors *work = &state->effectors;
    gs_coil_command *coils = commands->magnetorquer;
    gs_thruster_command *jets = commands->thruster;
    const gs_torque_sources *uses = &params->uses;
    const gs_synchronization_params *sync = &params->synchronization;
    const double period = vehicle->period;
    const gs_actuator_status *status = state->status;
    const int64_t *first = params->first_status;
    const gs_actuator_status *cmg_status = &status[first[GS_SUBJECT_CMG]];
    const gs_actuator_status *jet_status = &status[first[GS_SUBJECT_THRUSTER]];
    const gs_actuator_status *coil_status = &status[first[GS_SUBJECT_MAGNETORQUER]];
    const bool by_law = demand->active && !demand->drives_wheels;
    const bool allocating = by_law && !demand->drives_coils;
    gs_vec3 missing;
    const gs_vec3 unasked = state->coils.unasked;
    allocation->dipole = unasked;
    allocation->coil_torque = cross(unasked, allocation->magnetic);
    allocation->torque = allocation->coil_torque;
    allocation->saturated = 0;

    if (allocating && params->unloading.actuator != GS_UNLOADER_NONE) {
        const gs_vec3 drain =
            gs_unloading_torque(&params->unloading, &state->unloading, allocation->stored_momentum);
        if (GS_USES_THRUSTERS && params->unloading.actuator == GS_UNLOADER_THRUSTER) {
            (void)gs_plan_thrusters(&params->thrusters, jet_status, work, drain, period, jets,
                                    allocation);
        } else if (GS_USES_MAGNETORQUERS) {
            const gs_vec3 dipole = subtract(gs_dipole_for(drain, allocation->magnetic), unasked);
            (void)gs_drive_coils(&params->coils, &state->coils, coil_status, work, dipole, now,
                                 coils, allocation);
        }
    }

    const bool steering = GS_USES_CMGS && allocating && uses->cmg;
    if (steering) {
        missing = subtract(demand->torque, allocation->torque);
        gs_drive_cmgs(&params->cmgs, &state->cmgs, cmg_status, work, missing, now, commands->cmg,
                      allocation);
    }
    if (GS_USES_RIGS && sync->network.servos) {
        gs_synchronize_gimbals(sync, &state->synchronization, &params->cmgs, &state->cmgs,
                               cmg_status, work, steering, period, now, commands->cmg);
    }
    if (GS_USES_WHEELS) {
        missing = uses->wheel ? subtract(demand->torque, allocation->torque) : ZERO;
        gs_drive_wheels(&params->wheels, &state->wheels, &status[first[GS_SUBJECT_WHEEL]], work,
                        demand, missing, period, commands->wheel, allocation);
        gs_overcome_friction(&params->wheels, &state->wheels, state->friction, by_law, period,
                             commands->wheel);
    }
    if (GS_USES_TORQUE_ACTUATORS && allocating && uses->torque_actuator) {
        gs_drive_torque_actuators(&params->torque_actuators,
                                  &status[first[GS_SUBJECT_TORQUE_ACTUATOR]], demand->torque,
                                  commands->torque_actuator, allocation);
    }
    if (GS_USES_THRUSTERS && allocating && uses->thruster) {
        missing = subtract(demand->torque, allocation->torque);
        if (gs_plan_thrusters(&params->thrusters, jet_status, work, missing, period, jets,
                              allocation) < 1.0) {
            allocation->saturated = 1;
        }
    }
    if (GS_USES_MAGNETORQUERS &&
        (demand->drives_coils || (allocating && gs_coils_give_torque(params, state)))) {
        missing = subtract(demand->torque, allocation->torque);
        const gs_vec3 dipole = demand->drives_coils ? subtract(demand->dipole, unasked)
                                                    : gs_dipole_for(missing, allocation->magnetic);
        if (gs_drive_coils(&params->coils, &state->coils, coil_status, work, dipole, now, coils,
                           allocation) < 1.0) {
            allocation->saturated = 1;
        }
    }
    /* One kind's limit does not matter if a later kind made up for it. */
    missing = subtract(demand->torque, allocation->torque);
    if (allocating &&
        dot(missing, missing) < NEGLIGIBLE_SQUARED * dot(demand->torque, demand->torque)) {
        allocation->saturated = 0;
    }

    if (GS_USES_THRUSTERS) {
        gs_fire_thrusters(&params->thrusters, &state->thrusters, jet_status, allocating, period,
                          jets, allocation);
    }
    if (GS_USES_FORCE_ACTUATORS) {
        gs_drive_force_actuators(&params->force_actuators,
                                 &status[first[GS_SUBJECT_FORCE_ACTUATOR]], demand->force,
                                 commands->force_actuator);
    }
    if (GS_USES_RIGS) {
        gs_drive_rigs(sync, &state->synchronization, &status[first[GS_SUBJECT_RIG]], work, period,
                      now, commands->rig, rigs);
    }
    state->commands = *commands;
}

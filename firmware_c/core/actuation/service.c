/* Takes any one actuator out of service, or puts it back. */
#include "actuation/actuation.h"
#include "supervision/supervision.h"

static bool is_one_of(int64_t index, int64_t count)
{
    return 0 <= index && index < count;
}

bool gs_set_actuator_dropped(const gs_actuator_params *params, gs_actuator_state *state,
                             int64_t subject, int64_t index, bool dropped)
{
    if (subject == GS_SUBJECT_WHEEL && is_one_of(index, params->wheels.count)) {
        state->wheels.wheel[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_TORQUE_ACTUATOR &&
               is_one_of(index, params->torque_actuators.count)) {
        state->torque_actuator[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_MAGNETORQUER && is_one_of(index, params->coils.count)) {
        state->coils.coil[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_CMG && is_one_of(index, params->cmgs.count)) {
        state->cmgs.cmg[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_THRUSTER && is_one_of(index, params->thrusters.count)) {
        state->thrusters.thruster[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_FORCE_ACTUATOR &&
               is_one_of(index, params->force_actuators.count)) {
        state->force_actuator[index].dropped = dropped;
    } else if (subject == GS_SUBJECT_RIG &&
               is_one_of(index, gs_rig_count(&params->synchronization))) {
        state->synchronization.node[index].dropped = dropped;
    } else {
        return false;
    }
    return true;
}

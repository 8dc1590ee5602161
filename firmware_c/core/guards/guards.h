/* Guards for real actuators. They run beside the flight step, and trust none of its estimates. */
#ifndef GS_GUARDS_H
#define GS_GUARDS_H

#include <stdbool.h>

#include "records.h"

/* Call it after each gs_step, with a state that starts as all zero. While it returns true the
 * commands may go out. Once it has returned false, stop every actuator: `state->trip` says why. */
bool gs_guard(const gs_guard_params *params, gs_guard_state *state, const gs_inputs *inputs,
              gs_outputs *outputs);

void gs_note_wheel_command(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                           const gs_wheel_command *command, double now);
int64_t gs_guard_wheel(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                       const gs_wheel_sample *sample, double body_rate, double persistence,
                       double now);

gs_vec3 gs_fading_sum(gs_vec3 total, gs_vec3 added, double span);
bool gs_is_backwards(const gs_wheel_guard_params *wheel, const gs_wheel_guard_state *watch,
                     gs_mounting_state *state, gs_mat3 inverse_inertia, gs_vec3 turn,
                     gs_vec3 unexplained, double span);

int64_t gs_guard_rig(const gs_rig_guard_params *rig, gs_rig_guard_state *state,
                     const gs_rig_sample *sample, double torque, double error);

gs_vec3 gs_body_rate_of(const gs_gyro_guard_params *gyro, const gs_sample *sample);
bool gs_has_frozen_axis(const gs_gyro_guard_params *gyro, gs_gyro_guard_state *state,
                        const gs_sample *sample, gs_vec3 expected, double span);
bool gs_reads_too_much(const gs_gyro_guard_params *gyro, gs_gyro_guard_state *state, gs_vec3 change,
                       gs_vec3 expected, gs_vec3 tumbling, double span);
bool gs_gains_implausibly(gs_gyro_guard_state *state, gs_vec3 read, gs_vec3 expected);

double gs_rate_gained_against_drive(gs_runaway_state *state, gs_vec3 rate, gs_vec3 read,
                                    gs_vec3 change, gs_vec3 expected, double uncertainty,
                                    double span);
bool gs_stood_still(const gs_cross_check_params *check, gs_cross_check_state *anchor,
                    const gs_unseen_state *unseen, const gs_sample *sample, double now);
void gs_forget_unseen_turn(gs_unseen_state *unseen);
bool gs_turns_unseen(gs_unseen_state *unseen, gs_vec3 rate, gs_vec3 change, gs_vec3 expected,
                     double limit, double span);

#endif

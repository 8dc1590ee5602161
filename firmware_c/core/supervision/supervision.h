/* The supervisor: it runs the monitors, executes commands and changes modes. */
#ifndef GS_SUPERVISION_H
#define GS_SUPERVISION_H

#include <stdbool.h>

#include "records.h"

int64_t gs_active_role(const gs_params *params, const gs_state *state);
void gs_enter_mode(const gs_params *params, gs_state *state, int64_t index, int64_t cause,
                   double now, gs_event_list *events);
void gs_use_estimator(const gs_params *params, gs_state *state, int64_t number,
                      const gs_estimate *estimate, double now);
void gs_start_in_mode(const gs_params *params, gs_state *state, int64_t mode,
                      const gs_estimate *estimate, double now, gs_event_list *events);
void gs_hand_over(double span, gs_modes_state *modes, gs_vec3 last_torque, double now,
                  gs_demand *demand);

void gs_find_safe_rate(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                       double now);
void gs_keep_safe(const gs_params *params, gs_state *state, double now, gs_outputs *outputs);
void gs_run_down_wheels(const gs_params *params, const gs_state *state, gs_demand *demand);
void gs_watch_clock(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                    gs_event_list *events);
void gs_watch_recovery(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                       double now);
int64_t gs_command_device(const gs_params *params, gs_state *state, int64_t subject, int64_t index,
                          bool disabled);

void gs_aim_at_attitude(gs_guidance_params *guidance, gs_law_params *law, gs_quat target);
int64_t gs_command_target(const gs_params *params, gs_state *state, gs_quat q,
                          const gs_estimate *estimate, double now);
int64_t gs_command_site(const gs_params *params, gs_state *state, gs_vec3 place,
                        const gs_estimate *estimate, double now);
void gs_choose_reference(const gs_params *params, gs_state *state, double now, gs_outputs *outputs);

bool gs_can_fly_timeline(const gs_params *params, gs_state *state);
bool gs_is_running(const gs_state *state);
void gs_suspend_timeline(const gs_params *params, gs_state *state, int64_t cause,
                         gs_event_list *events);
void gs_resume_timeline(gs_state *state, gs_event_list *events);
void gs_clear_timeline(const gs_params *params, gs_state *state, gs_event_list *events);
int64_t gs_add_command(const gs_params *params, gs_state *state, const gs_telecommand *command,
                       double now, gs_event_list *events);
double gs_last_mode_due(const gs_params *params, const gs_state *state, double now);
bool gs_is_superseded(const gs_telecommand *command, double mode_time, double period);
bool gs_take_due_command(const gs_params *params, gs_state *state, double now);

/* Returns why not, or GS_CAUSE_NONE. */
int64_t gs_set_gain(gs_law_params *law, const gs_params *params, int64_t name, gs_vec3 value);
void gs_execute_commands(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                         gs_outputs *outputs);

void gs_screen(const gs_params *params, gs_state *state, double now, gs_event_list *events);
void gs_protect(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                gs_outputs *outputs);

void gs_prepare(const gs_params *params, gs_state *state, double now, gs_outputs *outputs);
void gs_supervise(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                  gs_outputs *outputs);
void gs_watch_pointing(const gs_params *params, gs_state *state, gs_outputs *outputs);

#endif

/* Control laws. */
#ifndef GS_CONTROL_H
#define GS_CONTROL_H

#include "records.h"

/* The error by the short way, keeping to the previous way until e_0 falls below -hysteresis. */
gs_quat gs_signed_error(gs_quat reference, gs_quat q, gs_quat previous, double hysteresis);
/* w_e, dw_b and de_v. */
gs_vec3 gs_relative_rate(gs_quat error, const gs_estimate *estimate, const gs_reference *reference);
gs_vec3 gs_reference_acceleration(gs_quat error, gs_vec3 rate_error, const gs_reference *reference);
gs_vec3 gs_vector_part_rate(gs_quat error, gs_vec3 rate_error);
/* v cut to a length, and the derivative of that given the derivative of v. */
gs_vec3 gs_limited(gs_vec3 v, double longest);
gs_vec3 gs_limited_rate(gs_vec3 v, gs_vec3 rate, double longest);
/* -K a - C w, with K a cut back so that it drives a rate of at most `max_rate` against C. */
gs_vec3 gs_spring_and_damper(const gs_feedback_gains *gains, gs_vec3 angle, gs_vec3 rate,
                             double max_rate);
/* 2 e_v / e_0, with e_0 kept away from zero. */
gs_vec3 gs_gibbs_error(gs_quat error);
/* w_r and dw_r, with L e_v limited in length to `max_rate` and its derivative to match. */
void gs_wanted_rate(gs_quat error, gs_mat3 gain, double max_rate, const gs_estimate *estimate,
                    const gs_reference *reference, gs_vec3 *rate, gs_vec3 *acceleration);

void gs_open_loop(const gs_open_loop_params *params, gs_demand *demand);
gs_vec3 gs_contraction(const gs_contraction_params *params, gs_contraction_state *state,
                       const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                       const gs_reference *reference, const gs_allocation *allocation);
gs_vec3 gs_sphere_sliding(const gs_sphere_sliding_params *params, gs_sphere_sliding_state *state,
                          const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                          const gs_reference *reference);
gs_vec3 gs_quaternion_sliding(const gs_quaternion_sliding_params *params,
                              gs_quaternion_sliding_state *state, const gs_vehicle_model *vehicle,
                              const gs_estimate *estimate, const gs_reference *reference,
                              const gs_allocation *allocation);
gs_vec3 gs_quaternion_feedback(const gs_feedback_params *params, gs_feedback_state *state,
                               const gs_estimate *estimate, const gs_reference *reference);
gs_vec3 gs_lqr(const gs_feedback_params *params, gs_feedback_state *state,
               const gs_estimate *estimate, const gs_reference *reference);
void gs_scheduled_gains(const gs_lqr_tracking_params *params, double progress,
                        gs_feedback_gains *gains);
gs_vec3 gs_lqr_tracking(const gs_lqr_tracking_params *params, gs_lqr_tracking_state *state,
                        const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                        const gs_reference *reference, const gs_allocation *allocation);
gs_vec3 gs_feedback_linearization(const gs_linearization_params *params,
                                  gs_linearization_state *state, const gs_vehicle_model *vehicle,
                                  const gs_estimate *estimate, const gs_reference *reference);
void gs_python_law(const gs_python_law_params *params, gs_python_law_state *state,
                   const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                   const gs_reference *reference, const gs_allocation *allocation,
                   gs_demand *demand);

void gs_control(const gs_law_params *params, gs_law_state *state, const gs_vehicle_model *vehicle,
                const gs_estimate *estimate, const gs_reference *reference,
                const gs_allocation *allocation, gs_demand *demand);

void gs_bdot(const gs_bdot_params *params, const gs_allocation *allocation, gs_demand *demand);
gs_vec3 gs_phase_plane(const gs_phase_plane_params *params, gs_phase_plane_state *state,
                       const gs_estimate *estimate, const gs_reference *reference);

/* The cost to go, taken back over a drift, the other torques, or the kick of the best dipole. */
void gs_sweep_drift(gs_cost_to_go *cost, double dt);
void gs_sweep_torques(gs_cost_to_go *cost, const gs_vehicle_model *vehicle,
                      const gs_reference *reference, gs_vec3 position, gs_vec3 stored,
                      gs_vec3 torque, gs_mat3 stiffness, double dt);
void gs_sweep_coils(gs_cost_to_go *cost, gs_mat3 inverse, gs_vec3 magnetic, double dipole,
                    double dt);
/* Where a knot lies in the plan's ring. */
int64_t gs_ring_index(int64_t number);
/* Do this flight step's share of the sweep. */
void gs_plan_ahead(const gs_gain_plan_params *params, gs_gain_plan *plan,
                   const gs_vehicle_model *vehicle, const gs_guidance_params *guidance,
                   const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                   const gs_estimate *estimate, gs_vec3 stored);
void gs_magnetic_pointing(const gs_magnetic_pointing_params *params,
                          gs_magnetic_pointing_state *state, const gs_vehicle_model *vehicle,
                          const gs_estimate *estimate, const gs_reference *reference,
                          gs_demand *demand);
void gs_magnetic_spin(const gs_magnetic_spin_params *params, const gs_magnetic_spin_state *state,
                      const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                      gs_demand *demand);

/* Pass the demand's torque through the notch and roll-off filters. */
void gs_filter_torque(const gs_torque_filter_params *params, gs_torque_filter_state *state,
                      gs_demand *demand);

/* The local frame: x along the velocity, y along r x v. */
gs_quat gs_orbit_frame(const gs_orbit_state *orbit);
/* dP/dt under the orbit's acceleration. */
gs_quat gs_orbit_quaternion_rate(gs_quat frame, const gs_orbit_state *orbit);
/* The force, in inertial axes. `speed_margin` widens the boundary layer. */
gs_vec3 gs_orbit_sliding(const gs_orbit_sliding_params *params, const gs_orbit_state *orbit,
                         const gs_orbit_state *reference, double speed_margin);
/* Move the reference orbit on, and ask for a force while an attitude law runs. */
void gs_keep_orbit(const gs_orbit_sliding_params *params, gs_orbit_sliding_state *state,
                   const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                   const gs_estimate *estimate, double now, gs_demand *demand,
                   gs_orbit_error *error);

#endif

/* Attitude and rate with no gyro: the contraction observers. */
#ifndef GS_OBSERVERS_H
#define GS_OBSERVERS_H

#include "records.h"

gs_vec3 gs_observed_momentum(const gs_observer_params *params, const gs_vehicle_model *vehicle,
                             const gs_allocation *allocation, gs_quat q, gs_vec3 rate);
/* Follow the model by the midpoint rule, and return the rate gained. */
gs_vec3 gs_coast_node(const gs_observer_params *params, gs_observer_node *node,
                      const gs_vehicle_model *vehicle, const gs_allocation *allocation,
                      gs_vec3 disturbance, double dt);
void gs_revise_rate(gs_observer_node *node, gs_vec3 change);
gs_vec3 gs_correct_node(const gs_observer_params *params, gs_observer_node *node,
                        const gs_vehicle_model *vehicle, gs_quat filtered, gs_quat sample,
                        double interval);

/* Take over from another estimator. The next tracker sample then replaces the attitude. */
void gs_seed_observer(gs_observer_state *state, const gs_estimate *estimate, double now);
void gs_contraction_observer(const gs_observer_params *params, gs_observer_state *state,
                             const gs_vehicle_model *vehicle, const gs_sensor_suite *sensors,
                             gs_measurements *measurements, const gs_allocation *allocation,
                             double now, gs_estimate *estimate, gs_event_list *events);

#endif

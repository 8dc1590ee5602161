/* Runs the estimator that the scenario chose. */
#include "estimation/calibrating/calibrating.h"
#include "estimation/estimate.h"
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* Add an independent error on each axis, such as one that no filter can observe. */
static gs_vec3 widened(gs_vec3 sigma, double by)
{
    return (gs_vec3){sqrt(sigma.x * sigma.x + by * by), sqrt(sigma.y * sigma.y + by * by),
                     sqrt(sigma.z * sigma.z + by * by)};
}

void gs_run_estimator(const gs_estimator_params *params, gs_estimator_state *state,
                      const gs_vehicle_model *vehicle, const gs_navigator_params *navigator,
                      const gs_navigator_state *navigation, const gs_sensor_suite *sensors,
                      gs_measurements *measurements, const gs_allocation *allocation, double now,
                      gs_estimate *estimate, gs_event_list *events)
{
    gs_gyro_history *history = &state->filters.history;
    gs_pairs *pairs = &state->filters.pairs;
    estimate->q = IDENTITY;
    if (GS_IS(params->kind, ESTIMATOR_KIND_CONTRACTION_OBSERVER)) {
        gs_contraction_observer(&params->contraction_observer, &state->contraction_observer,
                                vehicle, sensors, measurements, allocation, now, estimate, events);
    } else if (GS_IS(params->kind, ESTIMATOR_KIND_DIRECT)) {
        gs_direct(&state->direct, sensors, measurements, estimate);
    } else if (GS_IS(params->kind, ESTIMATOR_KIND_MEKF)) {
        gs_mekf(&params->mekf, &state->mekf, history, pairs, sensors, measurements, now, estimate,
                events);
    } else if (GS_IS(params->kind, ESTIMATOR_KIND_CALIBRATING)) {
        gs_calibrating(&params->calibrating, &state->calibrating, vehicle, navigator, navigation,
                       sensors, measurements, allocation, now, estimate, events);
    } else if (GS_IS(params->kind, ESTIMATOR_KIND_SINGLE_FRAME)) {
        gs_single_frame(&params->single_frame, &state->filters.single_frame, history, pairs,
                        sensors, measurements, now, estimate);
    }
    if (params->kind != GS_ESTIMATOR_KIND_CONTRACTION_OBSERVER) {
        estimate->momentum =
            add(apply(vehicle->inertia, estimate->rate), allocation->stored_momentum);
    }
    if (sensors->alignment_sigma > 0.0 && estimate->valid) {
        estimate->sigma = widened(estimate->sigma, sensors->alignment_sigma);
    }
    /* In a laboratory a tilt with no heading is still of use. */
    if (sensors->gravity == 0.0 && !is_shorter(estimate->sigma, LARGEST_VALID_SIGMA)) {
        withdraw_attitude(estimate);
    }
}

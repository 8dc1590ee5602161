/* A Kalman filter on GNSS fixes. Its state is the onboard orbit's position and velocity. */
#include "math/matrices.h"
#include "navigation/navigation.h"

double gs_velocity_sigma(const gs_orbit_filter_state *state)
{
    return sqrt(fabs(trace(state->velocity)) / 3.0);
}

static void drift_covariance(gs_orbit_filter_state *state, double dt)
{
    const gs_mat3 midway = matrix_add(state->mixed, 0.5 * dt, state->velocity);
    state->position = matrix_add(state->position, 2.0 * dt, symmetrized(midway));
    state->mixed = matrix_add(state->mixed, dt, state->velocity);
}

/* Propagate the covariance by leapfrog: a half drift, gravity's gradient, and a half drift. */
static void age_covariance(gs_orbit_filter_state *state, gs_vec3 position, double noise, double dt)
{
    const double squared = dot(position, position);
    const double pull = dt * EARTH_MU / (squared * sqrt(squared));
    const gs_mat3 kick =
        matrix_add(diagonal(-pull), 3.0 * pull / squared, outer(position, position));
    drift_covariance(state, 0.5 * dt);
    const gs_mat3 kicked = matrix_add(state->mixed, 1.0, product(state->position, kick));
    const gs_mat3 gained =
        matrix_add(product(kick, kicked), 1.0, transpose(product(kick, state->mixed)));
    state->mixed = kicked;
    state->velocity = matrix_add(state->velocity, 1.0, symmetrized(gained));
    state->velocity = add_diagonal(state->velocity, noise * fabs(dt));
    drift_covariance(state, 0.5 * dt);
}

/* The inverse of the innovation's covariance. */
static gs_mat3 innovation_weight(gs_mat3 covariance, double variance)
{
    return symmetric_inverse(add_diagonal(covariance, variance));
}

/* Update by the position, then by the velocity. Returns false if either is an outlier. */
static bool fuse_fix(const gs_orbit_filter_params *params, gs_orbit_filter_state *state,
                     const gs_earth *earth, gs_orbit_state *orbit, const gs_measurement *fix)
{
    gs_vec3 miss = subtract(fix->inertial, orbit->position);
    gs_mat3 weight = innovation_weight(state->position, params->position_variance);
    gs_vec3 weighted = apply(weight, miss);
    const double surprise = dot(miss, weighted);
    gs_vec3 position = add(orbit->position, apply(state->position, weighted));
    gs_vec3 velocity = add(orbit->velocity, apply_transposed(state->mixed, weighted));
    gs_mat3 shared = product(weight, state->mixed);
    state->velocity = matrix_add(state->velocity, -1.0, product(transpose(state->mixed), shared));
    state->mixed = matrix_scale(params->position_variance, shared);
    state->position = matrix_scale(params->position_variance, product(weight, state->position));

    miss = subtract(fix->vector, velocity);
    weight = innovation_weight(state->velocity, params->velocity_variance);
    weighted = apply(weight, miss);
    position = add(position, apply(state->mixed, weighted));
    velocity = add(velocity, apply(state->velocity, weighted));
    shared = product(state->mixed, weight);
    const gs_mat3 explained = product(shared, transpose(state->mixed));
    state->position = symmetrized(matrix_add(state->position, -1.0, explained));
    state->mixed = matrix_scale(params->velocity_variance, shared);
    state->velocity =
        symmetrized(matrix_scale(params->velocity_variance, product(weight, state->velocity)));
    gs_set_orbit(earth, orbit, position, velocity);
    return surprise < SURPRISING_FIX && dot(miss, weighted) < SURPRISING_FIX;
}

void gs_filter_fix(const gs_orbit_filter_params *params, gs_orbit_filter_state *state,
                   const gs_earth *earth, gs_orbit_state *orbit, const gs_measurement *fix)
{
    const double dt = fix->time - state->time;
    const bool continues =
        state->started && fabs(dt) <= LONGEST_FIX_GAP_S && norm(orbit->position) > 0.0;
    state->started = 1;
    state->time = fix->time;
    if (continues && params->position_variance > 0.0) {
        age_covariance(state, orbit->position, params->acceleration_noise, dt);
        if (fuse_fix(params, state, earth, orbit, fix)) {
            return;
        }
    }
    gs_set_orbit(earth, orbit, fix->inertial, fix->vector);
    state->position = diagonal(params->position_variance);
    state->mixed = ZERO_MATRIX;
    state->velocity = diagonal(params->velocity_variance);
}

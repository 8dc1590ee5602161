/* Carries the estimate and its covariance through one step. */
#include "estimation/calibrating/calibrating.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* Widen the covariance for a step in the rate `span` ago, which has turned the body since. */
static void add_rate_step(gs_covariance *covariance, gs_mat3 to_inertial, gs_vec3 variances,
                          double span)
{
    const gs_mat3 spread = from_rows(each_times(to_inertial.row[0], variances),
                                     each_times(to_inertial.row[1], variances),
                                     each_times(to_inertial.row[2], variances));
    const gs_mat3 turn = matrix_add(gs_part_block(covariance, ATTITUDE_AT, ATTITUDE_AT),
                                    span * span, product(spread, transpose(to_inertial)));
    gs_write_block(covariance, ATTITUDE_AT, ATTITUDE_AT, turn);
    const gs_mat3 shared =
        matrix_add(gs_part_block(covariance, ATTITUDE_AT, RATE_AT), span, spread);
    gs_write_block(covariance, ATTITUDE_AT, RATE_AT, shared);
    gs_widen_part(covariance, RATE_AT, variances);
}

void gs_add_rate_noise(const gs_calibrating_params *params, gs_calibrating_state *state,
                       gs_mat3 to_inertial, gs_vec3 variances, double span)
{
    if (params->instantaneous) {
        add_rate_step(&state->covariance, to_inertial, scale(0.5, variances), 0.0);
        add_rate_step(&state->covariance, to_inertial, scale(0.5, variances), span);
    } else {
        add_rate_step(&state->covariance, to_inertial, variances, span);
    }
}

/* Work out the step's transition. `stiffness` is the torque's derivative by the attitude. */
static void linearize(const gs_calibrating_params *params, gs_calibrating_state *state,
                      gs_mat3 inertia, gs_mat3 stiffness, gs_vec3 magnetic, double dt)
{
    gs_error_transition *transition = &state->transition;
    const gs_vec3 rate = state->part[GS_PART_RATE].value;
    const gs_mat3 to_inertial = transition->to_inertial, inverse = params->inverse_inertia;
    const gs_vec3 momentum = add(apply(inertia, rate), state->stored_momentum);
    const gs_mat3 coupling =
        product(inverse, matrix_add(skew(momentum), -1.0, product(skew(rate), inertia)));
    /* This is the series for the mean of exp(A t) over the step, where A is the coupling. */
    gs_mat3 mean = diagonal(1.0);
    for (int order = TRANSITION_ORDER; order > 1; order--) {
        mean = matrix_add(diagonal(1.0), dt / order, product(coupling, mean));
    }
    transition->from_rate = matrix_add(diagonal(1.0), dt, product(coupling, mean));
    transition->from_torque = matrix_scale(dt, product(mean, inverse));
    transition->from_dipole = product(transition->from_torque, skew(scale(-1.0, magnetic)));
    transition->from_attitude =
        product(product(transition->from_torque, stiffness), transpose(to_inertial));
}

/* The external torque half way through the step, about which the model is then linearised. */
static gs_vec3 external_torque(const gs_calibrating_params *params, gs_calibrating_state *state,
                               gs_mat3 inertia, const gs_allocation *allocation, double dt)
{
    const gs_scene *scene = &state->scene;
    const gs_mat3 to_inertial = state->transition.to_inertial;
    const gs_vec3 magnetic =
        apply_transposed(to_inertial, gs_field_at(scene, state->time + 0.5 * dt));
    const gs_vec3 dipole = add(allocation->dipole, state->part[GS_PART_DIPOLE].value);
    gs_vec3 torque = add(cross(dipole, magnetic), state->part[GS_PART_TORQUE].value);
    gs_mat3 stiffness = product(skew(dipole), skew(magnetic));
    if (params->part[GS_PART_CENTER_OF_PRESSURE].first >= 0) {
        const gs_vec3 center = state->part[GS_PART_CENTER_OF_PRESSURE].value;
        torque = add(torque, cross(center, scene->force));
        stiffness = matrix_add(stiffness, 1.0, product(skew(center), skew(scene->force)));
    }
    if (params->has_gradient) {
        const gs_vec3 midway =
            add_scaled(scene->up, -0.5 * dt, cross(scene->orbit_rate, scene->up));
        const gs_vec3 up = apply_transposed(to_inertial, midway);
        torque = add_scaled(torque, scene->gradient, cross(up, apply(inertia, up)));
        const gs_mat3 lever =
            matrix_add(product(skew(up), inertia), -1.0, skew(apply(inertia, up)));
        stiffness = matrix_add(stiffness, scene->gradient, product(lever, skew(up)));
    }
    if (params->torque_is_external) {
        torque = add(torque, subtract(allocation->torque, allocation->coil_torque));
    }
    linearize(params, state, inertia, stiffness, magnetic, dt);
    return torque;
}

/* Advance the attitude and the rate by the implicit midpoint rule. Returns the mean rate. */
static gs_vec3 follow_dynamics(const gs_calibrating_params *params, gs_calibrating_state *state,
                               gs_mat3 inertia, gs_vec3 stored, gs_vec3 torque, double dt)
{
    const gs_mat3 inverse = params->inverse_inertia;
    gs_part_state *rate = &state->part[GS_PART_RATE];
    const gs_vec3 rotor_error = state->part[GS_PART_ROTOR_ERROR].value, first_rate = rate->value;
    const double fastest = norm(first_rate) + norm(apply(inverse, stored));
    const double steps = ceil(smaller(larger(1.0, fastest * dt / SUBSTEP_TURN), MOST_SUBSTEPS));
    const double span = dt / steps;
    const gs_vec3 exchanged = subtract(stored, state->stored_momentum);
    gs_vec3 momentum = add(apply(inertia, first_rate), state->stored_momentum), mean = ZERO;
    for (int index = 0; index < (int)steps; index++) {
        momentum = add_scaled(momentum, 0.5 * span, torque);
        gs_vec3 rotors = add_scaled(state->stored_momentum, (index + 0.5) / steps, exchanged);
        gs_vec3 middle = ZERO, midway = momentum;
        for (int pass = 0; pass < MIDPOINT_PASSES; pass++) {
            midway = add_scaled(momentum, 0.5 * span, cross(midway, middle));
            middle = apply(inverse, subtract(midway, rotors));
        }
        momentum = unrotate(from_rotation_vector(scale(span, middle)), momentum);
        momentum = add_scaled(momentum, 0.5 * span, torque);
        const gs_vec3 last_rate = rate->value;
        rotors = add_scaled(state->stored_momentum, (index + 1.0) / steps, exchanged);
        rate->value = apply(inverse, subtract(momentum, rotors));
        const gs_vec3 coning = scale(span * (1.0 / 12.0), cross(last_rate, rate->value));
        state->q = turned(state->q, scale(span, add(add(middle, rotor_error), coning)));
        mean = add_scaled(mean, 1.0 / steps, middle);
    }
    state->acceleration = scale(1.0 / dt, subtract(rate->value, first_rate));
    return mean;
}

/* The attitude and rate entries of F x, where x has its other entries from a column of P. */
static void carry_errors(const gs_calibrating_params *params, const gs_calibrating_state *state,
                         gs_vec3 *attitude, gs_vec3 *rate, int column, double dt)
{
    const gs_covariance *covariance = &state->covariance;
    const gs_error_transition *transition = &state->transition;
    const int dipole = (int)params->part[GS_PART_DIPOLE].first;
    const int torque = (int)params->part[GS_PART_TORQUE].first;
    const int rotor_error = (int)params->part[GS_PART_ROTOR_ERROR].first;
    gs_vec3 new_rate = *rate;
    if (params->dynamics) {
        new_rate =
            add(apply(transition->from_rate, *rate), apply(transition->from_attitude, *attitude));
    }
    if (dipole >= 0) {
        new_rate =
            add(new_rate, apply(transition->from_dipole, gs_read_part(covariance, dipole, column)));
    }
    const int center = (int)params->part[GS_PART_CENTER_OF_PRESSURE].first;
    gs_vec3 moment = torque >= 0 ? gs_read_part(covariance, torque, column) : ZERO;
    if (center >= 0) {
        moment = add(moment, cross(gs_read_part(covariance, center, column), state->scene.force));
    }
    if (torque >= 0 || center >= 0) {
        new_rate = add(new_rate, apply(transition->from_torque, moment));
    }
    gs_vec3 mean = scale(0.5, add(*rate, new_rate));
    if (rotor_error >= 0) {
        mean = add(mean, gs_read_part(covariance, rotor_error, column));
    }
    *attitude = add_scaled(*attitude, dt, apply(transition->to_inertial, mean));
    *rate = new_rate;
}

/* P = F P F'. F moves only the attitude and the rate, so only their six rows change. */
static void carry_covariance(const gs_calibrating_params *params, gs_calibrating_state *state,
                             double dt)
{
    gs_covariance *covariance = &state->covariance;
    /* The top left corner of F P is not symmetric, so it is held in working space. */
    double *corner = covariance->with_row;
    gs_vec3 attitude, rate;
    for (int column = 0; column < covariance->states; column++) {
        attitude = gs_read_part(covariance, ATTITUDE_AT, column);
        rate = gs_read_part(covariance, RATE_AT, column);
        carry_errors(params, state, &attitude, &rate, column, dt);
        if (column < 6) {
            corner[column] = attitude.x;
            corner[6 + column] = attitude.y;
            corner[12 + column] = attitude.z;
            corner[18 + column] = rate.x;
            corner[24 + column] = rate.y;
            corner[30 + column] = rate.z;
        } else {
            gs_write_part(covariance, ATTITUDE_AT, column, attitude);
            gs_write_part(covariance, RATE_AT, column, rate);
        }
    }
    for (int column = 0; column < 6; column++) {
        const int at = 6 * column;
        attitude = (gs_vec3){corner[at], corner[at + 1], corner[at + 2]};
        rate = (gs_vec3){corner[at + 3], corner[at + 4], corner[at + 5]};
        carry_errors(params, state, &attitude, &rate, column, dt);
        gs_write_part(covariance, ATTITUDE_AT, column, attitude);
        gs_write_part(covariance, RATE_AT, column, rate);
    }
}

/* Start a new rotor error, once the gyro has measured the last one. */
static void renew_rotor_error(const gs_calibrating_params *params, gs_calibrating_state *state,
                              gs_vec3 stored)
{
    const int first = (int)params->part[GS_PART_ROTOR_ERROR].first;
    if (first >= 0 && !state->holds_rotor_error) {
        const gs_vec3 exchanged = subtract(stored, state->stored_momentum);
        const gs_vec3 bend = scale(ROTOR_BEND, apply(params->inverse_inertia, exchanged));
        gs_fade_part(&state->covariance, first, 0.0,
                     add(params->tachometer_variance, each_times(bend, bend)));
        state->part[GS_PART_ROTOR_ERROR].value = ZERO;
        state->holds_rotor_error = 1;
        state->rotor_error_age = 0.0;
    }
}

/* The variance that a step adds to the rate, from unknown torques and the inertia's error.
 * An error in the inertia misjudges a whole manoeuvre by one factor, so its variance grows with
 * the square of the change in rate so far. */
static gs_vec3 model_error(const gs_calibrating_params *params, gs_calibrating_state *state,
                           double turning, double dt)
{
    const double change = dt * norm(state->acceleration);
    const gs_vec3 swing = subtract(state->part[GS_PART_RATE].value, state->smoothed_rate);
    state->smoothed_rate = add_scaled(state->smoothed_rate, dt / (dt + MANOEUVRE_S), swing);
    const double quiet = QUIET_SIGMAS * sqrt(component_sum(params->tachometer_variance));
    const double manoeuvre = 2.0 * larger(0.0, norm(swing) - quiet) * change;
    const double gyroscopic = LASTING_SHARE * dt * turning * turning * turning;
    const double common = params->inertia_variance * (manoeuvre + gyroscopic);
    return add_scaled(uniform_vector(common), dt, params->rate_noise);
}

/* Let the model errors fade, and the calibrations wander up to their first uncertainty. Only the
 * gyro's bias may wander further. */
static void age_parts(const gs_calibrating_params *params, gs_calibrating_state *state,
                      double turning, double dt)
{
    gs_covariance *covariance = &state->covariance;
    for (int index = GS_PART_FIELD_ERROR; index < PARTS; index++) {
        const gs_part_model *model = &params->part[index];
        const int first = (int)model->first;
        if (first < 0) {
            continue;
        }
        if (index < GS_PART_GYRO_BIAS) {
            const double factor = 1.0 / (1.0 + model->walk * dt);
            gs_fade_part(covariance, first, factor,
                         uniform_vector(model->variance * (1.0 - factor * factor)));
            state->part[index].value = scale(factor, state->part[index].value);
            continue;
        }
        double walk = model->walk;
        const gs_vec3 shares =
            index == GS_PART_TORQUE ? params->torque_shares : uniform_vector(1.0);
        if (index == GS_PART_TORQUE && turning > 0.0) {
            /* Drag changes as the body turns in the flow, though hardly in a slow libration. */
            walk += model->variance * turning * turning / (turning + norm(state->scene.orbit_rate));
        }
        const bool is_narrow =
            component_sum(gs_part_variances(covariance, first)) < 3.0 * model->variance;
        if (is_narrow || index == GS_PART_GYRO_BIAS) {
            gs_widen_part(covariance, first, scale(walk * dt, shares));
        }
    }
}

void gs_advance_filter(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_vehicle_model *vehicle, const gs_allocation *allocation, double dt)
{
    gs_vec3 mean = state->part[GS_PART_RATE].value;
    const gs_vec3 stored = allocation->stored_momentum;
    const gs_mat3 to_inertial = to_matrix(turned(state->q, scale(0.5 * dt, mean)));
    state->transition.to_inertial = to_inertial;
    if (params->dynamics) {
        renew_rotor_error(params, state, stored);
        const gs_vec3 torque = external_torque(params, state, vehicle->inertia, allocation, dt);
        mean = follow_dynamics(params, state, vehicle->inertia, stored, torque, dt);
    } else {
        state->q = turned(state->q, scale(dt, mean));
    }
    const gs_vec3 rotor_error = state->part[GS_PART_ROTOR_ERROR].value;
    gs_record_turn(&state->history, params->marks, params->mark_spacing, mean, rotor_error, dt);
    state->rotor_error_age += dt;
    carry_covariance(params, state, dt);
    const double turning =
        norm(subtract(mean, apply_transposed(to_inertial, state->scene.orbit_rate)));
    if (params->dynamics) {
        const gs_vec3 variances = model_error(params, state, turning, dt);
        gs_add_rate_noise(params, state, to_inertial, variances, dt + state->gyro_lag);
    }
    age_parts(params, state, turning, dt);
}

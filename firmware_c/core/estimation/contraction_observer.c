/* A network of one to ten contraction observers, with what flight needs around them.
 *
 * It brings late samples to the present, refuses wild ones, drops and readmits trackers, and coasts
 * on the model when there is none. The coupling shrinks each deviation from the mean by
 * exp(-N Ks dt), which is applied exactly, however stiff it is.
 */
#include <string.h>

#include "estimation/estimation.h"
#include "events.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

void gs_seed_observer(gs_observer_state *state, const gs_estimate *estimate, double now)
{
    memset(state, 0, sizeof *state);
    state->started = estimate->valid;
    state->time = now;
    state->impulse[0].start = now;
    state->filtered = estimate->q;
    state->mean.time = now;
    state->mean.measured = estimate->q;
    state->mean.q = estimate->q;
    state->mean.rate = estimate->rate;
}

/* Propagate every node on the model, and record the rate gained for late samples. */
static void coast_network(const gs_observer_params *params, gs_observer_state *state,
                          const gs_vehicle_model *vehicle, const gs_allocation *allocation,
                          double dt)
{
    if (state->time - state->impulse[state->newest].start >= params->impulse_spacing) {
        state->newest = (state->newest + 1) % IMPULSE_HISTORY;
        state->impulse[state->newest] = (gs_impulse){state->time, ZERO};
    }
    gs_impulse *impulse = &state->impulse[state->newest];
    impulse->gained = add(impulse->gained, gs_coast_node(params, &state->mean, vehicle, allocation,
                                                         state->disturbance, dt));
    for (int index = 0; index < params->count; index++) {
        if (state->node[index].live) {
            gs_coast_node(params, &state->node[index], vehicle, allocation, state->disturbance, dt);
        }
    }
    const gs_quat behind = quat_add(state->filtered, -1.0, state->mean.measured);
    state->filtered = quat_add(state->mean.measured, exp(-params->filter_rate * dt), behind);
}

/* The rotation from `since` to the present of a body that now turns at `rate`. */
static gs_vec3 modelled_turn(const gs_observer_state *state, gs_vec3 rate, double since)
{
    const int length = IMPULSE_HISTORY;
    gs_vec3 turn = scale(state->time - since, rate);
    double end = state->time;
    for (int back = 0; back < length; back++) {
        const gs_impulse *impulse = &state->impulse[(state->newest + length - back) % length];
        const double start = larger(impulse->start, since);
        if (end > start) {
            const double share = (end - start) / (end - impulse->start);
            turn = add_scaled(turn, -share * (0.5 * (start + end) - since), impulse->gained);
            end = start;
        }
    }
    return turn;
}

/* Update a low-passed angular acceleration with a change of rate over `interval`. */
static gs_vec3 mean_correction(gs_vec3 mean, double memory, gs_vec3 change, double interval)
{
    return add_scaled(mean, 1.0 / (memory + interval), add_scaled(change, -interval, mean));
}

/* Gate and fuse a tracker's sample. `heard` is the number of trackers that are reporting. An
 * outlier is refused, unless most of those trackers are outside the network. Then the network
 * restarts from this sample. */
static void admit_sample(const gs_observer_params *params, gs_observer_state *state,
                         gs_observer_node *node, const gs_vehicle_model *vehicle,
                         gs_measurement *measurement, double period, int64_t heard)
{
    gs_observer_node *mean = &state->mean;
    gs_sensor_report *report = &measurement->report;
    const gs_vec3 turn =
        modelled_turn(state, node->live ? node->rate : mean->rate, measurement->time);
    const gs_quat sample = aligned(turned(measurement->q, turn), mean->measured);
    if (state->anchored) {
        report->innovation = to_rotation_vector(relative(mean->measured, sample));
        report->gate_ratio =
            norm(report->innovation) / larger(params->gate, GATE_PER_MISS * state->miss);
        if (report->gate_ratio > 1.0 && state->live > 0) {
            if (node->live || heard <= 2 * state->live) {
                report->gated++;
                return;
            }
            for (int index = 0; index < params->count; index++) {
                state->node[index].live = 0;
            }
            state->live = 0;
            state->anchored = 0;
        }
    }
    if (!state->anchored) {
        state->filtered = sample;
        mean->measured = sample;
        mean->q = sample;
        state->error = 0.0;
        state->miss = UNKNOWN_START_RATE * (state->time - measurement->time + period);
    } else if (state->live == 0) {
        state->miss = norm(report->innovation);
    } else {
        /* The miss never grows here, or a noisy tracker could open the gate for itself. */
        state->miss = clamp(norm(report->innovation), MISS_KEPT * state->miss, state->miss);
    }
    if (state->anchored) {
        /* The estimate lags the sample, and a wrong rate has also misplaced the sample itself. */
        state->error = rotation_angle(relative(mean->q, sample)) + norm(report->innovation);
    }
    const bool joining = !node->live, alone = state->live == 0;
    if (joining) {
        *node = *mean;
        node->live = 1;
        state->live++;
    }
    node->lag = state->time - measurement->time;
    if (state->anchored && (alone || !joining) && measurement->time > node->time) {
        const double interval = measurement->time - node->time;
        const gs_vec3 change =
            gs_correct_node(params, node, vehicle, state->filtered, sample, interval);
        /* Whatever the corrections keep adding is a torque that the model lacks. */
        const double gain = params->disturbance_rate /
                            ((1.0 + params->disturbance_rate * interval) * (double)state->live);
        state->disturbance =
            add_scaled(state->disturbance, gain, apply(vehicle->control_inertia, change));
        const double live = (double)state->live;
        state->short_mean =
            mean_correction(state->short_mean, SHORT_MEAN_S * live, change, interval);
        state->long_mean = mean_correction(state->long_mean, LONG_MEAN_S * live, change, interval);
    } else {
        node->measured = sample;
    }
    node->time = measurement->time;
    if (alone) {
        *mean = *node;
    }
    mean->time = larger(mean->time, node->time);
    state->started = 1;
    state->anchored = 1;
    report->fused++;
}

/* Average the live nodes, and pull each towards that mean by the coupling. */
static void synchronize_nodes(const gs_observer_params *params, gs_observer_state *state)
{
    const double weight = 1.0 / (double)state->live;
    gs_quat measured = {0.0, 0.0, 0.0, 0.0}, q = measured;
    gs_vec3 rate = ZERO, noise = ZERO;
    for (int index = 0; index < params->count; index++) {
        const gs_observer_node *node = &state->node[index];
        if (node->live) {
            rate = add_scaled(rate, weight, node->rate);
            noise = add_scaled(noise, weight, node->noise);
            measured = quat_add(measured, weight, node->measured);
            q = quat_add(q, weight, node->q);
        }
    }
    state->mean.measured = normalized(measured);
    state->mean.q = normalized(q);
    state->mean.rate = rate;
    state->mean.noise = noise;
    if (state->live == 1) {
        return;
    }
    for (int index = 0; index < params->count; index++) {
        gs_observer_node *node = &state->node[index];
        if (node->live) {
            gs_vec3 apart = subtract(node->rate, rate);
            double kept = 1.0;
            for (int peer = 0; peer < state->live; peer++) {
                apart = apply(params->rate_coupling, apart);
                kept *= params->attitude_coupling;
            }
            const gs_quat together = quat_add(q, kept, quat_add(node->q, -1.0, q));
            gs_revise_rate(node, subtract(add(rate, apart), node->rate));
            node->q = together;
        }
    }
}

/* One step: coast on the model, take in new tracker samples, couple the nodes and publish. */
void gs_contraction_observer(const gs_observer_params *params, gs_observer_state *state,
                             const gs_vehicle_model *vehicle, const gs_sensor_suite *sensors,
                             gs_measurements *measurements, const gs_allocation *allocation,
                             double now, gs_estimate *estimate, gs_event_list *events)
{
    gs_observer_node *mean = &state->mean;
    const double dt = now - state->time;
    if (!(0.0 <= dt && dt <= params->longest_step && norm(mean->rate) < FASTEST_RATE)) {
        memset(state, 0, sizeof *state);
    }
    const bool was_started = state->started;
    if (state->started && dt > 0.0) {
        coast_network(params, state, vehicle, allocation, dt);
    }
    state->time = now;

    int64_t first = params->first_slot, heard = 0;
    if (params->count == 1) {
        const int working = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_STAR_TRACKER);
        first = working > first ? working : first;
    }
    state->live = 0;
    for (int index = 0; index < params->count; index++) {
        gs_observer_node *node = &state->node[index];
        const int64_t usable = measurements->sensor[first + index].usable;
        if (!usable || now - node->time > sensors->sensor[first + index].timeout) {
            node->live = 0;
        }
        heard += usable;
        state->live += node->live;
    }
    if (state->live == 0) {
        mean->measured = mean->q;
        mean->rate = subtract(mean->rate, mean->noise);
        mean->noise = ZERO;
    }
    for (int index = 0; index < params->count; index++) {
        gs_measurement *measurement = &measurements->sensor[first + index];
        if (measurement->fresh && measurement->usable) {
            const double period = sensors->sensor[first + index].period;
            admit_sample(params, state, &state->node[index], vehicle, measurement, period, heard);
        }
    }
    if (state->live > 0) {
        synchronize_nodes(params, state);
    }

    if (state->started && !was_started) {
        state->impulse[state->newest].start = now;
        gs_raise_event(events, GS_EVENT_CODE_ESTIMATOR_STARTED, GS_SUBJECT_NONE, 0);
    }
    const double coasted = now - mean->time;
    const bool has_converged = larger(state->miss, state->error) <= LARGEST_VALID_SIGMA;
    if (state->started && coasted <= params->longest_coast && has_converged) {
        estimate->valid = 1;
        estimate->rate_valid = 1;
        estimate->q = mean->q;
        estimate->rate = subtract(mean->rate, mean->noise);
        estimate->sigma = params->sigma;
        if (state->live == 0) {
            const double drift =
                0.5 * coasted * coasted * smaller(norm(state->short_mean), norm(state->long_mean));
            estimate->sigma = add(params->sigma, uniform_vector(drift / sqrt(3.0)));
        }
    }
    estimate->momentum =
        gs_observed_momentum(params, vehicle, allocation, estimate->q, estimate->rate);
}

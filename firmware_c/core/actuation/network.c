/* Keeps axes in step, of which only the angles are measured (Lujan Aguirre, CICESE, 2021).
 *
 * Each node obeys ddx = f + b u + p, with p unknown, and follows n r:
 *
 *     u      = (n ddr - k0 (x - n r) - k1 (v^ - n dr) - f - p^ + z) / b
 *     dx^/dt = v^ + c1 (x - x^)
 *     dv^/dt = f + b u + c2 (x - x^) + c3 sign(x - x^)
 *     p^     = c3 sign(x - x^) through a second-order Butterworth filter
 */
#include "actuation/actuation.h"
#include "events.h"
#include "math/vectors.h"

/* The last measured angle, carried to the present at the estimated rate. */
static double angle_now(const gs_node_state *node_state, double now)
{
    return node_state->angle + node_state->rate * (now - node_state->time);
}

/* An observer starts on the measured angle, and keeps what it knows of the rate and the load. */
void gs_start_or_stop(gs_node_state *node_state, bool available)
{
    if (!node_state->running) {
        node_state->estimate = node_state->angle;
        node_state->disturbance_rate = node_state->coupling = 0.0;
    }
    node_state->running = available;
}

/* What local control asks of a node, before the coupling and the cancelling of p^. */
static double local_acceleration(const gs_network_params *params, const gs_network_state *state,
                                 int index, double now)
{
    const double ratio = params->node[index].ratio;
    const gs_node_state *node_state = &state->node[index];
    return ratio * state->acceleration -
           params->angle_gain * (angle_now(node_state, now) - ratio * state->angle) -
           params->rate_gain * (node_state->rate - ratio * state->rate);
}

/* z / n = c - (F + Cp x + Cv v^) / n, where c leaves a leader alone or else makes z least. */
static void couple_robustly(const gs_network_params *params, gs_network_state *state, double now)
{
    double total = 0.0, weights = 0.0;
    int leader = -1;
    for (int index = 0; index < params->count; index++) {
        const gs_node_params *node = &params->node[index];
        gs_node_state *node_state = &state->node[index];
        if (node_state->running) {
            double modelled = local_acceleration(params, state, index, now);
            if (!params->cancels) {
                modelled += node_state->disturbance;
            }
            const double wanted = params->coupling_gain * angle_now(node_state, now) +
                                  params->coupling_damping * node_state->rate;
            node_state->coupling = -(modelled + wanted) / node->ratio;
            total += node->ratio * node->ratio * node_state->coupling;
            weights += node->ratio * node->ratio;
            if (node->follows == 0) {
                leader = index;
            }
        }
    }
    if (weights > 0.0) {
        const double common = leader >= 0 ? state->node[leader].coupling : total / weights;
        for (int index = 0; index < params->count; index++) {
            state->node[index].coupling -= common;
        }
    }
}

/* With eps = Lp (x / n), z / n is -k eps, or obeys dz/dt = -a z - k eps. */
static void couple_to_neighbours(const gs_network_params *params, gs_network_state *state,
                                 double period, double now)
{
    for (int index = 0; index < params->count; index++) {
        const gs_node_params *node = &params->node[index];
        gs_node_state *node_state = &state->node[index];
        const double scaled_angle = angle_now(node_state, now) / node->ratio;
        double lead = 0.0;
        for (int other = 0; other < params->count; other++) {
            if (((node->follows >> other) & 1) && state->node[other].running) {
                lead +=
                    scaled_angle - angle_now(&state->node[other], now) / params->node[other].ratio;
            }
        }
        if (params->coupling == GS_COUPLING_KIND_STATIC) {
            node_state->coupling = -params->coupling_gain * lead;
        } else {
            const double decay = params->coupling_damping * node_state->coupling;
            node_state->coupling -= period * (decay + params->coupling_gain * lead);
        }
    }
}

/* Move the observer on to the next step, under the modelled acceleration f + b u. */
static void observe_node(const gs_network_params *params, gs_node_state *node_state,
                         double modelled, double period, double now)
{
    const double miss = angle_now(node_state, now) - node_state->estimate;
    const double switching = params->disturbance_bound * sign(miss);
    const double acceleration = modelled + params->observer_rate_gain * miss + switching;
    node_state->estimate += period * (node_state->rate + params->observer_angle_gain * miss);
    node_state->rate += period * acceleration;
    const double pull = params->filter * (switching - node_state->disturbance);
    node_state->disturbance_rate +=
        period * params->filter * (pull - BUTTERWORTH_DAMPING * node_state->disturbance_rate);
    node_state->disturbance += period * node_state->disturbance_rate;
}

/* Report a disturbance beyond c3. An observer that is only catching up has a shrinking error. */
void gs_watch_saturation(const gs_network_params *params, gs_network_state *state, double now,
                         gs_event_list *events)
{
    for (int index = 0; index < params->count; index++) {
        gs_node_state *node_state = &state->node[index];
        const double size = node_state->running ? fabs(node_state->disturbance) : 0.0;
        const double miss = fabs(angle_now(node_state, now) - node_state->estimate);
        const double lag = 1.0 / params->observer_angle_gain + 1.0 / params->filter;
        const bool pinned = size > PINNED_SHARE * params->disturbance_bound;
        if (pinned && now - node_state->pinned_since < SATURATION_TIME_CONSTANTS * lag) {
            continue;
        }
        if (pinned && miss >= node_state->pinned_miss && !node_state->saturated) {
            node_state->saturated = 1;
            const int64_t subject = params->servos ? GS_SUBJECT_CMG : GS_SUBJECT_RIG;
            gs_raise_event(events, GS_EVENT_CODE_DISTURBANCE_SATURATED, subject,
                           params->device[index]);
        }
        if (size < UNPINNED_SHARE * params->disturbance_bound) {
            node_state->saturated = 0;
        }
        node_state->pinned_since = now;
        node_state->pinned_miss = miss;
    }
}

void gs_run_network(const gs_network_params *params, gs_network_state *state, gs_effectors *efforts,
                    double period, double now)
{
    if (params->coupling == GS_COUPLING_KIND_ROBUST) {
        couple_robustly(params, state, now);
    } else if (params->coupling != GS_COUPLING_KIND_NONE) {
        couple_to_neighbours(params, state, period, now);
    }
    for (int index = 0; index < params->count; index++) {
        const gs_node_params *node = &params->node[index];
        gs_node_state *node_state = &state->node[index];
        gs_effector *effort = &efforts->effector[index];
        effort->value = 0.0;
        if (node_state->running) {
            double natural = -node->stiffness * angle_now(node_state, now);
            if (params->servos) {
                natural -= node->effect * node_state->rate;
            }
            double wanted =
                local_acceleration(params, state, index, now) + node->ratio * node_state->coupling;
            if (params->cancels) {
                wanted -= node_state->disturbance;
            }
            effort->value = clamp((wanted - natural) / node->effect, effort->low, effort->high);
            observe_node(params, node_state, natural + node->effect * effort->value, period, now);
            if (!isfinite(node_state->rate + node_state->estimate)) {
                effort->value = node_state->rate = node_state->disturbance = 0.0;
                node_state->running = 0;
            }
        }
    }
}

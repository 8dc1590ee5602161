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
#include "math/vectors.h"

#define BUTTERWORTH_DAMPING 1.4142135623730951

static double angle_now(const gs_node_state *known, double now)
{
    return known->angle + known->rate * (now - known->time);
}

/* An observer starts on the measured angle, at rest. */
static void start_or_stop(gs_node_state *known)
{
    if (!known->running) {
        known->estimate = known->angle;
        known->rate = known->disturbance = known->disturbance_rate = known->coupling = 0.0;
    }
    known->running = known->healthy && !known->dropped;
}

/* What local control asks of a node, before the coupling and the cancelling of p^. */
static double local_acceleration(const gs_network_params *params, const gs_network_state *state,
                                 int index, double now)
{
    const double ratio = params->node[index].ratio;
    const gs_node_state *known = &state->node[index];
    return ratio * state->acceleration -
           params->angle_gain * (angle_now(known, now) - ratio * state->angle) -
           params->rate_gain * (known->rate - ratio * state->rate);
}

/* z / n = c - (F + Cp x + Cv v^) / n, where c leaves a leader alone or else makes z least. */
static void couple_robustly(const gs_network_params *params, gs_network_state *state, double now)
{
    double total = 0.0, weights = 0.0;
    int leader = -1;
    for (int index = 0; index < params->count; index++) {
        const gs_node_params *node = &params->node[index];
        gs_node_state *known = &state->node[index];
        if (known->running) {
            double modelled = local_acceleration(params, state, index, now);
            if (!params->cancels) {
                modelled += known->disturbance;
            }
            const double wanted = params->coupling_gain * angle_now(known, now) +
                                  params->coupling_damping * known->rate;
            known->coupling = -(modelled + wanted) / node->ratio;
            total += node->ratio * node->ratio * known->coupling;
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
        gs_node_state *known = &state->node[index];
        const double own = angle_now(known, now) / node->ratio;
        double lead = 0.0;
        for (int other = 0; other < params->count; other++) {
            if (((node->follows >> other) & 1) && state->node[other].running) {
                lead += own - angle_now(&state->node[other], now) / params->node[other].ratio;
            }
        }
        if (params->coupling == GS_COUPLING_KIND_STATIC) {
            known->coupling = -params->coupling_gain * lead;
        } else {
            const double decay = params->coupling_damping * known->coupling;
            known->coupling -= period * (decay + params->coupling_gain * lead);
        }
    }
}

/* Move the observer on to the next step, under the modelled acceleration f + b u. */
static void observe_node(const gs_network_params *params, gs_node_state *known, double modelled,
                         double period, double now)
{
    const double miss = angle_now(known, now) - known->estimate;
    const double switching = params->disturbance_bound * sign(miss);
    const double acceleration = modelled + params->observer_rate_gain * miss + switching;
    known->estimate += period * (known->rate + params->observer_angle_gain * miss);
    known->rate += period * acceleration;
    const double pull = params->filter * (switching - known->disturbance);
    known->disturbance_rate +=
        period * params->filter * (pull - BUTTERWORTH_DAMPING * known->disturbance_rate);
    known->disturbance += period * known->disturbance_rate;
}

void gs_run_network(const gs_network_params *params, gs_network_state *state, gs_effectors *efforts,
                    double period, double now)
{
    for (int index = 0; index < params->count; index++) {
        start_or_stop(&state->node[index]);
    }
    if (params->coupling == GS_COUPLING_KIND_ROBUST) {
        couple_robustly(params, state, now);
    } else if (params->coupling != GS_COUPLING_KIND_NONE) {
        couple_to_neighbours(params, state, period, now);
    }
    for (int index = 0; index < params->count; index++) {
        const gs_node_params *node = &params->node[index];
        gs_node_state *known = &state->node[index];
        gs_effector *effort = &efforts->effector[index];
        effort->value = 0.0;
        if (known->running) {
            double natural = -node->stiffness * angle_now(known, now);
            if (params->servos) {
                natural -= node->effect * known->rate;
            }
            double wanted =
                local_acceleration(params, state, index, now) + node->ratio * known->coupling;
            if (params->cancels) {
                wanted -= known->disturbance;
            }
            effort->value = clamp((wanted - natural) / node->effect, effort->low, effort->high);
            observe_node(params, known, natural + node->effect * effort->value, period, now);
            if (!isfinite(known->rate + known->estimate)) {
                effort->value = 0.0;
                known->running = 0;
            }
        }
    }
}

/* One step back in time of the cost to go, for an attitude that only coils control.
 *
 *     V = (a' Paa a + 2 a' Paw w + w' Pww w) / 2 + sa' a + sw' w
 */
#include "control/control.h"
#include "math/matrices.h"

void gs_sweep_drift(gs_cost_to_go *cost, double dt)
{
    const gs_mat3 midway = matrix_add(cost->mixed, 0.5 * dt, cost->angle);
    cost->rate = matrix_add(cost->rate, 2.0 * dt, symmetrized(midway));
    cost->mixed = matrix_add(cost->mixed, dt, cost->angle);
    cost->rate_slope = add_scaled(cost->rate_slope, dt, cost->angle_slope);
}

void gs_sweep_torques(gs_cost_to_go *cost, const gs_vehicle_model *vehicle,
                      const gs_reference *reference, gs_vec3 position, gs_vec3 stored,
                      gs_vec3 torque, gs_mat3 stiffness, double dt)
{
    const gs_mat3 inertia = vehicle->inertia, inverse = vehicle->control_inverse;
    const gs_mat3 turning = skew(reference->rate);
    const double squared = dot(position, position);
    const double strength = 3.0 * EARTH_MU / (squared * squared * sqrt(squared));
    const gs_vec3 weighted = apply(inertia, position);
    const gs_vec3 momentum = add(apply(inertia, reference->rate), stored);
    const gs_mat3 gyroscopic = matrix_add(skew(momentum), -1.0, product(turning, inertia));
    const gs_mat3 gradient = matrix_add(product(skew(position), inertia), -1.0, skew(weighted));
    gs_mat3 spring =
        matrix_add(product(gyroscopic, turning), strength, product(gradient, skew(position)));
    spring = matrix_add(spring, 1.0, stiffness);
    /* Over the kick, w becomes by_angle a + by_rate w + dt forced. */
    gs_mat3 by_angle = matrix_add(product(inverse, spring), -1.0, skew(reference->acceleration));
    by_angle = matrix_scale(dt, by_angle);
    const gs_mat3 twist = matrix_scale(dt, matrix_add(product(inverse, gyroscopic), -1.0, turning));
    const gs_mat3 by_rate = matrix_add(add_diagonal(twist, 1.0), 0.5, product(twist, twist));
    const gs_vec3 acting =
        add_scaled(cross(momentum, reference->rate), strength, cross(position, weighted));
    const gs_vec3 forced = subtract(apply(inverse, add(acting, torque)), reference->acceleration);

    const gs_vec3 rate_slope = add_scaled(cost->rate_slope, dt, apply(cost->rate, forced));
    const gs_vec3 angle_slope = add_scaled(cost->angle_slope, dt, apply(cost->mixed, forced));
    cost->angle_slope = add(angle_slope, apply_transposed(by_angle, rate_slope));
    cost->rate_slope = apply_transposed(by_rate, rate_slope);
    const gs_mat3 mixed = matrix_add(cost->mixed, 1.0, product(transpose(by_angle), cost->rate));
    const gs_mat3 both = product(matrix_add(cost->mixed, 1.0, mixed), by_angle);
    cost->angle = matrix_add(cost->angle, 1.0, symmetrized(both));
    cost->mixed = product(mixed, by_rate);
    cost->rate = product(transpose(by_rate), product(cost->rate, by_rate));
}

void gs_sweep_coils(gs_cost_to_go *cost, gs_mat3 inverse, gs_vec3 magnetic, double dipole,
                    double dt)
{
    const gs_mat3 reach = matrix_scale(-dt * dipole, product(inverse, skew(magnetic)));
    const gs_mat3 total = add_diagonal(product(transpose(reach), product(cost->rate, reach)), dt);
    gs_mat3 easing = product(reach, product(cofactors(total), transpose(reach)));
    easing = matrix_scale(1.0 / determinant(total), easing);
    const gs_mat3 of_angle = product(cost->mixed, easing), of_rate = product(cost->rate, easing);
    cost->angle_slope = subtract(cost->angle_slope, apply(of_angle, cost->rate_slope));
    cost->rate_slope = subtract(cost->rate_slope, apply(of_rate, cost->rate_slope));
    cost->angle =
        symmetrized(matrix_add(cost->angle, -1.0, product(of_angle, transpose(cost->mixed))));
    cost->mixed = matrix_add(cost->mixed, -1.0, product(of_angle, cost->rate));
    cost->rate = symmetrized(matrix_add(cost->rate, -1.0, product(of_rate, cost->rate)));
}

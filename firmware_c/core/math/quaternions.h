/* Hamilton quaternions, scalar first, that take body vectors to the reference frame. */
#ifndef GS_QUATERNIONS_H
#define GS_QUATERNIONS_H

#include "math/vectors.h"

static inline gs_vec3 vector_part(gs_quat q)
{
    return (gs_vec3){q.x, q.y, q.z};
}

static inline gs_quat from_parts(double scalar, gs_vec3 vector)
{
    return (gs_quat){scalar, vector.x, vector.y, vector.z};
}

static inline gs_quat conjugate(gs_quat q)
{
    return (gs_quat){q.w, -q.x, -q.y, -q.z};
}

static inline gs_quat quat_scale(double k, gs_quat q)
{
    return (gs_quat){k * q.w, k * q.x, k * q.y, k * q.z};
}

/* a + k b */
static inline gs_quat quat_add(gs_quat a, double k, gs_quat b)
{
    return (gs_quat){a.w + k * b.w, a.x + k * b.x, a.y + k * b.y, a.z + k * b.z};
}

static inline double quat_dot(gs_quat a, gs_quat b)
{
    return a.w * b.w + a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline gs_quat normalized(gs_quat q)
{
    const double squared = quat_dot(q, q);
    if (fabs(squared - 1.0) < NEARLY_UNIT) {
        return quat_scale(1.5 - 0.5 * squared, q);
    }
    return squared > 0.0 ? quat_scale(1.0 / sqrt(squared), q) : IDENTITY;
}

static inline gs_quat multiply(gs_quat a, gs_quat b)
{
    return (gs_quat){
        a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    };
}

/* origin* q: the attitude q as seen from the frame `origin`. */
static inline gs_quat relative(gs_quat origin, gs_quat q)
{
    return multiply(conjugate(origin), q);
}

/* q or -q, whichever is nearer `previous`. */
static inline gs_quat aligned(gs_quat q, gs_quat previous)
{
    return quat_dot(q, previous) < 0.0 ? quat_scale(-1.0, q) : q;
}

/* The one of q and -q whose first non-zero component is positive, so half turns agree too. */
static inline gs_quat canonical(gs_quat q)
{
    const double leading = q.w != 0.0 ? q.w : q.x != 0.0 ? q.x : q.y != 0.0 ? q.y : q.z;
    return leading < 0.0 ? quat_scale(-1.0, q) : q;
}

/* R(q) v: from body axes to the reference frame. */
static inline gs_vec3 rotate(gs_quat q, gs_vec3 v)
{
    const gs_vec3 twice = scale(2.0, cross(vector_part(q), v));
    return add(cross(vector_part(q), twice), add_scaled(v, q.w, twice));
}

/* R(q)' v: from the reference frame to body axes. */
static inline gs_vec3 unrotate(gs_quat q, gs_vec3 v)
{
    return rotate(conjugate(q), v);
}

static inline gs_quat from_rotation_vector(gs_vec3 v)
{
    const double squared = dot(v, v);
    if (squared < SMALL_ANGLE_SQUARED) {
        const double scalar = 1.0 + squared * (squared * (1.0 / 384.0) - 0.125);
        return from_parts(scalar,
                          scale(0.5 + squared * (squared * (1.0 / 3840.0) - 1.0 / 48.0), v));
    }
    const double angle = sqrt(squared);
    return from_parts(cos(0.5 * angle), scale(sin(0.5 * angle) / angle, v));
}

/* The shorter of the two rotations that reach q. */
static inline gs_vec3 to_rotation_vector(gs_quat q)
{
    const gs_quat shorter = canonical(q);
    const double squared = dot(vector_part(shorter), vector_part(shorter));
    if (squared < 0.1 * SMALL_ANGLE_SQUARED * shorter.w * shorter.w) {
        const double inverse = 1.0 / shorter.w;
        const double tangent_squared = squared * inverse * inverse;
        const double series = 1.0 + tangent_squared * (0.2 * tangent_squared - 1.0 / 3.0);
        return scale(2.0 * inverse * series, vector_part(shorter));
    }
    const double sine = sqrt(squared);
    return scale(sine > 0.0 ? 2.0 * atan2(sine, shorter.w) / sine : 2.0, vector_part(shorter));
}

/* q after a rotation about its own axes. */
static inline gs_quat turned(gs_quat q, gs_vec3 rotation_body)
{
    return normalized(multiply(q, from_rotation_vector(rotation_body)));
}

static inline double rotation_angle(gs_quat q)
{
    return 2.0 * atan2(norm(vector_part(q)), fabs(q.w));
}

static inline gs_mat3 matrix_by_factor(gs_quat q, double k)
{
    const double w = q.w, x = q.x, y = q.y, z = q.z;
    return (gs_mat3){{
        {1.0 - k * (y * y + z * z), k * (x * y - w * z), k * (x * z + w * y)},
        {k * (x * y + w * z), 1.0 - k * (x * x + z * z), k * (y * z - w * x)},
        {k * (x * z - w * y), k * (y * z + w * x), 1.0 - k * (x * x + y * y)},
    }};
}

/* R(q). The length of q does not matter, as long as it is not zero. */
static inline gs_mat3 to_matrix(gs_quat q)
{
    return matrix_by_factor(q, 2.0 / quat_dot(q, q));
}

/* R(q) with no division, for a q of unit length. */
static inline gs_mat3 unit_to_matrix(gs_quat q)
{
    return matrix_by_factor(q, 2.0);
}

/* The attitude whose body axes lie along these orthonormal vectors.
 * Each branch is the quaternion times four of one component; the largest is best conditioned. */
static inline gs_quat from_axes(gs_vec3 i, gs_vec3 j, gs_vec3 k)
{
    const double total = i.x + j.y + k.z;
    if (total >= i.x && total >= j.y && total >= k.z) {
        return normalized((gs_quat){1.0 + total, j.z - k.y, k.x - i.z, i.y - j.x});
    }
    if (i.x >= j.y && i.x >= k.z) {
        return normalized((gs_quat){j.z - k.y, 1.0 + 2.0 * i.x - total, i.y + j.x, k.x + i.z});
    }
    if (j.y >= k.z) {
        return normalized((gs_quat){k.x - i.z, i.y + j.x, 1.0 + 2.0 * j.y - total, j.z + k.y});
    }
    return normalized((gs_quat){i.y - j.x, k.x + i.z, j.z + k.y, 1.0 + 2.0 * k.z - total});
}

/* The least rotation that takes the unit vector a to b. For opposite ones, some half turn. */
static inline gs_quat shortest_rotation(gs_vec3 a, gs_vec3 b)
{
    const gs_vec3 normal = cross(a, b);
    const double sine = norm(normal);
    const gs_vec3 axis = sine > PARALLEL_SINE ? scale(1.0 / sine, normal) : perpendicular(a);
    /* Near half a turn, rounding tilts the cross product towards a. */
    return from_rotation_vector(scale(angle_between(a, b), add_scaled(axis, -dot(axis, a), a)));
}

#endif

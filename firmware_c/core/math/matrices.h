/* 3x3 matrices, as three rows. */
#ifndef GS_MATRICES_H
#define GS_MATRICES_H

#include "math/vectors.h"

static inline gs_mat3 from_rows(gs_vec3 first, gs_vec3 second, gs_vec3 third)
{
    return (gs_mat3){{first, second, third}};
}

/* k I */
static inline gs_mat3 diagonal(double k)
{
    return (gs_mat3){{{k, 0.0, 0.0}, {0.0, k, 0.0}, {0.0, 0.0, k}}};
}

/* a b' */
static inline gs_mat3 outer(gs_vec3 a, gs_vec3 b)
{
    return from_rows(scale(a.x, b), scale(a.y, b), scale(a.z, b));
}

/* [v], for which [v] u = v x u */
static inline gs_mat3 skew(gs_vec3 v)
{
    return (gs_mat3){{{0.0, -v.z, v.y}, {v.z, 0.0, -v.x}, {-v.y, v.x, 0.0}}};
}

static inline gs_mat3 transpose(gs_mat3 m)
{
    const gs_vec3 a = m.row[0], b = m.row[1], c = m.row[2];
    return (gs_mat3){{{a.x, b.x, c.x}, {a.y, b.y, c.y}, {a.z, b.z, c.z}}};
}

static inline double trace(gs_mat3 m)
{
    return m.row[0].x + m.row[1].y + m.row[2].z;
}

/* M v */
static inline gs_vec3 apply(gs_mat3 m, gs_vec3 v)
{
    return (gs_vec3){dot(m.row[0], v), dot(m.row[1], v), dot(m.row[2], v)};
}

/* M' v */
static inline gs_vec3 apply_transposed(gs_mat3 m, gs_vec3 v)
{
    return add_scaled(add_scaled(scale(v.x, m.row[0]), v.y, m.row[1]), v.z, m.row[2]);
}

/* A B */
static inline gs_mat3 product(gs_mat3 a, gs_mat3 b)
{
    return from_rows(apply_transposed(b, a.row[0]), apply_transposed(b, a.row[1]),
                     apply_transposed(b, a.row[2]));
}

static inline gs_mat3 matrix_scale(double k, gs_mat3 m)
{
    return from_rows(scale(k, m.row[0]), scale(k, m.row[1]), scale(k, m.row[2]));
}

/* A + k B */
static inline gs_mat3 matrix_add(gs_mat3 a, double k, gs_mat3 b)
{
    return from_rows(add_scaled(a.row[0], k, b.row[0]), add_scaled(a.row[1], k, b.row[1]),
                     add_scaled(a.row[2], k, b.row[2]));
}

/* M + k I */
static inline gs_mat3 add_diagonal(gs_mat3 m, double k)
{
    m.row[0].x += k;
    m.row[1].y += k;
    m.row[2].z += k;
    return m;
}

/* The symmetric matrix with M's upper triangle. A compiler drops the work for the lower one. */
static inline gs_mat3 mirrored(gs_mat3 m)
{
    m.row[1].x = m.row[0].y;
    m.row[2].x = m.row[0].z;
    m.row[2].y = m.row[1].z;
    return m;
}

static inline gs_mat3 symmetrized(gs_mat3 m)
{
    return matrix_scale(0.5, matrix_add(m, 1.0, transpose(m)));
}

/* The transposed adjugate: for a symmetric matrix, its inverse times its determinant. */
static inline gs_mat3 cofactors(gs_mat3 m)
{
    return from_rows(cross(m.row[1], m.row[2]), cross(m.row[2], m.row[0]),
                     cross(m.row[0], m.row[1]));
}

static inline double determinant(gs_mat3 m)
{
    return dot(m.row[0], cross(m.row[1], m.row[2]));
}

/* M^-1 v, for a matrix that is known to have an inverse. */
static inline gs_vec3 solve(gs_mat3 m, gs_vec3 v)
{
    return scale(1.0 / determinant(m), apply_transposed(cofactors(m), v));
}

/* M^-1, for a symmetric matrix that is known to have an inverse. */
static inline gs_mat3 symmetric_inverse(gs_mat3 m)
{
    return matrix_scale(1.0 / determinant(m), cofactors(m));
}

/* I - u u', which removes a vector's part along the unit vector u. */
static inline gs_mat3 projector_across(gs_vec3 u)
{
    return matrix_add(diagonal(1.0), -1.0, outer(u, u));
}

#endif

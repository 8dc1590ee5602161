/* Scalars and three-vectors. */
#ifndef GS_VECTORS_H
#define GS_VECTORS_H

#include <math.h>
#include <stdbool.h>

#include "constants.h"

#define PI 3.141592653589793

static inline double smaller(double a, double b)
{
    return b < a ? b : a;
}

static inline double larger(double a, double b)
{
    return b > a ? b : a;
}

static inline double clamp(double value, double low, double high)
{
    if (value < low) {
        return low;
    }
    return value > high ? high : value;
}

static inline double sign(double value)
{
    if (value < 0.0) {
        return -1.0;
    }
    return value > 0.0 ? 1.0 : 0.0;
}

static inline gs_vec3 add(gs_vec3 a, gs_vec3 b)
{
    return (gs_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline gs_vec3 subtract(gs_vec3 a, gs_vec3 b)
{
    return (gs_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline gs_vec3 scale(double k, gs_vec3 v)
{
    return (gs_vec3){k * v.x, k * v.y, k * v.z};
}

/* a + k b */
static inline gs_vec3 add_scaled(gs_vec3 a, double k, gs_vec3 b)
{
    return (gs_vec3){a.x + k * b.x, a.y + k * b.y, a.z + k * b.z};
}

static inline gs_vec3 uniform_vector(double value)
{
    return (gs_vec3){value, value, value};
}

/* The product component by component. */
static inline gs_vec3 each_times(gs_vec3 a, gs_vec3 b)
{
    return (gs_vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}

static inline double component_sum(gs_vec3 v)
{
    return v.x + v.y + v.z;
}

static inline double dot(gs_vec3 a, gs_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline gs_vec3 cross(gs_vec3 a, gs_vec3 b)
{
    return (gs_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double norm(gs_vec3 v)
{
    return sqrt(dot(v, v));
}

/* It compares squares, which saves a square root. A NaN is neither longer nor shorter. */
static inline bool is_longer(gs_vec3 v, double length)
{
    return dot(v, v) > length * length;
}

static inline bool is_shorter(gs_vec3 v, double length)
{
    return dot(v, v) < length * length;
}

/* The direction of v, or zero if it has none. */
static inline gs_vec3 unit(gs_vec3 v)
{
    const double length = norm(v);
    return length > 0.0 ? scale(1.0 / length, v) : ZERO;
}

/* Some unit vector at right angles to v. */
static inline gs_vec3 perpendicular(gs_vec3 v)
{
    if (fabs(v.x) > fabs(v.z)) {
        return unit((gs_vec3){-v.y, v.x, 0.0});
    }
    return unit((gs_vec3){0.0, -v.z, v.y});
}

static inline double angle_between(gs_vec3 a, gs_vec3 b)
{
    return atan2(norm(cross(a, b)), dot(a, b));
}

static inline bool is_finite(gs_vec3 v)
{
    return isfinite(dot(v, v));
}

#endif

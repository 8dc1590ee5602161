/* Davenport's q-method: the leading eigenvector of [[t, z'], [z, S - t I]], by Jacobi rotations. */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

static void set_row(gs_eigenproblem *problem, int row, double first, gs_vec3 rest)
{
    problem->matrix[row][0] = first;
    problem->matrix[row][1] = rest.x;
    problem->matrix[row][2] = rest.y;
    problem->matrix[row][3] = rest.z;
    for (int column = 0; column < 4; column++) {
        problem->vectors[row][column] = column == row ? 1.0 : 0.0;
    }
}

static void turn_in_plane(double c, double s, double *along_p, double *along_q)
{
    const double p = *along_p, q = *along_q;
    *along_p = c * p - s * q;
    *along_q = s * p + c * q;
}

/* Zero the entry (p, q). */
static void jacobi_rotation(gs_eigenproblem *problem, int p, int q)
{
    double (*k)[4] = problem->matrix;
    if (fabs(k[p][q]) < NEGLIGIBLE_JACOBI_ENTRY) {
        return;
    }
    const double cotangent = (k[q][q] - k[p][p]) / (2.0 * k[p][q]);
    const double tangent =
        copysign(1.0, cotangent) / (fabs(cotangent) + sqrt(cotangent * cotangent + 1.0));
    const double c = 1.0 / sqrt(tangent * tangent + 1.0);
    const double s = tangent * c;
    for (int i = 0; i < 4; i++) {
        turn_in_plane(c, s, &k[i][p], &k[i][q]);
    }
    for (int i = 0; i < 4; i++) {
        turn_in_plane(c, s, &k[p][i], &k[q][i]);
        turn_in_plane(c, s, &problem->vectors[p][i], &problem->vectors[q][i]);
    }
}

bool gs_davenport(const gs_pairs *pairs, gs_eigenproblem *problem, gs_fix *fix)
{
    if (!gs_is_solvable(pairs)) {
        return false;
    }
    const gs_mat3 profile = gs_attitude_profile(pairs);
    const double t = trace(profile);
    const gs_vec3 z = gs_profile_vector(profile);
    const gs_mat3 lower = add_diagonal(matrix_add(profile, 1.0, transpose(profile)), -t);
    set_row(problem, 0, t, z);
    set_row(problem, 1, z.x, lower.row[0]);
    set_row(problem, 2, z.y, lower.row[1]);
    set_row(problem, 3, z.z, lower.row[2]);
    for (int sweep = 0; sweep < JACOBI_SWEEPS; sweep++) {
        for (int p = 0; p < 3; p++) {
            for (int q = p + 1; q < 4; q++) {
                jacobi_rotation(problem, p, q);
            }
        }
    }
    int top = 0;
    for (int index = 1; index < 4; index++) {
        if (problem->matrix[index][index] > problem->matrix[top][top]) {
            top = index;
        }
    }
    const double *leading = problem->vectors[top];
    fix->q = canonical(normalized((gs_quat){leading[0], leading[1], leading[2], leading[3]}));
    fix->covariance = gs_optimal_covariance(pairs);
    return true;
}

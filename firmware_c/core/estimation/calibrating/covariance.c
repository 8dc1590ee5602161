/* The filter's covariance, and scalar updates of it. */
#include "estimation/calibrating/calibrating.h"
#include "math/matrices.h"

/* The index of an entry of the symmetric matrix in its stored triangle. */
static int place_of(int row, int column)
{
    return row >= column ? row * (row + 1) / 2 + column : column * (column + 1) / 2 + row;
}

gs_vec3 gs_read_part(const gs_covariance *covariance, int first, int column)
{
    const double *entry = covariance->entry;
    return (gs_vec3){entry[place_of(first, column)], entry[place_of(first + 1, column)],
                     entry[place_of(first + 2, column)]};
}

void gs_write_part(gs_covariance *covariance, int first, int column, gs_vec3 values)
{
    covariance->entry[place_of(first, column)] = values.x;
    covariance->entry[place_of(first + 1, column)] = values.y;
    covariance->entry[place_of(first + 2, column)] = values.z;
}

gs_mat3 gs_part_block(const gs_covariance *covariance, int first, int other)
{
    return from_rows(gs_read_part(covariance, other, first),
                     gs_read_part(covariance, other, first + 1),
                     gs_read_part(covariance, other, first + 2));
}

void gs_write_block(gs_covariance *covariance, int first, int other, gs_mat3 block)
{
    gs_write_part(covariance, other, first, block.row[0]);
    gs_write_part(covariance, other, first + 1, block.row[1]);
    gs_write_part(covariance, other, first + 2, block.row[2]);
}

gs_vec3 gs_part_variances(const gs_covariance *covariance, int first)
{
    const double *entry = covariance->entry;
    return (gs_vec3){entry[place_of(first, first)], entry[place_of(first + 1, first + 1)],
                     entry[place_of(first + 2, first + 2)]};
}

void gs_widen_part(gs_covariance *covariance, int first, gs_vec3 variances)
{
    covariance->entry[place_of(first, first)] += variances.x;
    covariance->entry[place_of(first + 1, first + 1)] += variances.y;
    covariance->entry[place_of(first + 2, first + 2)] += variances.z;
}

void gs_fade_part(gs_covariance *covariance, int first, double factor, gs_vec3 variances)
{
    for (int index = first; index < first + 3; index++) {
        for (int column = 0; column < covariance->states; column++) {
            covariance->entry[place_of(index, column)] *= factor;
        }
        covariance->entry[place_of(index, index)] *= factor;
    }
    gs_widen_part(covariance, first, variances);
}

void gs_begin_row(gs_row *row, double residual, double variance)
{
    row->terms = 0;
    row->residual = residual;
    row->variance = variance;
}

void gs_add_term(gs_row *row, int64_t first, int axis, double weight)
{
    if (first >= 0 && weight != 0.0) {
        row->index[row->terms] = first + axis;
        row->weight[row->terms] = weight;
        row->terms++;
    }
}

void gs_add_terms(gs_row *row, int64_t first, gs_vec3 weights)
{
    gs_add_term(row, first, 0, weights.x);
    gs_add_term(row, first, 1, weights.y);
    gs_add_term(row, first, 2, weights.z);
}

double gs_expected_variance(const gs_covariance *covariance, const gs_row *row)
{
    double total = row->variance;
    for (int term = 0; term < row->terms; term++) {
        const int index = (int)row->index[term];
        double off_diagonal = 0.0;
        for (int other = 0; other < term; other++) {
            off_diagonal +=
                row->weight[other] * covariance->entry[place_of(index, (int)row->index[other])];
        }
        const double on_diagonal = row->weight[term] * covariance->entry[place_of(index, index)];
        total += row->weight[term] * (on_diagonal + 2.0 * off_diagonal);
    }
    return total;
}

void gs_fuse_row(gs_covariance *covariance, const gs_row *row)
{
    const int size = (int)covariance->states;
    double *entry = covariance->entry, *with_row = covariance->with_row;
    for (int column = 0; column < size; column++) {
        with_row[column] = 0.0;
    }
    double residual = row->residual, variance = row->variance;
    for (int term = 0; term < row->terms; term++) {
        const int index = (int)row->index[term];
        const double weight = row->weight[term];
        residual -= weight * covariance->correction[index];
        int place = place_of(index, 0);
        for (int column = 0; column < size; column++) {
            with_row[column] += weight * entry[place];
            place += column < index ? 1 : column + 1;
        }
    }
    for (int term = 0; term < row->terms; term++) {
        variance += row->weight[term] * with_row[row->index[term]];
    }
    const double inverse = 1.0 / variance;
    int place = 0;
    for (int index = 0; index < size; index++) {
        const double gain = inverse * with_row[index];
        covariance->correction[index] += gain * residual;
        for (int column = 0; column <= index; column++) {
            entry[place + column] -= gain * with_row[column];
        }
        place += index + 1;
    }
}

/* QR by Givens rotations. Choices that differ from frame to frame are masks. */
#ifndef NX_QR_H
#define NX_QR_H

#include "../lanes/format.h"
#include "../lanes/port.h"

typedef struct {
    int32_t parts; /* 1 if every Q word is zero, which halves the work; otherwise 2 */
    int32_t root_digits, quotient_digits;
    int32_t one_bits, spare_bits; /* cos and sin are used shifted up, so that 1 is 2^one_bits */
    nx_cast norm, rotation, weighted, matrix, vector;
} nx_qr_config;

/* A complex matrix with samples beside it: each row holds `columns` and then `samples` I/Q pairs.
 * Columns from `used` on are zero in every lane. */
typedef struct {
    nx_vec *data;
    size_t rows, columns, samples, used;
} nx_system;

NX_INLINE size_t nx_row_words(const nx_system *system) {
    return 2 * (system->columns + system->samples);
}

NX_INLINE nx_vec *nx_entry(const nx_system *system, size_t row, size_t column) {
    return system->data + row * nx_row_words(system) + 2 * column;
}

/* A system in the arena, with one spare row below it for the rotations. */
NX_INLINE nx_system nx_take_system(nx_arena *arena, size_t rows, size_t columns, size_t samples) {
    nx_system system = {NULL, rows, columns, samples, columns};
    system.data = nx_take(arena, (rows + 1) * nx_row_words(&system));
    return system;
}

/* Exchanges a and b in the lanes of the mask. */
NX_INLINE void nx_exchange(nx_vec mask, nx_vec *a, nx_vec *b) {
    nx_vec first = *a, second = *b;
    *a = nx_select(mask, second, first);
    *b = nx_select(mask, first, second);
}

/* Exchanges two columns within the first `rows` rows. */
NX_INLINE void nx_exchange_columns(const nx_system *system, size_t rows, nx_vec mask, size_t a,
                                   size_t b) {
    for (size_t row = 0; row < rows; row++) {
        nx_exchange(mask, nx_entry(system, row, a), nx_entry(system, row, b));
        nx_exchange(mask, nx_entry(system, row, a) + 1, nx_entry(system, row, b) + 1);
    }
}

/* The exact energy of a column, from `first_row` down. */
NX_INLINE nx_vec nx_energy(const nx_system *system, size_t first_row, size_t column) {
    nx_vec total = nx_zero();
    for (size_t row = first_row; row < system->rows; row++) {
        const nx_vec *x = nx_entry(system, row, column);
        total = nx_add(total, nx_add(nx_mul(x[0], x[0]), nx_mul(x[1], x[1])));
    }
    return total;
}

/* nx_store, with the usual case of a product first. */
NX_INLINE nx_vec nx_store_planned(const nx_store_plan *plan, nx_vec x) {
    if (NX_RARELY(plan->wrap | plan->even | (plan->shift < 0))) return nx_store(plan, x);
    x = nx_add(nx_add(x, plan->bias), nx_and(nx_negative(x), plan->extra_bias));
    return nx_min(nx_max(nx_shift_down(x, plan->shift), plan->low), plan->high);
}

/* a - b if that is not negative, otherwise a. Neither is negative. */
NX_INLINE nx_vec nx_reduce_by(nx_vec a, nx_vec b) {
#if NX_LANES > 1
    return nx_min_size(a, nx_sub(a, b)); /* unsigned, so a negative difference loses */
#else
    return a < b ? a : nx_sub(a, b);
#endif
}

/* In place, up to 4 numerators times 2^shift over one positive divisor: a magnitude of `digits`
 * bits, which saturates, then a bit that is set if a rest is left, and the sign. The restoring
 * division keeps the rest and the digits found so far in one word. */
NX_INLINE void nx_divide(nx_vec *values, int count, int shift, nx_vec divisor, int digits) {
    const nx_vec step = nx_sub(nx_shift_up(divisor, digits), nx_splat(1));
    const nx_vec low_bits = nx_splat(((int64_t)1 << digits) - 1);
    nx_vec x[4];
    NX_UNROLL
    for (int i = 0; i < count; i++) x[i] = nx_min(nx_shift_up(nx_abs(values[i]), shift), step);
    for (int digit = 0; digit < digits; digit++) {
        NX_UNROLL
        for (int i = 0; i < count; i++) x[i] = nx_reduce_by(nx_add(x[i], x[i]), step);
    }
    NX_UNROLL
    for (int i = 0; i < count; i++) {
        nx_vec found = nx_and(x[i], low_bits);
        nx_vec magnitude = nx_sub(nx_add(found, found), nx_less(low_bits, x[i]));
        values[i] = nx_negate_if(nx_negative(values[i]), magnitude);
    }
}

/* The vectors of a rotation that turns (a, b), with a real, into (norm, 0). Where b is zero they
 * are an exact 1, 0 and a, which change nothing whatever the formats. */
enum { NX_COS, NX_SIN_I, NX_SIN_Q, NX_NORM, NX_ROTATION };

typedef struct {
    nx_store_plan norm, rotation, weighted, matrix, vector;
    nx_vec one;
    int real, root_digits, quotient_digits, spare_bits;
} nx_givens;

NX_INLINE nx_givens nx_givens_plan(const nx_qr_config *config) {
    nx_givens plan;
    plan.norm = nx_plan(&config->norm);
    plan.rotation = nx_plan(&config->rotation);
    plan.weighted = nx_plan(&config->weighted);
    plan.matrix = nx_plan(&config->matrix);
    plan.vector = nx_plan(&config->vector);
    plan.one = nx_splat((int64_t)1 << config->one_bits);
    plan.real = config->parts == 1;
    plan.root_digits = config->root_digits;
    plan.quotient_digits = config->quotient_digits;
    plan.spare_bits = config->spare_bits;
    return plan;
}

/* store(entry * amplitude) in the first `rows` rows of a column. */
NX_INLINE void nx_weigh(const nx_givens *plan, const nx_system *system, size_t rows, size_t column,
                        nx_vec amplitude) {
    const nx_store_plan weighted = plan->weighted;
    const size_t words = nx_row_words(system);
    for (nx_vec *x = nx_entry(system, 0, column); rows; rows--, x += words) {
        x[0] = nx_store_planned(&weighted, nx_mul(x[0], amplitude));
        if (!plan->real) x[1] = nx_store_planned(&weighted, nx_mul(x[1], amplitude));
    }
}

/* Returns whether the rotation changes any lane. */
#define nx_between NX_NAME(nx_between)
int nx_between(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_vec *by);

/* Two rotations with the same a, one after the other in `by`. Their roots overlap in time. */
#define nx_between_two NX_NAME(nx_between_two)
void nx_between_two(const nx_givens *plan, nx_vec a, const nx_vec *first, const nx_vec *second,
                    nx_vec *by);

/* carry = store(cos carry - sin base) for `count` I/Q pairs. */
NX_INLINE void nx_carry(const nx_store_plan *plan, int real, const nx_vec *by, const nx_vec *base,
                        nx_vec *carry, size_t count) {
    const nx_vec c = by[NX_COS], p = by[NX_SIN_I], q = by[NX_SIN_Q];
    for (; count; count--, base += 2, carry += 2) {
        nx_vec re = nx_sub(nx_mul(c, carry[0]), nx_mul(p, base[0]));
        if (real) {
            carry[0] = nx_store_planned(plan, re);
            continue;
        }
        nx_vec im = nx_sub(nx_sub(nx_mul(c, carry[1]), nx_mul(p, base[1])), nx_mul(q, base[0]));
        carry[0] = nx_store_planned(plan, nx_add(re, nx_mul(q, base[1])));
        carry[1] = nx_store_planned(plan, im);
    }
}

/* Rotates two rows from `column` on, where the row `base` gets the norm and `carry` gets zero. */
#define nx_rotate NX_NAME(nx_rotate)
void nx_rotate(const nx_givens *plan, const nx_system *system, const nx_vec *by, size_t base,
               size_t carry, size_t column);

/* The square `r` starts as diag(regulariser), and takes in the rows of `source` one by one. */
#define nx_triangularise NX_NAME(nx_triangularise)
void nx_triangularise(const nx_givens *plan, const nx_system *source, const nx_vec *regulariser,
                      nx_system *r);

/* Makes a wide system a trapezoid, the largest column first, and moves `order` with the columns. */
#define nx_reduce NX_NAME(nx_reduce)
void nx_reduce(const nx_givens *plan, const nx_system *system, nx_vec *order);

/* Write a system's matrix as [row][column][part], and its samples as [sample][row][part], after
 * `index` others of that size. */
#define nx_tap_matrix NX_NAME(nx_tap_matrix)
void nx_tap_matrix(nx_port tap, size_t index, const nx_system *system, size_t parts);
#define nx_tap_samples NX_NAME(nx_tap_samples)
void nx_tap_samples(nx_port tap, size_t index, const nx_system *system, size_t parts);

#endif

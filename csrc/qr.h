/* QR by Givens rotations. Choices that differ from frame to frame are masks. */
#ifndef NX_QR_H
#define NX_QR_H

#include "format.h"
#include "port.h"

typedef struct {
    int32_t root_digits, quotient_digits;
    nx_cast norm, rotation, matrix, vector;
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

/* Restoring division of magnitudes. */
typedef struct {
    nx_vec rest, digits;
} nx_division;

/* One more digit, once the caller has doubled the rest. */
NX_INLINE void nx_divide_step(nx_division *d, nx_vec rest, nx_vec divisor) {
    nx_vec short_of = nx_less(rest, divisor);
    d->rest = nx_select(short_of, rest, nx_sub(rest, divisor));
    d->digits = nx_add(d->digits, d->digits);
    d->digits = nx_select(short_of, d->digits, nx_add(d->digits, nx_splat(1)));
}

/* The digits, one more that is set if a rest is left, and the numerator's sign. */
NX_INLINE nx_vec nx_quotient(const nx_division *d, nx_vec numerator) {
    nx_vec magnitude = nx_sub(nx_add(d->digits, d->digits), nx_less(nx_zero(), d->rest));
    return nx_negate_if(nx_negative(numerator), magnitude);
}

/* Turns (a, b), with a real, into (norm, 0). Lanes outside `active` have b = 0, and stay. */
typedef struct {
    nx_vec cos, sin[2], norm, active;
} nx_rotation;

typedef struct {
    nx_store_plan norm, rotation, matrix, vector;
    int root_digits, quotient_digits;
} nx_givens;

NX_INLINE nx_givens nx_givens_plan(const nx_qr_config *config) {
    nx_givens plan = {nx_plan(&config->norm),   nx_plan(&config->rotation),
                      nx_plan(&config->matrix), nx_plan(&config->vector),
                      config->root_digits,      config->quotient_digits};
    return plan;
}

/* Returns 0, and leaves `by` unset, if b is zero in every lane. */
#define nx_between NX_NAME(nx_between)
int nx_between(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_rotation *by);

/* carry = store(cos carry - sin base) for `count` I/Q pairs. */
NX_INLINE void nx_carry(const nx_store_plan *plan, const nx_rotation *by, const nx_vec *base,
                        nx_vec *carry, size_t count) {
    const nx_vec c = by->cos, p = by->sin[0], q = by->sin[1], active = by->active;
    for (; count; count--, base += 2, carry += 2) {
        nx_vec re = nx_add(nx_sub(nx_mul(c, carry[0]), nx_mul(p, base[0])), nx_mul(q, base[1]));
        nx_vec im = nx_sub(nx_sub(nx_mul(c, carry[1]), nx_mul(p, base[1])), nx_mul(q, base[0]));
        carry[0] = nx_select(active, nx_store(plan, re), carry[0]);
        carry[1] = nx_select(active, nx_store(plan, im), carry[1]);
    }
}

/* Rotates two rows so that the row `carry` has zero in `column`. */
#define nx_eliminate NX_NAME(nx_eliminate)
void nx_eliminate(const nx_givens *plan, const nx_system *system, size_t base, size_t carry,
                  size_t column);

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

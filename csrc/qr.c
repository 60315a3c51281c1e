/* Narrowest lane: 32 bits. */
#include "qr.h"

/* The root digit by digit; then a digit for the half, and one that is set if anything is left. */
NX_INLINE nx_vec root(nx_vec rest, int digits) {
    nx_vec result = nx_zero(), one = nx_shift_up(nx_splat(1), 2 * digits - 2);
    for (; digits; digits--, one = nx_shift_down(one, 2)) {
        nx_vec trial = nx_or(result, one), half = nx_shift_down(result, 1);
        nx_vec short_of = nx_less(rest, trial);
        rest = nx_select(short_of, rest, nx_sub(rest, trial));
        result = nx_select(short_of, half, nx_or(half, one));
    }
    nx_vec halves = nx_sub(nx_add(result, result), nx_less(result, rest));
    return nx_sub(nx_add(halves, halves), nx_less(nx_zero(), rest));
}

int nx_between(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_rotation *by) {
    const nx_vec active = nx_not(nx_equal(nx_or(b[0], b[1]), nx_zero()));
    if (!nx_any(active)) return 0;
    const nx_vec square = nx_add(nx_mul(a, a), nx_add(nx_mul(b[0], b[0]), nx_mul(b[1], b[1])));
    const nx_vec norm = nx_store(&plan->norm, root(square, plan->root_digits));
    nx_division c = {nx_abs(a), nx_zero()}, p = {nx_abs(b[0]), nx_zero()},
                q = {nx_abs(b[1]), nx_zero()};
    const nx_vec divisor = nx_max(norm, nx_max(c.rest, nx_max(p.rest, q.rest)));
    nx_divide_step(&c, c.rest, divisor);
    nx_divide_step(&p, p.rest, divisor);
    nx_divide_step(&q, q.rest, divisor);
    for (int digit = 0; digit < plan->quotient_digits; digit++) {
        nx_divide_step(&c, nx_add(c.rest, c.rest), divisor);
        nx_divide_step(&p, nx_add(p.rest, p.rest), divisor);
        nx_divide_step(&q, nx_add(q.rest, q.rest), divisor);
    }
    by->cos = nx_store(&plan->rotation, nx_quotient(&c, a));
    by->sin[0] = nx_store(&plan->rotation, nx_quotient(&p, b[0]));
    by->sin[1] = nx_store(&plan->rotation, nx_quotient(&q, b[1]));
    by->norm = nx_select(active, norm, a);
    by->active = active;
    return 1;
}

/* As nx_carry, and base = store(cos base + conj(sin) carry) from the same old values. */
NX_INLINE void rotate(const nx_store_plan *store, const nx_rotation *by, nx_vec *base,
                      nx_vec *carry, size_t count) {
    const nx_store_plan plan = *store;
    const nx_vec c = by->cos, p = by->sin[0], q = by->sin[1], active = by->active;
    for (; count; count--, base += 2, carry += 2) {
        nx_vec re = nx_add(nx_add(nx_mul(c, base[0]), nx_mul(p, carry[0])), nx_mul(q, carry[1]));
        nx_vec im = nx_sub(nx_add(nx_mul(c, base[1]), nx_mul(p, carry[1])), nx_mul(q, carry[0]));
        nx_carry(&plan, by, base, carry, 1);
        base[0] = nx_select(active, nx_store(&plan, re), base[0]);
        base[1] = nx_select(active, nx_store(&plan, im), base[1]);
    }
}

void nx_eliminate(const nx_givens *plan, const nx_system *system, size_t base, size_t carry,
                  size_t column) {
    nx_vec *a = nx_entry(system, base, column), *b = nx_entry(system, carry, column);
    nx_rotation by;
    if (!nx_between(plan, a[0], b, &by)) return;
    a[0] = by.norm;
    b[0] = b[1] = nx_zero();
    rotate(&plan->matrix, &by, a + 2, b + 2, system->used - column - 1);
    rotate(&plan->vector, &by, nx_entry(system, base, system->columns),
           nx_entry(system, carry, system->columns), system->samples);
}

void nx_triangularise(const nx_givens *plan, const nx_system *source, const nx_vec *regulariser,
                      nx_system *r) {
    r->used = source->used;
    nx_fill(r->data, r->rows * nx_row_words(r), nx_zero());
    for (size_t i = 0; i < r->used; i++) *nx_entry(r, i, i) = regulariser[i];
    for (size_t row = 0; row < source->rows; row++) {
        nx_copy(nx_entry(r, r->rows, 0), nx_row_words(r), nx_entry(source, row, 0));
        for (size_t i = 0; i < r->used; i++) nx_eliminate(plan, r, i, r->rows, i);
    }
}

void nx_reduce(const nx_givens *plan, const nx_system *system, nx_vec *order) {
    const size_t rows = system->rows, words = nx_row_words(system);
    for (size_t k = 0; k + 1 < rows; k++) {
        nx_vec largest = nx_energy(system, k, k), pivot = nx_splat((int64_t)k);
        for (size_t j = k + 1; j < system->columns; j++) {
            nx_vec energy = nx_energy(system, k, j);
            pivot = nx_select(nx_less(largest, energy), nx_splat((int64_t)j), pivot);
            largest = nx_max(largest, energy);
        }
        for (size_t j = k + 1; j < system->columns; j++) {
            nx_vec here = nx_equal(pivot, nx_splat((int64_t)j));
            nx_exchange_columns(system, rows, here, k, j);
            nx_exchange(here, &order[k], &order[j]);
        }

        nx_vec *row = nx_entry(system, k, 0), *spare = nx_entry(system, rows, 0);
        nx_vec stays = nx_equal(nx_or(row[2 * k], row[2 * k + 1]), nx_zero());
        nx_fill(spare, words, nx_zero());
        nx_eliminate(plan, system, rows, k, k);
        for (size_t i = 0; i < words; i++) row[i] = nx_select(stays, row[i], spare[i]);
        for (size_t below = k + 1; below < rows; below++) nx_eliminate(plan, system, k, below, k);
    }
}

void nx_tap_matrix(nx_port tap, size_t index, const nx_system *system, size_t parts) {
    size_t at = index * system->rows * system->columns * parts;
    for (size_t row = 0; tap.data && row < system->rows; row++)
        for (size_t column = 0; column < system->columns; column++, at += parts)
            nx_write(nx_at(tap, at), parts, nx_entry(system, row, column));
}

void nx_tap_samples(nx_port tap, size_t index, const nx_system *system, size_t parts) {
    size_t at = index * system->rows * system->samples * parts;
    for (size_t sample = 0; tap.data && sample < system->samples; sample++)
        for (size_t row = 0; row < system->rows; row++, at += parts)
            nx_write(nx_at(tap, at), parts, nx_entry(system, row, system->columns + sample));
}

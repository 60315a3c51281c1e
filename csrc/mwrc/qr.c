/* Narrowest lane: 32 bits. */
#include "qr.h"

/* In place, the roots of 1 or 2 squares, digit by digit; then a digit for the half, and one that is
 * set if anything is left. */
NX_INLINE void roots(nx_vec *rest, int count, int digits) {
    nx_vec result[2] = {nx_zero(), nx_zero()}, one = nx_shift_up(nx_splat(1), 2 * digits - 2);
    for (; digits; digits--, one = nx_shift_down(one, 2)) {
        NX_UNROLL
        for (int i = 0; i < count; i++) {
            const nx_vec trial = nx_or(result[i], one), fits = nx_not(nx_less(rest[i], trial));
            result[i] = nx_or(nx_shift_down(result[i], 1), nx_and(fits, one));
            rest[i] = nx_reduce_by(rest[i], trial);
        }
    }
    NX_UNROLL
    for (int i = 0; i < count; i++) {
        nx_vec halves = nx_sub(nx_add(result[i], result[i]), nx_less(result[i], rest[i]));
        rest[i] = nx_sub(nx_add(halves, halves), nx_less(nx_zero(), rest[i]));
    }
}

NX_INLINE nx_vec square_of(nx_vec a, const nx_vec *b) {
    return nx_add(nx_mul(a, a), nx_add(nx_mul(b[0], b[0]), nx_mul(b[1], b[1])));
}

NX_INLINE nx_vec is_zero(const nx_vec *b) { return nx_equal(nx_or(b[0], b[1]), nx_zero()); }

/* A rotation from its root, with the first `count` parts out of cos, I of sin and Q of sin. */
NX_INLINE void normalise(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_vec root, int count,
                         nx_vec *by) {
    const nx_vec norm = nx_store_planned(&plan->norm, root), stays = is_zero(b);
    nx_vec parts[3] = {a, b[0], b[1]}, largest = nx_splat(1);
    NX_UNROLL
    for (int i = 0; i < count; i++) largest = nx_max(largest, nx_abs(parts[i]));
    nx_divide(parts, count, plan->quotient_digits, nx_max(norm, largest),
              plan->quotient_digits + 1);
    NX_UNROLL
    for (int i = 0; i < count; i++)
        parts[i] = nx_align(nx_store_planned(&plan->rotation, parts[i]), plan->spare_bits);
    by[NX_COS] = nx_select(stays, plan->one, parts[0]);
    by[NX_SIN_I] = parts[1];
    by[NX_SIN_Q] = parts[2];
    by[NX_NORM] = nx_select(stays, a, norm);
}

NX_INLINE void complete(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_vec root, nx_vec *by) {
    if (plan->real) normalise(plan, a, b, root, 2, by);
    else normalise(plan, a, b, root, 3, by);
}

int nx_between(const nx_givens *plan, nx_vec a, const nx_vec *b, nx_vec *by) {
    if (!nx_any(nx_not(is_zero(b)))) {
        by[NX_COS] = plan->one;
        by[NX_SIN_I] = by[NX_SIN_Q] = nx_zero();
        by[NX_NORM] = a;
        return 0;
    }
    nx_vec root = square_of(a, b);
    roots(&root, 1, plan->root_digits);
    complete(plan, a, b, root, by);
    return 1;
}

void nx_between_two(const nx_givens *plan, nx_vec a, const nx_vec *first, const nx_vec *second,
                    nx_vec *by) {
    nx_vec both[2] = {square_of(a, first), square_of(a, second)};
    roots(both, 2, plan->root_digits);
    complete(plan, a, first, both[0], by);
    complete(plan, a, second, both[1], by + NX_ROTATION);
}

/* As nx_carry, and base = store(cos base + conj(sin) carry) from the same old values. */
NX_INLINE void rotate(const nx_store_plan *store, int real, const nx_vec *rotation, nx_vec *base,
                      nx_vec *carry, size_t count) {
    const nx_store_plan plan = *store;
    const nx_vec c = rotation[NX_COS], p = rotation[NX_SIN_I], q = rotation[NX_SIN_Q];
    const nx_vec by[3] = {c, p, q};
    for (; count; count--, base += 2, carry += 2) {
        nx_vec re = nx_add(nx_mul(c, base[0]), nx_mul(p, carry[0])), im = nx_zero();
        if (!real) {
            re = nx_add(re, nx_mul(q, carry[1]));
            im = nx_sub(nx_add(nx_mul(c, base[1]), nx_mul(p, carry[1])), nx_mul(q, carry[0]));
        }
        nx_carry(&plan, real, by, base, carry, 1);
        base[0] = nx_store_planned(&plan, re);
        if (!real) base[1] = nx_store_planned(&plan, im);
    }
}

void nx_rotate(const nx_givens *plan, const nx_system *system, const nx_vec *by, size_t base,
               size_t carry, size_t column) {
    nx_vec *a = nx_entry(system, base, column), *b = nx_entry(system, carry, column);
    const size_t to_samples = 2 * (system->columns - column), right = system->used - column - 1;
    a[0] = by[NX_NORM];
    a[1] = b[0] = b[1] = nx_zero();
    if (plan->real) {
        rotate(&plan->matrix, 1, by, a + 2, b + 2, right);
        rotate(&plan->vector, 1, by, a + to_samples, b + to_samples, system->samples);
    } else {
        rotate(&plan->matrix, 0, by, a + 2, b + 2, right);
        rotate(&plan->vector, 0, by, a + to_samples, b + to_samples, system->samples);
    }
}

/* Makes the entry of the row `carry` in `column` zero. */
static void eliminate(const nx_givens *plan, const nx_system *system, size_t base, size_t carry,
                      size_t column) {
    nx_vec by[NX_ROTATION];
    if (nx_between(plan, *nx_entry(system, base, column), nx_entry(system, carry, column), by))
        nx_rotate(plan, system, by, base, carry, column);
}

void nx_triangularise(const nx_givens *plan, const nx_system *source, const nx_vec *regulariser,
                      nx_system *r) {
    r->used = source->used;
    nx_fill(r->data, r->rows * nx_row_words(r), nx_zero());
    for (size_t i = 0; i < r->used; i++) *nx_entry(r, i, i) = regulariser[i];
    for (size_t row = 0; row < source->rows; row++) {
        nx_copy(nx_entry(r, r->rows, 0), nx_row_words(r), nx_entry(source, row, 0));
        for (size_t i = 0; i < r->used; i++) eliminate(plan, r, i, r->rows, i);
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
        eliminate(plan, system, rows, k, k);
        for (size_t i = 0; i < words; i++) row[i] = nx_select(stays, row[i], spare[i]);
        for (size_t below = k + 1; below < rows; below++) eliminate(plan, system, k, below, k);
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

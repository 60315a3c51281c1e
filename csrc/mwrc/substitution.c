/* Narrowest lane: 32 bits. */
#include "substitution.h"

/* In place, `count` residuals over the pivot, or zero unless that is positive. */
NX_INLINE void divide(const nx_solver_config *config, const nx_store_plan *plan, nx_vec *values,
                      int count, nx_vec pivot) {
    nx_divide(values, count, config->numerator_shift, nx_max(pivot, nx_splat(1)),
              config->quotient_digits);
    NX_UNROLL
    for (int i = 0; i < count; i++)
        values[i] = nx_and(nx_less(nx_zero(), pivot), nx_store_planned(plan, values[i]));
}

void nx_solve(const nx_solver_config *config, const nx_system *r, nx_port residual_tap,
              nx_port estimate_tap) {
    const nx_store_plan residual = nx_plan(&config->residual),
                        estimate = nx_plan(&config->estimate);
    const nx_solver_config shifts = *config;
    const size_t n = r->columns, words = nx_row_words(r), samples = r->samples;
    const nx_vec all = nx_splat(-1);
    for (size_t row = n; row-- > 0;) {
        const nx_vec *entries = nx_entry(r, row, 0), pivot = entries[2 * row];
        nx_vec *first = nx_entry(r, row, n), *y = first;
        for (size_t sample = 0; sample < samples; sample++, y += 2) {
            nx_vec known[2] = {nx_zero(), nx_zero()};
            for (size_t j = row + 1; j < n; j++) {
                const nx_vec *g = entries + 2 * j, *s = y + (j - row) * words;
                known[0] = nx_add(known[0], nx_sub(nx_mul(g[0], s[0]), nx_mul(g[1], s[1])));
                known[1] = nx_add(known[1], nx_add(nx_mul(g[0], s[1]), nx_mul(g[1], s[0])));
            }
            NX_UNROLL
            for (size_t part = 0; part < 2; part++)
                y[part] = nx_store_planned(&residual,
                                           nx_sub(nx_shift_up(y[part], shifts.vector_shift),
                                                  nx_shift_up(known[part], shifts.product_shift)));
            nx_tap(residual_tap, 2 * (sample * n + n - 1 - row), 2, y, all);
        }
        size_t word = 0;
        for (; word + 4 <= 2 * samples; word += 4)
            divide(&shifts, &estimate, first + word, 4, pivot);
        if (samples % 2) divide(&shifts, &estimate, first + word, 2, pivot);
        for (size_t sample = 0; estimate_tap.data && sample < samples; sample++)
            nx_tap(estimate_tap, 2 * (sample * n + n - 1 - row), 2, first + 2 * sample, all);
    }
}

/* Narrowest lane: 32 bits. */
#include "substitution.h"

/* An I/Q pair over a positive divisor, as nx_quotient gives it. */
NX_INLINE void divide(const nx_solver_config *config, nx_vec *pair, nx_vec divisor) {
    const nx_vec re = nx_abs(pair[0]), im = nx_abs(pair[1]);
    nx_division p = {nx_zero(), nx_zero()}, q = p;
    for (int digit = config->whole_digits - 1; digit >= -config->quotient_digits; digit--) {
        nx_vec next_re = digit < 0 ? nx_zero() : nx_flag(nx_shift_down(re, digit));
        nx_vec next_im = digit < 0 ? nx_zero() : nx_flag(nx_shift_down(im, digit));
        nx_divide_step(&p, nx_or(nx_add(p.rest, p.rest), next_re), divisor);
        nx_divide_step(&q, nx_or(nx_add(q.rest, q.rest), next_im), divisor);
    }
    pair[0] = nx_quotient(&p, pair[0]);
    pair[1] = nx_quotient(&q, pair[1]);
}

void nx_solve(const nx_solver_config *config, const nx_system *r, size_t sample, nx_vec *estimates,
              nx_port residual_tap, nx_port estimate_tap) {
    const nx_store_plan residual = nx_plan(&config->residual),
                        estimate = nx_plan(&config->estimate);
    const size_t n = r->columns;
    for (size_t row = n; row-- > 0;) {
        const nx_vec *y = nx_entry(r, row, n + sample), pivot = *nx_entry(r, row, row);
        const size_t at = 2 * (sample * n + n - 1 - row);
        nx_vec known[2] = {nx_zero(), nx_zero()}, *x = estimates + 2 * row;
        for (size_t j = row + 1; j < n; j++) {
            const nx_vec *g = nx_entry(r, row, j), *s = estimates + 2 * j;
            known[0] = nx_add(known[0], nx_sub(nx_mul(g[0], s[0]), nx_mul(g[1], s[1])));
            known[1] = nx_add(known[1], nx_add(nx_mul(g[0], s[1]), nx_mul(g[1], s[0])));
        }
        for (size_t part = 0; part < 2; part++)
            x[part] = nx_store(&residual, nx_sub(nx_align(y[part], config->vector_shift),
                                                 nx_align(known[part], config->product_shift)));
        nx_write(nx_at(residual_tap, at), 2, x);
        divide(config, x, nx_max(pivot, nx_splat(1)));
        for (size_t part = 0; part < 2; part++)
            x[part] = nx_and(nx_less(nx_zero(), pivot), nx_store(&estimate, x[part]));
        nx_write(nx_at(estimate_tap, at), 2, x);
    }
}

/* Back-substitution in a triangular system. Stage t works on the t-th row from the bottom. */
#ifndef NX_SUBSTITUTION_H
#define NX_SUBSTITUTION_H

#include "cancellation.h"

typedef struct {
    int32_t bits;
    nx_subtraction_config subtraction;
} nx_substitution_config;

typedef struct {
    int32_t vector_shift, product_shift, numerator_shift, quotient_digits;
    nx_cast residual, estimate;
} nx_solver_config;

/* The I/Q residual of a row, once the columns from `first` on have decisions[column][2]. */
NX_INLINE void nx_residual(const nx_substitution_config *config, const nx_store_plan *plan,
                           const nx_system *r, size_t row, size_t sample, size_t first,
                           const nx_vec *decisions, nx_vec *residual) {
    const nx_vec *y = nx_entry(r, row, r->columns + sample);
    nx_vec known[2] = {nx_zero(), nx_zero()};
    for (size_t j = first; j < r->used; j++)
        nx_add_known(known, nx_entry(r, row, j), decisions + 2 * j, (size_t)config->bits);
    residual[0] = nx_subtract(&config->subtraction, plan, y[0], known[0]);
    residual[1] = nx_subtract(&config->subtraction, plan, y[1], known[1]);
}

/* Linear back-substitution: every sample is replaced by its estimate. */
#define nx_solve NX_NAME(nx_solve)
void nx_solve(const nx_solver_config *config, const nx_system *r, nx_port residual_tap,
              nx_port estimate_tap);

#endif

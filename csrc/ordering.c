/* Narrowest lane: 32 bits. */
#include "ordering.h"

/* Every candidate's row is carried down through the rows below it. The candidates take turns at
 * each row, since their rotations do not wait for each other. */
nx_vec nx_choose(const nx_ordering_config *config, const nx_givens *plan, const nx_system *r,
                 size_t last, nx_vec *residuals, nx_vec *scratch) {
    const nx_store_plan matrix = plan->matrix, residual = nx_plan(&config->residual);
    const nx_system carries = {scratch, last + 1, last + 1, 0, last + 1};
    for (size_t i = 0; i <= last; i++) {
        const nx_vec *base = nx_entry(r, i, i);
        for (size_t j = 0; j < i; j++) {
            nx_vec *carry = nx_entry(&carries, j, i), *diagonal = nx_entry(&carries, j, j);
            nx_rotation by;
            if (!nx_between(plan, base[0], carry, &by)) continue;
            nx_carry(&matrix, &by, base + 2, carry + 2, last - i);
            *diagonal =
                nx_select(by.active, nx_store(&matrix, nx_mul(by.cos, *diagonal)), *diagonal);
            if (residuals) nx_carry(&residual, &by, residuals + 2 * i, residuals + 2 * j, 1);
        }
        nx_copy(nx_entry(&carries, i, i), 2 * (last + 1 - i), base);
    }

    nx_vec chosen = nx_zero(), best = nx_splat(NX_WORD_MIN);
    for (size_t j = 0; j <= last; j++) {
        nx_vec score = *nx_entry(&carries, j, j);
        if (residuals) {
            nx_vec margin = nx_abs(residuals[2 * j]);
            if (config->bits == 2) margin = nx_min(margin, nx_abs(residuals[2 * j + 1]));
            score = nx_add(nx_align(score, config->matrix_shift),
                           nx_align(margin, config->residual_shift));
        }
        chosen = nx_select(nx_less(score, best), chosen, nx_splat((int64_t)j));
        best = nx_max(best, score);
    }
    return chosen;
}

/* A lane that exchanges nothing has zero below the diagonal, so the rotation leaves it alone. */
void nx_move(const nx_givens *plan, const nx_system *r, nx_vec *order, nx_vec chosen, size_t last) {
    for (size_t i = 0; i < last; i++) {
        const nx_vec moving = nx_less(chosen, nx_splat((int64_t)i + 1));
        nx_vec *upper = nx_entry(r, i, 0), *lower = nx_entry(r, i + 1, 0);
        if (!nx_any(moving)) continue;
        for (size_t word = 2 * i; word < nx_row_words(r); word++)
            nx_exchange(moving, upper + word, lower + word);
        nx_exchange_columns(r, i + 2, moving, i, i + 1);
        nx_exchange(moving, &order[i], &order[i + 1]);
        nx_eliminate(plan, r, i, i + 1, i);
    }
}

/* Narrowest lane: 32 bits. */
#include "ordering.h"

NX_INLINE nx_vec *rotation_at(const nx_trials *trials, size_t row, size_t candidate) {
    return trials->rotations + (row * (row - 1) / 2 + candidate) * NX_ROTATION;
}

NX_INLINE nx_vec *carry_at(const nx_trials *trials, size_t candidate, size_t column) {
    return trials->carries + 2 * (candidate * (trials->last + 1) + column);
}

/* Every candidate's row is carried down through the rows below it. The candidates take turns at
 * each row, since their rotations do not wait for each other. */
void nx_try_columns(const nx_givens *plan, const nx_system *r, size_t last, nx_trials *trials) {
    const nx_store_plan matrix = plan->matrix;
    trials->last = last;
    for (size_t i = 0; i <= last; i++) {
        const nx_vec *base = nx_entry(r, i, i);
        for (size_t j = 0; j + 1 < i; j += 2)
            nx_between_two(plan, base[0], carry_at(trials, j, i), carry_at(trials, j + 1, i),
                           rotation_at(trials, i, j));
        if (i % 2)
            nx_between(plan, base[0], carry_at(trials, i - 1, i), rotation_at(trials, i, i - 1));
        for (size_t j = 0; j < i; j++) {
            const nx_vec *by = rotation_at(trials, i, j);
            nx_vec *diagonal = carry_at(trials, j, j);
            nx_carry(&matrix, plan->real, by, base + 2, carry_at(trials, j, i + 1), last - i);
            *diagonal = nx_store_planned(&matrix, nx_mul(by[NX_COS], *diagonal));
        }
        nx_copy(carry_at(trials, i, i), 2 * (last + 1 - i), base);
    }
}

nx_vec nx_choose(const nx_ordering_config *config, const nx_givens *plan,
                 const nx_store_plan *residual, const nx_trials *trials, const nx_vec *amplitudes,
                 nx_vec *residuals) {
    const nx_store_plan store = *residual;
    const int real = plan->real;
    const size_t last = trials->last;
    nx_vec chosen = nx_zero(), best = nx_splat(NX_WORD_MIN);
    for (size_t i = 1; residuals && i <= last; i++)
        for (size_t j = 0; j < i; j++)
            nx_carry(&store, real, rotation_at(trials, i, j), residuals + 2 * i, residuals + 2 * j,
                     1);
    for (size_t j = 0; j <= last; j++) {
        nx_vec score =
            nx_store_planned(&plan->weighted, nx_mul(*carry_at(trials, j, j), amplitudes[j]));
        if (residuals) {
            nx_vec margin = nx_abs(residuals[2 * j]);
            if (config->bits == 2) margin = nx_min(margin, nx_abs(residuals[2 * j + 1]));
            score = nx_add(nx_shift_up(score, config->matrix_shift),
                           nx_shift_up(margin, config->residual_shift));
        }
        chosen = nx_select(nx_less(score, best), chosen, nx_splat((int64_t)j));
        best = nx_max(best, score);
    }
    return chosen;
}

/* The trials hold the rotations already. A lane that exchanges nothing takes the identity. */
void nx_move(const nx_givens *plan, const nx_system *r, const nx_trials *trials, nx_vec chosen,
             nx_vec *order, nx_vec *amplitudes) {
    const size_t words = nx_row_words(r), last = trials->last;
    for (size_t i = 0; i < last; i++) {
        const nx_vec moving = nx_less(chosen, nx_splat((int64_t)i + 1));
        nx_vec *upper = nx_entry(r, i, 0), *lower = upper + words;
        if (!nx_any(moving)) continue;
        nx_vec by[NX_ROTATION] = {plan->one, nx_zero(), nx_zero(), upper[2 * i]};
        for (size_t j = 0; j <= i; j++) {
            const nx_vec here = nx_equal(chosen, nx_splat((int64_t)j));
            const nx_vec *tried = rotation_at(trials, i + 1, j);
            NX_UNROLL
            for (size_t k = 0; k < NX_ROTATION; k++) by[k] = nx_select(here, tried[k], by[k]);
        }
        nx_exchange(moving, &order[i], &order[i + 1]);
        nx_exchange(moving, &amplitudes[i], &amplitudes[i + 1]);
        nx_exchange_columns(r, i + 2, moving, i, i + 1);
        for (size_t word = 2 * i + 2; word < words; word += plan->real ? 2 : 1)
            nx_exchange(moving, upper + word, lower + word);
        nx_rotate(plan, r, by, i, i + 1, i);
    }
}

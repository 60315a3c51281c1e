/* Narrowest lane: 32 bits. */
#include "babai.h"

void nx_babai_place(nx_babai *babai, size_t columns, size_t samples, nx_arena *arena) {
    babai->triangle = nx_take_system(arena, columns, columns, samples);
    babai->own = nx_take_system(arena, columns, columns, 1);
    babai->own_order = nx_take(arena, columns);
    babai->own_amplitudes = nx_take(arena, columns);
    babai->decisions = nx_take(arena, 2 * columns);
    babai->residuals = nx_take(arena, 2 * columns);
    babai->first_trials = nx_take_trials(arena, columns);
    babai->trials = nx_take_trials(arena, columns);
}

/* What stays the same over the symbols of a group of frames. */
typedef struct {
    const nx_babai_config *config;
    const nx_givens *givens;
    nx_store_plan residual, rotated_residual;
    nx_vec size, *order, *amplitudes;
} stages;

/* Fills the last free position with the best column, in the lanes that have that position. */
static void place_best(const stages *s, const nx_system *r, const nx_trials *trials,
                       nx_vec *residuals) {
    const nx_vec last = nx_splat((int64_t)trials->last);
    nx_vec chosen = nx_choose(&s->config->ordering, s->givens, &s->rotated_residual, trials,
                              s->amplitudes, residuals);
    nx_move(s->givens, r, trials, nx_select(nx_less(last, s->size), chosen, last), s->order,
            s->amplitudes);
}

/* The stages of one symbol, which is sample `sample` of r. */
static void substitute(const stages *s, nx_babai *babai, const nx_system *r, size_t sample,
                       size_t symbol, nx_vec *marks) {
    const nx_substitution_config *stage = &s->config->substitution;
    const size_t n = r->columns, bits = (size_t)stage->bits;
    for (size_t last = r->used; last-- > 0;) {
        if (s->config->rule == NX_CH && last) {
            const int first = last + 1 == r->used;
            if (!first) nx_try_columns(s->givens, r, last, &babai->trials);
            for (size_t row = 0; row <= last; row++)
                nx_residual(stage, &s->residual, r, row, sample, last + 1, babai->decisions,
                            babai->residuals + 2 * row);
            place_best(s, r, first ? &babai->first_trials : &babai->trials, babai->residuals);
        }
        if (s->config->rule == NX_CH) nx_weigh(s->givens, r, last + 1, last, s->amplitudes[last]);
        const nx_vec live = nx_less(nx_splat((int64_t)last), s->size);
        const nx_vec mark = nx_and(live, nx_mark(s->order[last]));
        const size_t at = (symbol * n + n - 1 - last) * bits;
        nx_vec residual[2], flags[2], *decision = babai->decisions + 2 * last;
        nx_residual(stage, &s->residual, r, last, sample, last + 1, babai->decisions, residual);
        for (size_t bit = 0; bit < bits; bit++) {
            decision[bit] = nx_decides_one(residual[bit]);
            flags[bit] = nx_flag(decision[bit]);
            marks[symbol * bits + bit] =
                nx_or(marks[symbol * bits + bit], nx_and(mark, decision[bit]));
        }
        nx_tap(babai->residual_tap, at, bits, residual, live);
        nx_tap(babai->decision_tap, at, bits, flags, live);
    }
}

static void tap_ordered(const nx_babai *babai, const nx_system *r, const nx_vec *order,
                        size_t index, size_t parts) {
    nx_write(nx_at(babai->order_tap, index * r->columns), r->columns, order);
    nx_tap_matrix(babai->r_tap, index, r, parts);
    nx_tap_samples(babai->rotated_tap, index, r, parts);
}

void nx_babai_estimate(const nx_babai_config *config, const nx_givens *plan, nx_babai *babai,
                       const nx_system *source, const nx_vec *regulariser, nx_vec *order,
                       nx_vec *amplitudes, nx_vec size, nx_vec *marks) {
    stages s = {config,
                plan,
                nx_plan(&config->substitution.subtraction.result),
                nx_plan(&config->ordering.residual),
                size,
                order,
                amplitudes};
    nx_system *r = &babai->triangle, *own = &babai->own;
    const size_t n = r->columns, parts = plan->real ? 1 : 2; /* a real system's taps have no Q */
    nx_triangularise(plan, source, regulariser, r);
    nx_tap_matrix(babai->triangle_tap, 0, r, parts);
    nx_tap_samples(babai->projected_tap, 0, r, parts);

    if (config->rule != NX_CH) {
        for (size_t last = r->used - 1; config->rule == NX_V_BLAST && last > 0; last--) {
            nx_try_columns(plan, r, last, &babai->trials);
            place_best(&s, r, &babai->trials, NULL);
        }
        for (size_t j = 0; j < r->used; j++) nx_weigh(plan, r, j + 1, j, amplitudes[j]);
        tap_ordered(babai, r, order, 0, parts);
        for (size_t symbol = 0; symbol < r->samples; symbol++)
            substitute(&s, babai, r, symbol, symbol, marks);
        return;
    }
    own->used = r->used;
    s.order = babai->own_order;
    s.amplitudes = babai->own_amplitudes;
    nx_try_columns(plan, r, r->used - 1, &babai->first_trials);
    for (size_t symbol = 0; symbol < r->samples; symbol++) {
        for (size_t row = 0; row < n; row++) {
            nx_copy(nx_entry(own, row, 0), 2 * n, nx_entry(r, row, 0));
            nx_copy(nx_entry(own, row, n), 2, nx_entry(r, row, n + symbol));
        }
        nx_copy(s.order, n, order);
        nx_copy(s.amplitudes, n, amplitudes);
        substitute(&s, babai, own, 0, symbol, marks);
        tap_ordered(babai, own, babai->own_order, symbol, parts);
    }
}

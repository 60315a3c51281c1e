/* Narrowest lane: 32 bits. */
#include "babai.h"

void nx_babai_place(nx_babai *babai, size_t columns, size_t samples, nx_arena *arena) {
    babai->triangle = nx_take_system(arena, columns, columns, samples);
    babai->own = nx_take_system(arena, columns, columns, 1);
    babai->own_order = nx_take(arena, columns);
    babai->decisions = nx_take(arena, 2 * columns);
    babai->residuals = nx_take(arena, 2 * columns);
    babai->scratch = nx_take(arena, nx_choose_scratch(columns));
}

/* Fills position `last` with the best free column, in the lanes that have that position. */
static void place_best(const nx_babai_config *config, const nx_givens *plan, const nx_babai *babai,
                       const nx_system *r, nx_vec *order, nx_vec size, size_t last,
                       nx_vec *residuals) {
    const nx_vec position = nx_splat((int64_t)last);
    nx_vec chosen = nx_choose(&config->ordering, plan, r, last, residuals, babai->scratch);
    nx_move(plan, r, order, nx_select(nx_less(position, size), chosen, position), last);
}

/* The stages of one symbol, which is sample `sample` of r. */
static void substitute(const nx_babai_config *config, const nx_givens *plan, const nx_babai *babai,
                       const nx_system *r, size_t sample, size_t symbol, nx_vec *order, nx_vec size,
                       nx_vec *decided) {
    const nx_substitution_config *stage = &config->substitution;
    const nx_store_plan store = nx_plan(&stage->subtraction.result);
    const size_t n = r->columns, bits = (size_t)stage->bits;
    for (size_t last = r->used; last-- > 0;) {
        if (config->rule == NX_CH && last) {
            for (size_t row = 0; row <= last; row++)
                nx_residual(stage, &store, r, row, sample, last + 1, babai->decisions,
                            babai->residuals + 2 * row);
            place_best(config, plan, babai, r, order, size, last, babai->residuals);
        }
        const nx_vec live = nx_less(nx_splat((int64_t)last), size);
        const size_t at = (symbol * n + n - 1 - last) * bits;
        nx_vec residual[2], flags[2], *decision = babai->decisions + 2 * last;
        nx_residual(stage, &store, r, last, sample, last + 1, babai->decisions, residual);
        for (size_t part = 0; part < 2; part++) {
            decision[part] = nx_and(live, nx_decides_one(residual[part]));
            flags[part] = nx_flag(decision[part]);
        }
        nx_tap(babai->residual_tap, at, bits, residual, live);
        nx_tap(babai->decision_tap, at, bits, flags, live);
        nx_deliver(decided + symbol * bits, n, babai->triangle.samples * bits, order[last],
                   decision, bits);
    }
}

static void tap_ordered(const nx_babai_config *config, const nx_babai *babai, const nx_system *r,
                        const nx_vec *order, size_t index) {
    nx_write(nx_at(babai->order_tap, index * r->columns), r->columns, order);
    nx_tap_matrix(babai->r_tap, index, r, (size_t)config->parts);
    nx_tap_samples(babai->rotated_tap, index, r, (size_t)config->parts);
}

void nx_babai_estimate(const nx_babai_config *config, const nx_givens *plan, nx_babai *babai,
                       const nx_system *source, const nx_vec *regulariser, nx_vec *order,
                       nx_vec size, nx_vec *decided) {
    nx_system *r = &babai->triangle, *own = &babai->own;
    const size_t n = r->columns;
    nx_triangularise(plan, source, regulariser, r);
    nx_tap_matrix(babai->triangle_tap, 0, r, (size_t)config->parts);
    nx_tap_samples(babai->projected_tap, 0, r, (size_t)config->parts);

    if (config->rule != NX_CH) {
        for (size_t last = r->used - 1; config->rule == NX_V_BLAST && last > 0; last--)
            place_best(config, plan, babai, r, order, size, last, NULL);
        tap_ordered(config, babai, r, order, 0);
        for (size_t symbol = 0; symbol < r->samples; symbol++)
            substitute(config, plan, babai, r, symbol, symbol, order, size, decided);
        return;
    }
    own->used = r->used;
    for (size_t symbol = 0; symbol < r->samples; symbol++) {
        for (size_t row = 0; row < n; row++) {
            nx_copy(nx_entry(own, row, 0), 2 * n, nx_entry(r, row, 0));
            nx_copy(nx_entry(own, row, n), 2, nx_entry(r, row, n + symbol));
        }
        nx_copy(babai->own_order, n, order);
        substitute(config, plan, babai, own, 0, symbol, babai->own_order, size, decided);
        tap_ordered(config, babai, own, babai->own_order, symbol);
    }
}

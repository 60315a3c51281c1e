/* Narrowest lane: 32 bits. */
#include "cancellation.h"

/* Only neighbours are exchanged, so equal columns keep their order. */
void nx_ascending(const nx_cancellation_config *config, const nx_system *system,
                  const nx_system *companion, nx_vec *order, nx_vec *energies) {
    const size_t first = (size_t)config->first_row;
    for (size_t next = first; next < system->columns; next++) {
        energies[next] = nx_energy(system, first, next);
        for (size_t j = next; j > first; j--) {
            nx_vec weaker = nx_less(energies[j], energies[j - 1]);
            nx_exchange(weaker, &energies[j - 1], &energies[j]);
            nx_exchange(weaker, &order[j - 1], &order[j]);
            nx_exchange_columns(system, system->rows, weaker, j - 1, j);
            if (companion) nx_exchange_columns(companion, companion->rows, weaker, j - 1, j);
        }
    }
}

nx_vec nx_passing(const nx_cancellation_config *config, size_t columns, const nx_vec *energies,
                  nx_vec noise) {
    nx_vec rest = nx_mul(noise, noise), run = nx_zero();
    for (size_t j = (size_t)config->first_row; j < columns; j++) {
        nx_vec power = nx_shift_up(energies[j], config->bits - 1);
        if (j + (size_t)config->stages >= columns) {
            nx_vec fails = nx_less(nx_mul(power, nx_splat(config->denominator)),
                                   nx_mul(rest, nx_splat(config->numerator)));
            run = nx_select(fails, nx_zero(), nx_add(run, nx_splat(1)));
        }
        rest = nx_add(rest, power);
    }
    return run;
}

/* One stage on every sample. A lane that has stopped subtracts zero, which changes nothing. */
NX_INLINE void cancel_column(const nx_subtraction_config *subtraction, const nx_store_plan *plan,
                             size_t bits, size_t first_row, nx_system system, size_t column,
                             nx_vec live, nx_vec mark, nx_vec *marks) {
    const size_t words = nx_row_words(&system), end = system.rows * words;
    const nx_vec *g = nx_entry(&system, 0, column);
    nx_vec *y = nx_entry(&system, 0, system.columns);
    for (size_t sample = 0; sample < system.samples; sample++, y += 2, marks += bits) {
        nx_vec re = nx_zero(), im = nx_zero();
        for (size_t at = first_row * words; at < end; at += words) {
            re = nx_add(re, nx_add(nx_mul(g[at], y[at]), nx_mul(g[at + 1], y[at + 1])));
            if (bits == 2)
                im = nx_add(im, nx_sub(nx_mul(g[at], y[at + 1]), nx_mul(g[at + 1], y[at])));
        }
        const nx_vec decision[2] = {nx_decides_one(re), nx_decides_one(im)};
        marks[0] = nx_or(marks[0], nx_and(mark, decision[0]));
        if (bits == 2) marks[1] = nx_or(marks[1], nx_and(mark, decision[1]));
        for (size_t at = 0; at < end; at += words) {
            nx_vec known[2] = {nx_zero(), nx_zero()};
            nx_add_known(known, g + at, decision, bits);
            y[at] = nx_subtract(subtraction, plan, y[at], nx_and(live, known[0]));
            y[at + 1] = nx_subtract(subtraction, plan, y[at + 1], nx_and(live, known[1]));
        }
    }
}

void nx_cancel(const nx_cancellation_config *config, const nx_system *system, const nx_vec *order,
               nx_vec depth, nx_vec *marks, nx_port cancelled_tap, nx_port remainder_tap) {
    const nx_subtraction_config subtraction = config->subtraction;
    const nx_store_plan plan = nx_plan(&subtraction.result);
    const size_t bits = (size_t)config->bits, stages = (size_t)config->stages;
    const size_t rows = system->rows, first_row = (size_t)config->first_row;
    for (size_t step = 0; step < stages; step++) {
        const size_t column = system->columns - 1 - step;
        const nx_vec live = nx_less(nx_splat((int64_t)step), depth);
        const nx_vec mark = nx_and(live, nx_mark(order[column]));
        if (!nx_any(live)) break;
        if (bits == 1)
            cancel_column(&subtraction, &plan, 1, first_row, *system, column, live, mark, marks);
        else cancel_column(&subtraction, &plan, 2, first_row, *system, column, live, mark, marks);

        for (size_t i = 0; cancelled_tap.data && i < system->samples * bits; i++) {
            const nx_vec flag = nx_flag(nx_equal(nx_and(marks[i], mark), mark));
            nx_tap(cancelled_tap, (i / bits * stages + step) * bits + i % bits, 1, &flag, live);
        }
        for (size_t i = 0; remainder_tap.data && i < system->samples * rows; i++)
            nx_tap(remainder_tap, 2 * ((i / rows * stages + step) * rows + i % rows), 2,
                   nx_entry(system, i % rows, system->columns + i / rows), live);
    }
}

/* Narrowest lane: 32 bits. */
#include "cancellation.h"

/* Only neighbours are exchanged, so equal columns keep their order. */
void nx_ascending(const nx_cancellation_config *config, const nx_system *system, nx_vec *order,
                  nx_vec *energies) {
    const size_t first = (size_t)config->first_row;
    for (size_t next = first; next < system->columns; next++) {
        energies[next] = nx_energy(system, first, next);
        for (size_t j = next; j > first; j--) {
            nx_vec weaker = nx_less(energies[j], energies[j - 1]);
            nx_exchange(weaker, &energies[j - 1], &energies[j]);
            nx_exchange(weaker, &order[j - 1], &order[j]);
            nx_exchange_columns(system, system->rows, weaker, j - 1, j);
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

void nx_cancel(const nx_cancellation_config *config, const nx_system *system, const nx_vec *order,
               nx_vec depth, nx_vec *decided, nx_port cancelled_tap, nx_port remainder_tap) {
    const nx_store_plan plan = nx_plan(&config->subtraction.result);
    const size_t bits = (size_t)config->bits, stages = (size_t)config->stages;
    const size_t rows = system->rows, columns = system->columns;
    for (size_t step = 0; step < stages; step++) {
        const nx_vec live = nx_less(nx_splat((int64_t)step), depth);
        const size_t column = columns - 1 - step;
        if (!nx_any(live)) break;
        for (size_t sample = 0; sample < system->samples; sample++) {
            nx_vec re = nx_zero(), im = nx_zero();
            for (size_t row = (size_t)config->first_row; row < rows; row++) {
                const nx_vec *g = nx_entry(system, row, column);
                const nx_vec *y = nx_entry(system, row, columns + sample);
                re = nx_add(re, nx_add(nx_mul(g[0], y[0]), nx_mul(g[1], y[1])));
                if (bits == 2) im = nx_add(im, nx_sub(nx_mul(g[0], y[1]), nx_mul(g[1], y[0])));
            }
            const nx_vec decision[2] = {nx_and(live, nx_decides_one(re)),
                                        nx_and(live, nx_decides_one(im))};
            const nx_vec flags[2] = {nx_flag(decision[0]), nx_flag(decision[1])};
            const size_t turn = sample * stages + step;
            nx_tap(cancelled_tap, turn * bits, bits, flags, live);
            nx_deliver(decided + sample * bits, columns, system->samples * bits, order[column],
                       decision, bits);
            for (size_t row = 0; row < rows; row++) {
                nx_vec *y = nx_entry(system, row, columns + sample);
                nx_vec known[2] = {nx_zero(), nx_zero()};
                nx_add_known(known, nx_entry(system, row, column), decision, bits);
                for (size_t part = 0; part < 2; part++) {
                    nx_vec left = nx_subtract(&config->subtraction, &plan, y[part], known[part]);
                    y[part] = nx_select(live, left, y[part]);
                }
                nx_tap(remainder_tap, 2 * (turn * rows + row), 2, y, live);
            }
        }
    }
}

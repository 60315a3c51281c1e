#include "group_decoder.h"

size_t nx_group_decoder(const nx_group_decoder_config *config, const nx_group_decoder_ports *ports,
                        size_t frames, void *workspace) {
    const size_t columns = (size_t)config->bp.graph.columns, order = (size_t)config->bp.order;
    nx_arena arena = {workspace, 0};
    nx_vec *costs = nx_take(&arena, columns * order), *symbols = costs;
    nx_group_bp bp;
    nx_group_bp_place(&config->bp, &bp, &arena);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        nx_port input = nx_group(ports->cost, first, frames);
        nx_read(input, columns * order, costs);
        bp.v2c_tap = nx_group(ports->v2c, first, frames);
        bp.c2v_tap = nx_group(ports->c2v, first, frames);
        bp.posterior_tap = nx_group(ports->posterior, first, frames);
        nx_group_bp_decode(&config->bp, &bp, costs, nx_occupied(input), 0);

        nx_vec converged = nx_flag(bp.converged);
        for (size_t column = 0; column < columns; column++)
            symbols[column] = nx_decide_symbol(&config->bp, bp.soft + column * order);
        nx_write(nx_group(ports->soft, first, frames), columns * order, bp.soft);
        nx_write(nx_group(ports->bits, first, frames), columns, symbols);
        nx_write(nx_group(ports->iterations, first, frames), 1, &bp.iterations);
        nx_write(nx_group(ports->converged, first, frames), 1, &converged);
    }
    return nx_arena_bytes(&arena);
}

#include "ldpc.h"

/* Moves the sent bits' LLRs up to their columns, in place. Punctured columns get zero. */
static void depuncture(const nx_ldpc_config *config, nx_vec *llr) {
    int32_t sent = config->sent_bits - 1;
    for (int32_t column = config->bp.graph.columns - 1; column > sent; column--)
        llr[column] = sent >= 0 && config->sent_bit[sent] == column ? llr[sent--] : nx_zero();
}

size_t nx_ldpc(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
               void *workspace) {
    const size_t columns = (size_t)config->bp.graph.columns, data_bits = (size_t)config->data_bits;
    nx_arena arena = {workspace, 0};
    nx_vec *llr = nx_take(&arena, columns), *bits = llr;
    nx_bp bp;
    nx_bp_place(&config->bp, &bp, &arena);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        nx_port input = nx_group(ports->llr, first, frames);
        nx_read(input, (size_t)config->sent_bits, llr);
        depuncture(config, llr);

        bp.v2c_tap = nx_group(ports->v2c, first, frames);
        bp.c2v_tap = nx_group(ports->c2v, first, frames);
        bp.posterior_tap = nx_group(ports->posterior, first, frames);
        nx_bp_decode(&config->bp, &bp, llr, nx_occupied(input), 0);

        nx_vec converged = nx_flag(bp.converged);
        for (size_t bit = 0; bit < data_bits; bit++)
            bits[bit] = nx_flag(nx_decide(config->bp.decision, bp.soft[config->data_bit[bit]]));
        nx_write(nx_group(ports->soft, first, frames), columns, bp.soft);
        nx_write(nx_group(ports->bits, first, frames), data_bits, bits);
        nx_write(nx_group(ports->iterations, first, frames), 1, &bp.iterations);
        nx_write(nx_group(ports->converged, first, frames), 1, &converged);
    }
    return nx_arena_bytes(&arena);
}

#include "ldpc.h"

#include <string.h>

/* Reads a group's LLRs, and moves them up to their columns. Punctured columns get zero. */
static void read_group(const nx_ldpc_config *config, nx_port input, nx_vec *llr) {
    int32_t sent = config->sent_bits - 1;
    nx_read(input, (size_t)config->sent_bits, llr);
    for (int32_t column = config->bp.graph.columns - 1; column > sent; column--)
        llr[column] = sent >= 0 && config->sent_bit[sent] == column ? llr[sent--] : nx_zero();
}

/* Writes the decoder's results as those of the frames `which`. It spends bp->soft. */
static void write_group(const nx_ldpc_config *config, const nx_ldpc_ports *ports, const nx_bp *bp,
                        const size_t *which, int32_t frames) {
    const nx_decision rule = config->bp.decision;
    const size_t data_bits = (size_t)config->data_bits;
    const int32_t *data_bit = config->data_bit;
    nx_vec converged = nx_flag(bp->converged), *soft = bp->soft;
    nx_write(nx_chosen(ports->soft, which, frames), (size_t)config->bp.graph.columns, soft);
    for (size_t bit = 0; bit < data_bits; bit++)
        soft[bit] = nx_flag(nx_decide(rule, soft[data_bit[bit]]));
    nx_write(nx_chosen(ports->bits, which, frames), data_bits, soft);
    nx_write(nx_chosen(ports->iterations, which, frames), 1, &bp->iterations);
    nx_write(nx_chosen(ports->converged, which, frames), 1, &converged);
}

/* A lane for each frame, and each group to its end. */
static void by_groups(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
                      nx_bp *bp, nx_vec *llr) {
    for (size_t first = 0; first < frames; first += NX_LANES) {
        const nx_port input = nx_group(ports->llr, first, frames);
        size_t which[NX_LANES];
        for (size_t lane = 0; lane < NX_LANES; lane++) which[lane] = first + lane;
        read_group(config, input, llr);
        bp->v2c_tap = nx_group(ports->v2c, first, frames);
        bp->c2v_tap = nx_group(ports->c2v, first, frames);
        bp->posterior_tap = nx_group(ports->posterior, first, frames);
        nx_bp_decode(&config->bp, bp, llr, nx_occupied(input), 0);
        write_group(config, ports, bp, which, input.frames);
    }
}

#if NX_LANES > 1
/* A lane for each frame, and a new frame for each lane that ends. */
static void by_refilling(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
                         nx_bp *bp, nx_vec *llr) {
    nx_dock dock;
    nx_bp_open(&config->bp, bp, llr, &dock);
    size_t first = 0;
    do {
        const nx_port input = nx_group(ports->llr, first, frames);
        if (input.frames) read_group(config, input, bp->soft);
        nx_dock_offer(&dock, first, input.frames);
        nx_bp_refill(&config->bp, bp, llr, &dock);
        write_group(config, ports, bp, dock.in_slot, dock.results);
        first += (size_t)input.frames;
    } while (dock.waiting);
}

/* How many of some rising columns follow the first without a gap. */
static size_t run_of(const int32_t *columns, size_t count) {
    size_t run = 1;
    for (size_t step = count; step; step /= 2)
        while (run + step <= count && (size_t)(columns[run + step - 1] - columns[0]) < run + step)
            run += step;
    return run;
}

/* One frame at a time, with the lanes across a layer. */
static void by_layers(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
                      nx_bp_lifted *bp) {
    const size_t columns = (size_t)config->bp.graph.columns;
    const size_t sent_bits = (size_t)config->sent_bits, data_bits = (size_t)config->data_bits;
    nx_word *soft = bp->soft;
    for (size_t frame = 0; frame < frames; frame++) {
        memset(soft, 0, columns * sizeof *soft);
        for (size_t at = 0, run; at < sent_bits; at += run) {
            run = run_of(config->sent_bit + at, sent_bits - at);
            nx_read_frame(nx_at(ports->llr, at), frame, run, soft + config->sent_bit[at]);
        }
        nx_bp_lifted_decode(&config->bp, &config->lifting, bp);
        nx_write_frame(ports->soft, frame, columns, soft);
        for (size_t i = 0; i * NX_LANES < columns; i++)
            ((nx_vec *)soft)[i] = nx_flag(nx_decide(config->bp.decision, ((nx_vec *)soft)[i]));
        for (size_t at = 0, run; at < data_bits; at += run) {
            run = run_of(config->data_bit + at, data_bits - at);
            nx_write_frame(nx_at(ports->bits, at), frame, run, soft + config->data_bit[at]);
        }
        const nx_word iterations = (nx_word)bp->iterations, converged = (nx_word)bp->converged;
        nx_write_frame(ports->iterations, frame, 1, &iterations);
        nx_write_frame(ports->converged, frame, 1, &converged);
    }
}

/* Returns 0 if neither of the two suits. Layers borrow the memory of the groups. */
static int without_taps(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
                        nx_bp *bp, nx_vec *llr, nx_arena groups) {
    if (nx_bp_lifted_pays(&config->bp, &config->lifting, frames)) {
        nx_arena arena = {groups.base, 0}, measure = {NULL, 0};
        nx_bp_lifted lifted;
        nx_bp_lifted_place(&config->bp, &config->lifting, &lifted, &measure);
        if (measure.used <= groups.used) {
            nx_bp_lifted_place(&config->bp, &config->lifting, &lifted, &arena);
            by_layers(config, ports, frames, &lifted);
            return 1;
        }
    }
    if (!nx_bp_refills(&config->bp, frames)) return 0;
    by_refilling(config, ports, frames, bp, llr);
    return 1;
}
#endif

size_t nx_ldpc(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
               void *workspace) {
    nx_arena arena = {workspace, 0};
    nx_vec *llr = nx_take(&arena, (size_t)config->bp.graph.columns);
    nx_bp bp;
    nx_bp_place(&config->bp, &bp, &arena);
#if NX_LANES > 1
    if (frames && !ports->v2c.data && !ports->c2v.data && !ports->posterior.data &&
        without_taps(config, ports, frames, &bp, llr, arena))
        return nx_arena_bytes(&arena);
#endif
    by_groups(config, ports, frames, &bp, llr);
    return nx_arena_bytes(&arena);
}

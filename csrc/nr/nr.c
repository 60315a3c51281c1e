#include "nr.h"

/* A group of frames, and what it keeps from one transmission to the next. */
typedef struct {
    const nx_nr_config *config;
    const nx_nr_ports *ports;
    size_t first, frames;
    nx_bp bp;
    nx_vec *llr, *scratch, *buffer, *intrinsic, *soft;
    nx_vec *iterations, *converged, *passed, *settled; /* by block; all but the first are masks */
} nr_group;

#define PORT(group, name) nx_group((group)->ports->name, (group)->first, (group)->frames)

/* The live lanes whose decisions on a code block pass its CRC. */
static nx_vec passes_block_crc(void *context, const nx_vec *posterior, nx_vec live) {
    const nx_nr_config *config = ((const nr_group *)context)->config;
    nx_crc crc;
    nx_crc_start(&crc);
    nx_crc_add(&config->block_crc, &crc, config->bp.decision, posterior,
               (size_t)config->block_bits);
    return nx_and(live, nx_crc_passes(&config->block_crc, &crc));
}

static nx_vec passes_transport_crc(const nx_nr_config *config, const nx_vec *soft) {
    nx_crc crc;
    nx_crc_start(&crc);
    for (int32_t block = 0; block < config->blocks; block++, soft += config->block_bits)
        nx_crc_add(&config->crc, &crc, config->bp.decision, soft, (size_t)config->share);
    return nx_crc_passes(&config->crc, &crc);
}

/* Adds one transmission to the buffers. */
static void combine(nr_group *group, size_t turn, nx_vec weight, nx_vec live) {
    const nx_nr_config *config = group->config;
    const size_t sent = (size_t)config->coded_bits, size = (size_t)config->recovery.size;
    const size_t blocks = (size_t)config->blocks;
    if (config->demaps) {
        const size_t symbols = sent / (size_t)config->recovery.symbol_bits;
        const nx_qam_signals signals = {PORT(group, samples),  PORT(group, gains),
                                        PORT(group, matched),  PORT(group, power),
                                        PORT(group, distance), PORT(group, metric)};
        nx_qam_demap(&config->demapper, &signals, turn * symbols, symbols, weight, live, group->llr,
                     group->scratch);
        nx_tap(PORT(group, llr), turn * sent, sent, group->llr, live);
    } else {
        nx_read(nx_at(PORT(group, llr), turn * sent), sent, group->llr);
    }
    for (size_t block = 0, at = 0; block < blocks; at += (size_t)config->block_length[block++])
        nx_recover(&config->recovery, config->start[turn], config->block_length[block],
                   group->llr + at, config->scrambling ? config->scrambling + at : NULL,
                   group->buffer + block * size);
    nx_tap(PORT(group, buffer), turn * blocks * size, blocks * size, group->buffer, live);
}

/* Decodes one block in the lanes `due`. `step` counts the frame's blocks over its transmissions. */
static void decode(nr_group *group, size_t block, size_t step, nx_vec due) {
    const nx_nr_config *config = group->config;
    const size_t columns = (size_t)config->bp.graph.columns, first = (size_t)config->first_column;
    const size_t size = (size_t)config->recovery.size, bits = (size_t)config->block_bits;
    const nx_store_plan cast = nx_plan(&config->intrinsic);
    const nx_vec *buffer = group->buffer + block * size;
    nx_vec *intrinsic = group->intrinsic, *soft = group->soft + block * bits;
    for (size_t column = 0; column < columns; column++) {
        const int held = column >= first && column - first < size;
        intrinsic[column] = held ? nx_store(&cast, buffer[column - first]) : nx_zero();
    }
    nx_tap(PORT(group, intrinsic), step * columns, columns, intrinsic, due);
    nx_fill(intrinsic + bits, (size_t)config->systematic - bits, nx_splat(config->filler));

    nx_bp_decode(&config->bp, &group->bp, intrinsic, due, step);
    for (size_t bit = 0; bit < bits; bit++)
        soft[bit] = nx_select(due, group->bp.soft[bit], soft[bit]);
    nx_vec passed = group->bp.converged;
    if (config->block_crc.length && !config->stops_on_crc)
        passed = passes_block_crc(group, soft, due);
    group->iterations[block] = nx_and(due, group->bp.iterations);
    group->converged[block] = nx_select(due, group->bp.converged, group->converged[block]);
    group->passed[block] = nx_select(due, passed, group->passed[block]);
}

static void write_flag(nx_port port, size_t at, nx_vec mask) {
    const nx_vec flag = nx_flag(mask);
    nx_write(nx_at(port, at), 1, &flag);
}

/* Decodes the blocks that are not settled, and returns the lanes that are accepted. */
static nx_vec judge(nr_group *group, size_t turn, nx_vec live) {
    const nx_nr_config *config = group->config;
    const size_t blocks = (size_t)config->blocks;
    nx_vec all = nx_splat(-1);
    for (size_t block = 0, step = turn * blocks; block < blocks; block++, step++) {
        const nx_vec due = nx_and(live, nx_not(group->settled[block]));
        group->iterations[block] = nx_zero();
        if (nx_any(due)) decode(group, block, step, due);
        all = nx_and(all, group->passed[block]);
        write_flag(PORT(group, converged), step, group->converged[block]);
        write_flag(PORT(group, block_crc), step, group->passed[block]);
    }
    nx_vec accepted = all;
    if (blocks > 1 && nx_any(nx_and(all, live)))
        accepted = nx_and(all, passes_transport_crc(config, group->soft));
    for (size_t block = 0; block < blocks; block++)
        group->settled[block] = nx_and(group->passed[block], nx_or(accepted, nx_not(all)));
    nx_write(nx_at(PORT(group, iterations), turn * blocks), blocks, group->iterations);
    write_flag(PORT(group, crc), turn, accepted);
    return accepted;
}

static void write_data(nr_group *group) {
    const nx_nr_config *config = group->config;
    const size_t bits = (size_t)config->block_bits, share = (size_t)config->share;
    const size_t data_bits = (size_t)config->data_bits;
    nx_vec *soft = group->soft;
    nx_write(PORT(group, soft), (size_t)config->blocks * bits, soft);
    for (size_t bit = 0, from = 0; bit < data_bits; from += bits)
        for (size_t i = 0; i < share && bit < data_bits; i++)
            soft[bit++] = nx_flag(nx_decide(config->bp.decision, soft[from + i]));
    nx_write(PORT(group, bits), data_bits, soft);
}

size_t nx_nr(const nx_nr_config *config, const nx_nr_ports *ports, size_t frames, void *workspace) {
    const size_t blocks = (size_t)config->blocks, size = (size_t)config->recovery.size;
    nx_arena arena = {workspace, 0};
    nr_group group;
    group.config = config;
    group.ports = ports;
    group.frames = frames;
    group.llr = nx_take(&arena, (size_t)config->coded_bits);
    group.scratch = nx_take(&arena, config->demaps ? NX_QAM_SCRATCH : 0);
    group.buffer = nx_take(&arena, blocks * size);
    group.intrinsic = nx_take(&arena, (size_t)config->bp.graph.columns);
    group.soft = nx_take(&arena, blocks * (size_t)config->block_bits);
    group.iterations = nx_take(&arena, blocks);
    group.converged = nx_take(&arena, blocks);
    group.passed = nx_take(&arena, blocks);
    group.settled = nx_take(&arena, blocks);
    nx_bp_place(&config->bp, &group.bp, &arena);
    group.bp.accepts = config->stops_on_crc ? passes_block_crc : NULL;
    group.bp.context = &group;

    for (group.first = 0; group.first < frames; group.first += NX_LANES) {
        nx_vec live = nx_occupied(PORT(&group, llr)), weight = nx_zero();
        if (config->demaps) {
            weight = nx_qam_weight(&config->demapper, PORT(&group, noise_scale));
            nx_write(PORT(&group, weight), 1, &weight);
        }
        group.bp.v2c_tap = PORT(&group, v2c);
        group.bp.c2v_tap = PORT(&group, c2v);
        group.bp.posterior_tap = PORT(&group, posterior);
        nx_fill(group.buffer, blocks * size, nx_zero());
        nx_fill(group.soft, blocks * (size_t)config->block_bits, nx_zero());
        for (size_t block = 0; block < blocks; block++)
            group.converged[block] = group.passed[block] = group.settled[block] = nx_zero();
        for (size_t turn = 0; turn < (size_t)config->transmissions; turn++) {
            if (nx_any(live)) combine(&group, turn, weight, live);
            live = nx_and(live, nx_not(judge(&group, turn, live)));
        }
        write_data(&group);
    }
    return nx_arena_bytes(&arena);
}

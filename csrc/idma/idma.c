/* Narrowest lane: 16 bits */
#include "idma.h"

/* The receiver's memory, less the estimator's. */
typedef struct {
    nx_vec *chips;     /* [chip][node]: a priori LLRs, which the estimator makes extrinsic */
    nx_vec *posterior; /* [bit][node] */
    nx_vec *beliefs;   /* [bit][node][2]: the posterior and its negative, aligned for feedback */
    nx_vec *llr, *despread, *relayed, *c2v, *magnitudes; /* of the bit in hand */
    nx_port v2c_tap, c2v_tap;
} memory;

/* From the extrinsic chips to the posteriors. `first` counts the bits of earlier iterations. */
NX_INLINE void decode_bits(const nx_idma_config *config, const nx_network *network, const memory *m,
                           nx_vec live, size_t first) {
    const nx_graph *checks = &config->network.checks;
    const nx_store_plan v2c = nx_plan(&config->bit_v2c), posterior = nx_plan(&config->posterior);
    const size_t nodes = (size_t)config->estimator.users, edges = (size_t)checks->edges;
    const size_t repetition = (size_t)config->repetition;
    const int32_t *chip = config->bit_chips;
    for (size_t bit = 0; bit < (size_t)config->bits; bit++) {
        for (size_t node = 0; node < nodes; node++)
            m->despread[node] = m->relayed[node] = nx_zero();
        for (size_t repeat = 0; repeat < repetition; repeat++) {
            const nx_vec inverted = nx_splat(-config->mask[repeat]);
            for (size_t node = 0; node < nodes; node++) {
                nx_vec llr = nx_negate_if(inverted, m->chips[*chip++]);
                m->llr[node] = llr;
                m->despread[node] = nx_add(m->despread[node], llr);
            }
            if (config->bit_level) continue;
            nx_network_decode(network, checks, m->llr, m->c2v, m->relayed, m->magnitudes);
            nx_tap(m->c2v_tap, ((first + bit) * repetition + repeat) * edges, edges, m->c2v, live);
        }
        if (config->bit_level) {
            for (size_t node = 0; node < nodes; node++)
                m->llr[node] = nx_store(&v2c, m->despread[node]);
            nx_network_decode(network, checks, m->llr, m->c2v, m->relayed, m->magnitudes);
            nx_tap(m->v2c_tap, (first + bit) * nodes, nodes, m->llr, live);
            nx_tap(m->c2v_tap, (first + bit) * edges, edges, m->c2v, live);
        }
        for (size_t node = 0; node < nodes; node++)
            m->posterior[bit * nodes + node] =
                nx_store(&posterior, nx_add(nx_align(m->despread[node], config->despread_up),
                                            nx_align(m->relayed[node], config->c2v_up)));
    }
}

static void decode(const nx_idma_config *config, const memory *m, nx_vec live, size_t first) {
    nx_network network = nx_network_plan(&config->network);
    if (network.maxstar.kind == NX_ONE_PAGE) { /* the same, compiled for the usual table */
        network.maxstar.kind = NX_ONE_PAGE;
        decode_bits(config, &network, m, live, first);
    } else {
        decode_bits(config, &network, m, live, first);
    }
}

/* From the posteriors and the extrinsic chips to the next a priori chips. */
static void feed_back(const nx_idma_config *config, const memory *m, size_t beliefs, size_t words) {
    const nx_store_plan prior = nx_plan(&config->prior);
    const int32_t *belief = config->chip_belief, up = config->extrinsic_up;
    nx_vec *chips = m->chips, *signed_beliefs = m->beliefs;
    for (size_t i = 0; i < beliefs; i++) {
        signed_beliefs[2 * i] = nx_align(m->posterior[i], config->posterior_up);
        signed_beliefs[2 * i + 1] = nx_neg(signed_beliefs[2 * i]);
    }
    for (size_t i = 0; i < words; i++)
        chips[i] = nx_store(&prior, nx_sub(signed_beliefs[belief[i]], nx_align(chips[i], up)));
}

static void connect_taps(const nx_idma_ports *ports, size_t first, size_t frames, nx_port *taps) {
    taps[NX_CHIP_MEAN] = ports->chip_mean;
    taps[NX_CHIP_VARIANCE] = ports->chip_variance;
    taps[NX_USER_MEAN] = ports->user_mean;
    taps[NX_USER_VARIANCE] = ports->user_variance;
    taps[NX_TOTAL_MEAN] = ports->total_mean;
    taps[NX_TOTAL_VARIANCE] = ports->total_variance;
    taps[NX_RESIDUAL] = ports->residual;
    taps[NX_VARIANCE] = ports->variance;
    taps[NX_EXPONENT] = ports->exponent;
    taps[NX_RECIPROCAL] = ports->reciprocal;
    taps[NX_MATCHED] = ports->matched;
    for (int tap = 0; tap < NX_ESTIMATOR_TAPS; tap++)
        taps[tap] = nx_group(taps[tap], first, frames);
}

size_t nx_idma(const nx_idma_config *config, const nx_idma_ports *ports, size_t frames,
               void *workspace) {
    const size_t nodes = (size_t)config->estimator.users, sources = (size_t)config->sources;
    const size_t dimensions = (size_t)config->estimator.dimensions, bits = (size_t)config->bits;
    const size_t chips = bits * (size_t)config->repetition;
    const size_t sample_words = (size_t)config->estimator.phases * chips * dimensions;
    const size_t words = chips * nodes, beliefs = bits * nodes;
    nx_arena arena = {workspace, 0};
    nx_vec *samples = nx_take(&arena, sample_words);
    nx_estimator estimator;
    memory m;
    nx_estimator_place(&config->estimator, &estimator, &arena);
    m.chips = nx_take(&arena, words);
    m.posterior = nx_take(&arena, beliefs);
    m.beliefs = nx_take(&arena, 2 * beliefs);
    m.llr = nx_take(&arena, nodes);
    m.despread = nx_take(&arena, nodes);
    m.relayed = nx_take(&arena, nodes);
    m.c2v = nx_take(&arena, (size_t)config->network.checks.edges);
    m.magnitudes = nx_take(&arena, (size_t)config->network.checks.degree);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        nx_port input = nx_group(ports->samples, first, frames);
        nx_vec live = nx_occupied(input), *soft = m.beliefs;
        nx_read(input, sample_words, samples);
        nx_read(nx_group(ports->gains, first, frames), nodes * dimensions, estimator.gains);
        nx_read(nx_group(ports->noise_variance, first, frames), 1, estimator.noise_variance);
        nx_estimator_prepare(&config->estimator, &estimator);
        nx_write(nx_group(ports->power, first, frames), nodes, estimator.power);

        connect_taps(ports, first, frames, estimator.taps);
        m.v2c_tap = nx_group(ports->bit_v2c, first, frames);
        m.c2v_tap = nx_group(config->bit_level ? ports->bit_c2v : ports->c2v, first, frames);
        nx_fill(m.chips, words, nx_zero());
        for (size_t turn = 0; turn < (size_t)config->iterations; turn++) {
            if (turn) feed_back(config, &m, beliefs, words);
            nx_write(nx_at(nx_group(ports->prior, first, frames), turn * words), words, m.chips);
            nx_estimate(&config->estimator, &estimator, chips, samples, m.chips, live, turn);
            nx_write(nx_at(nx_group(ports->extrinsic, first, frames), turn * words), words,
                     m.chips);
            decode(config, &m, live, turn * bits);
            nx_write(nx_at(nx_group(ports->posterior, first, frames), turn * beliefs), beliefs,
                     m.posterior);
        }

        for (size_t user = 0; user < sources; user++)
            for (size_t bit = 0; bit < bits; bit++)
                soft[user * bits + bit] = m.posterior[bit * nodes + user];
        nx_write(nx_group(ports->soft, first, frames), sources * bits, soft);
        for (size_t i = 0; i < sources * bits; i++)
            soft[i] = nx_flag(nx_decide(config->decision, soft[i]));
        nx_write(nx_group(ports->bits, first, frames), sources * bits, soft);
    }
    return nx_arena_bytes(&arena);
}

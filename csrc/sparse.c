#include "sparse.h"

#include "format.h"

/* gain * codeword * noise scale for every edge and symbol; without gains, the gain is 1. */
static void scale_points(const nx_sparse_config *config, const nx_vec *gains, nx_vec scale,
                         nx_vec *points) {
    const nx_store_plan plan = nx_plan(&config->points);
    const int32_t *word = config->codewords;
    for (int32_t edge = 0; edge < config->mpa.graph.edges; edge++)
        for (int32_t symbol = 0; symbol < config->mpa.metrics.order; symbol++, word += 2) {
            nx_vec c = nx_splat(word[0]), d = nx_splat(word[1]), re = c, im = d;
            if (gains) {
                nx_vec a = gains[2 * edge], b = gains[2 * edge + 1];
                re = nx_sub(nx_mul(a, c), nx_mul(b, d));
                im = nx_add(nx_mul(a, d), nx_mul(b, c));
            }
            *points++ = nx_store(&plan, nx_mul(re, scale));
            *points++ = nx_store(&plan, nx_mul(im, scale));
        }
}

/* The LLRs of one symbol of every user, whose frames lie `stride` apart in `soft`. */
static void demap(const nx_sparse_config *config, const nx_maxstar *maxstar, const nx_vec *beliefs,
                  nx_vec *soft, size_t stride) {
    const nx_store_plan plan = nx_plan(&config->soft);
    const size_t order = (size_t)config->mpa.metrics.order, half = order / 2;
    for (size_t user = 0; user < (size_t)config->mpa.graph.columns; user++, beliefs += order)
        for (size_t bit = 0; bit < (size_t)config->bits; bit++) {
            const int32_t *zeros = config->bit_classes + bit * order, *ones = zeros + half;
            soft[user * stride + bit] =
                nx_store(&plan, nx_sub(nx_marginalise(maxstar, beliefs, ones, half),
                                       nx_marginalise(maxstar, beliefs, zeros, half)));
        }
}

size_t nx_sparse(const nx_sparse_config *config, const nx_sparse_ports *ports, size_t frames,
                 void *workspace) {
    const nx_graph *graph = &config->mpa.graph;
    const size_t symbols = (size_t)config->symbols, user_bits = symbols * (size_t)config->bits;
    const size_t sample_words = 2 * (size_t)graph->rows, gain_words = 2 * (size_t)graph->edges;
    const size_t point_words = gain_words * (size_t)config->mpa.metrics.order;
    const size_t bits = (size_t)graph->columns * user_bits;
    const nx_store_plan whiten = nx_plan(&config->white);
    const nx_maxstar maxstar = nx_maxstar_plan(&config->maxstar);
    nx_arena arena = {workspace, 0};
    nx_vec *white = nx_take(&arena, symbols * sample_words), *points = nx_take(&arena, point_words);
    nx_vec *gains = config->fading ? nx_take(&arena, gain_words) : NULL,
           *soft = nx_take(&arena, bits);
    nx_mpa mpa;
    nx_mpa_place(&config->mpa, &mpa, &arena);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        nx_port input = nx_group(ports->samples, first, frames);
        nx_vec live = nx_occupied(input), scale;
        nx_read(nx_group(ports->noise_scale, first, frames), 1, &scale);
        nx_read(input, symbols * sample_words, white);
        for (size_t i = 0; i < symbols * sample_words; i++)
            white[i] = nx_store(&whiten, nx_mul(white[i], scale));
        nx_write(nx_group(ports->white, first, frames), symbols * sample_words, white);

        mpa.metric_tap = nx_group(ports->metric, first, frames);
        mpa.v2f_tap = nx_group(ports->v2f, first, frames);
        mpa.f2v_tap = nx_group(ports->f2v, first, frames);
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            if (gains)
                nx_read(nx_at(nx_group(ports->gains, first, frames), symbol * gain_words),
                        gain_words, gains);
            if (gains || !symbol) {
                scale_points(config, gains, scale, points);
                nx_tap(nx_group(ports->points, first, frames), symbol * point_words, point_words,
                       points, live);
            }
            nx_mpa_detect(&config->mpa, &mpa, white + symbol * sample_words, points, live, symbol);
            demap(config, &maxstar, mpa.beliefs, soft + symbol * (size_t)config->bits, user_bits);
        }

        nx_write(nx_group(ports->soft, first, frames), bits, soft);
        for (size_t i = 0; i < bits; i++) soft[i] = nx_flag(nx_decides_one(soft[i]));
        nx_write(nx_group(ports->bits, first, frames), bits, soft);
    }
    return nx_arena_bytes(&arena);
}

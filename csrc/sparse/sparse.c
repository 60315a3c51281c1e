/* Narrowest lane: 16 bits */
#include "sparse.h"

/* gain * codeword * noise scale for every edge and symbol; without gains, the gain is 1. */
static void scale_points(const nx_sparse_config *config, const nx_vec *gains, nx_vec scale,
                         nx_vec *points) {
    const nx_product plan = nx_product_plan(&config->points);
    const int32_t *word = config->codewords;
    const int32_t edges = config->mpa.graph.edges, order = config->mpa.metrics.order;
    for (int32_t edge = 0; edge < edges; edge++)
        for (int32_t symbol = 0; symbol < order; symbol++, word += 2) {
            nx_vec c = nx_splat(word[0]), d = nx_splat(word[1]), re = c, im = d;
            if (gains) {
                nx_vec a = gains[2 * edge], b = gains[2 * edge + 1];
                re = nx_sub(nx_mul(a, c), nx_mul(b, d));
                im = nx_add(nx_mul(a, d), nx_mul(b, c));
            }
            *points++ = nx_store_product(&plan, re, scale);
            *points++ = nx_store_product(&plan, im, scale);
        }
}

/* The cost of each of a user's symbols: the magnitudes of the LLRs that it goes against. */
static void symbol_priors(const nx_sparse_config *config, const nx_vec *prior, size_t stride,
                          nx_vec *costs) {
    const size_t bits = (size_t)config->bits, users = (size_t)config->mpa.graph.columns;
    for (size_t user = 0; user < users; user++, prior += stride, costs += (size_t)1 << bits) {
        costs[0] = nx_zero();
        for (size_t bit = 0, known = 1; bit < bits; bit++, known *= 2) {
            nx_vec one = nx_max(prior[bit], nx_zero()), zero = nx_sub(one, prior[bit]);
            for (size_t symbol = 0; symbol < known; symbol++) {
                costs[known + symbol] = nx_add(costs[symbol], one);
                costs[symbol] = nx_add(costs[symbol], zero);
            }
        }
    }
}

/* The LLRs of one symbol of every user, whose frames lie `stride` apart in `prior` and `soft`. */
NX_INLINE void bit_llrs(const nx_sparse_config *config, const nx_store_plan *plan,
                        const nx_maxstar *maxstar, size_t bits, const nx_vec *beliefs,
                        const nx_vec *prior, nx_vec *soft, size_t stride) {
    static const int32_t two_bits[] = {0, 2, 1, 3, 0, 1, 2, 3};
    const int32_t *classes = bits == 2 ? two_bits : config->bit_classes;
    const size_t order = (size_t)1 << bits, users = (size_t)config->mpa.graph.columns;
    for (size_t user = 0; user < users; user++, beliefs += order) {
        NX_UNROLL
        for (size_t bit = 0; bit < bits; bit++) {
            const int32_t *zeros = classes + bit * order, *ones = zeros + order / 2;
            nx_vec llr = nx_sub(nx_marginalise(maxstar, beliefs, ones, order / 2),
                                nx_marginalise(maxstar, beliefs, zeros, order / 2));
            if (prior) llr = nx_sub(llr, prior[user * stride + bit]);
            soft[user * stride + bit] = nx_store(plan, llr);
        }
    }
}

void nx_demapper_place(const nx_sparse_config *config, nx_demapper *demapper, nx_arena *arena) {
    const nx_graph *graph = &config->mpa.graph;
    const size_t order = (size_t)config->mpa.metrics.order;
    demapper->white = nx_take(arena, (size_t)config->symbols * 2 * (size_t)graph->rows);
    demapper->points = nx_take(arena, 2 * (size_t)graph->edges * order);
    demapper->gains = config->fading ? nx_take(arena, 2 * (size_t)graph->edges) : NULL;
    demapper->priors = nx_take(arena, (size_t)graph->columns * order);
    demapper->maxstar = nx_maxstar_plan(&config->maxstar);
    nx_mpa_place(&config->mpa, &demapper->mpa, arena);
}

void nx_demapper_start(const nx_sparse_config *config, nx_demapper *demapper,
                       const nx_sparse_ports *ports, size_t first, size_t frames) {
    const size_t words = (size_t)config->symbols * 2 * (size_t)config->mpa.graph.rows;
    const nx_product whiten = nx_product_plan(&config->white);
    nx_vec *white = demapper->white;
    nx_read(nx_group(ports->noise_scale, first, frames), 1, &demapper->scale);
    nx_read(nx_group(ports->samples, first, frames), words, white);
    const nx_vec scale = demapper->scale;
    for (size_t i = 0; i < words; i++) white[i] = nx_store_product(&whiten, white[i], scale);
    nx_write(nx_group(ports->white, first, frames), words, white);
    demapper->gain_input = nx_group(ports->gains, first, frames);
    demapper->point_tap = nx_group(ports->points, first, frames);
    demapper->mpa.metric_tap = nx_group(ports->metric, first, frames);
    demapper->mpa.v2f_tap = nx_group(ports->v2f, first, frames);
    demapper->mpa.f2v_tap = nx_group(ports->f2v, first, frames);
}

/* Hands one symbol's samples, points and priors to the detector. */
static void load(const nx_sparse_config *config, nx_demapper *demapper, size_t slot, size_t symbol,
                 const nx_vec *prior, nx_vec live, size_t turn) {
    const size_t symbols = (size_t)config->symbols, bits = (size_t)config->bits;
    const size_t gain_words = 2 * (size_t)config->mpa.graph.edges, point_words = gain_words << bits;
    nx_vec *gains = demapper->gains, *points = demapper->points;
    if (gains) nx_read(nx_at(demapper->gain_input, symbol * gain_words), gain_words, gains);
    if (gains || !symbol) {
        scale_points(config, gains, demapper->scale, points);
        nx_tap(demapper->point_tap, symbol * point_words, point_words, points, live);
    }
    if (prior) symbol_priors(config, prior + symbol * bits, symbols * bits, demapper->priors);
    nx_mpa_load(&config->mpa, &demapper->mpa, slot,
                demapper->white + symbol * 2 * (size_t)config->mpa.graph.rows, points,
                prior ? demapper->priors : NULL, live, turn * symbols + symbol);
}

void nx_demap(const nx_sparse_config *config, nx_demapper *demapper, const nx_vec *prior,
              nx_vec *soft, nx_vec live, size_t turn) {
    const size_t symbols = (size_t)config->symbols, bits = (size_t)config->bits;
    const size_t slots = nx_mpa_slots(&config->mpa, &demapper->mpa), stride = symbols * bits;
    const nx_store_plan plan = nx_plan(&config->soft);
    const nx_maxstar maxstar = demapper->maxstar;
    for (size_t first = 0; first < symbols; first += slots) {
        size_t count = symbols - first < slots ? symbols - first : slots;
        for (size_t slot = 0; slot < count; slot++)
            load(config, demapper, slot, first + slot, prior, live, turn);
        nx_mpa_iterate(&config->mpa, &demapper->mpa, live, turn * symbols + first);
        for (size_t slot = 0, at = first * bits; slot < count; slot++, at += bits) {
            const nx_vec *beliefs = nx_mpa_beliefs(&config->mpa, &demapper->mpa, slot);
            const nx_vec *known = prior ? prior + at : NULL;
            if (bits == 2 && maxstar.kind == NX_MAX_LOG && plan.plain)
                bit_llrs(config, &plan, &maxstar, 2, beliefs, known, soft + at, stride);
            else bit_llrs(config, &plan, &maxstar, bits, beliefs, known, soft + at, stride);
        }
    }
}

size_t nx_sparse(const nx_sparse_config *config, const nx_sparse_ports *ports, size_t frames,
                 void *workspace) {
    const size_t users = (size_t)config->mpa.graph.columns;
    const size_t bits = users * (size_t)config->symbols * (size_t)config->bits;
    nx_arena arena = {workspace, 0};
    nx_vec *soft = nx_take(&arena, bits);
    nx_demapper demapper;
    nx_demapper_place(config, &demapper, &arena);

    for (size_t first = 0; first < frames; first += NX_LANES) {
        nx_vec live = nx_occupied(nx_group(ports->samples, first, frames));
        nx_demapper_start(config, &demapper, ports, first, frames);
        nx_demap(config, &demapper, NULL, soft, live, 0);
        nx_write(nx_group(ports->soft, first, frames), bits, soft);
        for (size_t i = 0; i < bits; i++) soft[i] = nx_flag(nx_decide(config->decision, soft[i]));
        nx_write(nx_group(ports->bits, first, frames), bits, soft);
    }
    return nx_arena_bytes(&arena);
}

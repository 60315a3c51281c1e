/* A block of columns is a ring: its z words repeated over 2 * vectors vectors, so that any turn of
 * it is a run of unaligned loads. Lanes past z repeat the first ones, and need no mask. */
#include "bp_lifted.h"

#include <string.h>

#include "bp_sweep.h"

#if NX_LANES > 1

NX_INLINE size_t vectors_for(size_t bytes) { return (bytes + sizeof(nx_vec) - 1) / sizeof(nx_vec); }

NX_INLINE nx_vec load(const nx_vec *ring, size_t word) {
    nx_vec vector;
    memcpy(&vector, (const nx_word *)ring + word, sizeof vector);
    return vector;
}

NX_INLINE void store(nx_vec *ring, size_t word, nx_vec vector) {
    memcpy((nx_word *)ring + word, &vector, sizeof vector);
}

int nx_bp_lifted_pays(const nx_bp_config *config, const nx_lifting_config *lifting, size_t frames) {
    const size_t z = (size_t)lifting->z, groups = (frames + NX_LANES - 1) / NX_LANES;
    /* The measured cost of an edge of the base graph. A group pays for its slower frames too. */
    const size_t turned = 16 * vectors_for(z * sizeof(nx_word)) + 12;
    return z && frames * turned < groups * (config->early_stop ? 22 : 11) * z;
}

void nx_bp_lifted_place(const nx_bp_config *config, const nx_lifting_config *lifting,
                        nx_bp_lifted *bp, nx_arena *arena) {
    const size_t z = (size_t)lifting->z, vectors = vectors_for(z * sizeof(nx_word));
    const size_t blocks = (size_t)config->graph.columns / z, rings = 2 * vectors * blocks;
    nx_bp_config layer = *config;
    layer.graph.columns = (int32_t)vectors * config->graph.degree;
    layer.graph.edges = layer.early_stop = 0;
    nx_bp_place(&layer, &bp->layer, arena);
    bp->vectors = vectors;
    bp->blocks = blocks;
    bp->posterior = nx_take(arena, rings);
    bp->llr = config->layered ? bp->posterior : nx_take(arena, rings);
    bp->sums = nx_take(arena, config->layered ? 0 : rings);
    bp->c2v = nx_take(arena, (size_t)config->graph.edges / z * vectors);
    bp->soft = (nx_word *)nx_take(arena, blocks * vectors);
    bp->row_start = (int32_t *)nx_take(arena, vectors_for((vectors + 1) * sizeof(int32_t)));
    bp->edge_column =
        (int32_t *)nx_take(arena, vectors_for((size_t)layer.graph.columns * sizeof(int32_t)));
}

/* Every ring at rest, from the words of its columns. */
static void wind(const nx_lifting_config *lifting, const nx_bp_lifted *bp, nx_vec *rings) {
    const size_t z = (size_t)lifting->z, size = 2 * bp->vectors * NX_LANES;
    for (size_t block = 0; block < bp->blocks; block++) {
        nx_word *ring = (nx_word *)rings + block * size;
        for (size_t at = 0, from = (size_t)lifting->rest[block]; at < size; from = 0) {
            const size_t run = z - from < size - at ? z - from : size - at;
            memcpy(ring + at, bp->soft + block * z + from, run * sizeof *ring);
            at += run;
        }
    }
}

static void unwind(const nx_lifting_config *lifting, nx_bp_lifted *bp) {
    const size_t z = (size_t)lifting->z;
    for (size_t block = 0; block < bp->blocks; block++) {
        const nx_word *ring = (const nx_word *)(bp->posterior + 2 * bp->vectors * block);
        memcpy(bp->soft + block * z, ring + z - lifting->rest[block], z * sizeof *ring);
    }
}

/* A layer's columns as words[vector][edge]. */
NX_INLINE void fetch(size_t vectors, size_t degree, const int32_t *block, const int32_t *turn,
                     const nx_vec *rings, nx_vec *words) {
    for (size_t i = 0; i < degree; i++) {
        const nx_vec *ring = rings + 2 * vectors * (size_t)block[i];
        const size_t first = (size_t)turn[i];
        for (size_t v = 0; v < vectors; v++)
            words[v * degree + i] = load(ring, first + v * NX_LANES);
    }
}

NX_INLINE void put_back(size_t vectors, size_t degree, const int32_t *block, size_t z,
                        const nx_vec *words, nx_vec *rings) {
    for (size_t i = 0; i < degree; i++) {
        nx_vec *ring = rings + 2 * vectors * (size_t)block[i];
        for (size_t v = 0; v < vectors; v++) {
            const nx_vec word = words[v * degree + i];
            ring[v] = word;
            store(ring, z + v * NX_LANES, word);
        }
    }
}

/* An iteration on its way through the layers. */
typedef struct {
    const nx_lifting_config *lifting;
    nx_bp_lifted *bp;
    int32_t layered, next;
} walk;

/* Puts back the layer that was updated, if any, and fetches the next. Returns 0 after the last. */
static int next_layer(void *context) {
    walk *at = context;
    const nx_lifting_config *lifting = at->lifting;
    nx_bp_lifted *bp = at->bp;
    const size_t vectors = bp->vectors;
    const int32_t *starts = lifting->layer_start + at->next;
    nx_vec *rings = at->layered ? bp->posterior : bp->sums;
    nx_vec *totals = at->layered ? bp->layer.posterior : bp->layer.sums;
    if (at->next)
        put_back(vectors, (size_t)(starts[0] - starts[-1]), lifting->block + starts[-1],
                 (size_t)lifting->z, totals, rings);
    if (at->next++ == lifting->layers) return 0;

    const size_t start = (size_t)starts[0], degree = (size_t)starts[1] - start;
    const int32_t *block = lifting->block + start;
    for (size_t v = 0; v <= vectors; v++) bp->row_start[v] = (int32_t)(v * degree);
    bp->layer.c2v = bp->c2v + start * vectors;
    if (!at->layered)
        fetch(vectors, degree, block, lifting->from_rest + start, bp->posterior,
              bp->layer.posterior);
    fetch(vectors, degree, block, lifting->from_last + start, rings, totals);
    return 1;
}

static int satisfied(nx_decision rule, const nx_lifting_config *lifting, const nx_bp_lifted *bp) {
    const nx_vec threshold = nx_splat(rule.threshold);
    for (int32_t row = 0; row < lifting->layers; row++) {
        const int32_t start = lifting->layer_start[row], end = lifting->layer_start[row + 1];
        for (size_t v = 0; v < bp->vectors; v++) {
            nx_vec parity = nx_splat(-(rule.inverted & (end - start)));
            for (int32_t edge = start; edge < end; edge++) {
                const nx_vec *ring = bp->posterior + 2 * bp->vectors * (size_t)lifting->block[edge];
                const nx_vec posterior = load(ring + v, (size_t)lifting->from_rest[edge]);
                parity = nx_xor(parity, nx_below(posterior, threshold));
            }
            if (nx_any(nx_negative(parity))) return 0;
        }
    }
    return 1;
}

void nx_bp_lifted_decode(const nx_bp_config *config, const nx_lifting_config *lifting,
                         nx_bp_lifted *bp) {
    const size_t words = 2 * bp->vectors * bp->blocks;
    nx_bp_config layer = *config; /* a layer to nx_bp_sweep, and all the rings to nx_bp_renew */
    nx_bp whole;
    walk at = {lifting, bp, config->layered, 0};
    nx_sweep step = {0};
    step.more = next_layer;
    step.context = &at;
    layer.graph.rows = (int32_t)bp->vectors;
    layer.graph.columns = (int32_t)words;
    layer.graph.row_start = layer.tap_start = bp->row_start;
    layer.graph.edge_column = bp->edge_column;
    for (int32_t i = 0; i < layer.graph.rows * layer.graph.degree; i++) bp->edge_column[i] = i;
    whole.posterior = bp->posterior;
    whole.sums = bp->sums;

    wind(lifting, bp, bp->llr);
    nx_bp_renew(&layer, &whole, bp->llr, 0);
    if (!config->layered) nx_fill(bp->sums, words, nx_zero());
    nx_fill(bp->c2v, (size_t)lifting->layer_start[lifting->layers] * bp->vectors, nx_zero());
    for (bp->converged = 0; step.iteration < config->iterations && !bp->converged;) {
        nx_bp_enter(config, &bp->layer, step.iteration);
        at.next = 0;
        next_layer(&at);
        const int failed = nx_any(nx_bp_sweep(&layer, &bp->layer, &step));
        if (!config->layered) nx_bp_renew(&layer, &whole, bp->llr, 1);
        if (++step.iteration < config->iterations && !config->early_stop) continue;
        bp->converged = config->syndrome == NX_SYNDROME_EXACT
                            ? satisfied(config->decision, lifting, bp)
                            : !failed;
    }
    bp->iterations = step.iteration;
    unwind(lifting, bp);
}

#endif

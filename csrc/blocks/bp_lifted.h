/* Binary BP on one frame of a quasi-cyclic code, with the lanes across the checks of a layer.
 * A build with one lane does not have it. */
#ifndef NX_BP_LIFTED_H
#define NX_BP_LIFTED_H

#include "bp.h"

/* The graph as blocks of z rows and z columns, each empty or a turned identity. A block of columns
 * stays turned as its last layer used it, and rests between iterations as the last of all did. */
typedef struct {
    int32_t z; /* 0 if the graph is not of this kind */
    int32_t layers;
    const int32_t *layer_start;
    const int32_t *block;     /* for each edge of the base graph, its block of columns */
    const int32_t *from_last; /* its turn, from that of the block's last use */
    const int32_t *from_rest; /* and from that of the block at rest */
    const int32_t *rest;      /* for each block of columns */
} nx_lifting_config;

typedef struct {
    size_t vectors, blocks; /* for the z words of a block, and blocks of columns */
    nx_vec *llr, *posterior, *sums, *c2v;
    int32_t *row_start, *edge_column;
    nx_bp layer;   /* one layer, as a graph of `vectors` checks that share no column */
    nx_word *soft; /* [column]: the LLRs before nx_bp_lifted_decode, and the posteriors after it */
    int32_t iterations, converged;
} nx_bp_lifted;

/* Whether that is faster for this many frames than a lane for each. */
#define nx_bp_lifted_pays NX_NAME(nx_bp_lifted_pays)
int nx_bp_lifted_pays(const nx_bp_config *config, const nx_lifting_config *lifting, size_t frames);

#define nx_bp_lifted_place NX_NAME(nx_bp_lifted_place)
void nx_bp_lifted_place(const nx_bp_config *config, const nx_lifting_config *lifting,
                        nx_bp_lifted *bp, nx_arena *arena);

/* It has no taps. */
#define nx_bp_lifted_decode NX_NAME(nx_bp_lifted_decode)
void nx_bp_lifted_decode(const nx_bp_config *config, const nx_lifting_config *lifting,
                         nx_bp_lifted *bp);

#endif

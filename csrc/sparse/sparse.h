/* Scheme sparse: scaling to unit noise, MPA, and each bit's LLR. */
#ifndef NX_SPARSE_H
#define NX_SPARSE_H

#include "../blocks/product.h"
#include "mpa.h"

typedef struct {
    nx_mpa_config mpa;
    int32_t symbols, bits; /* symbols in a frame, bits in a symbol */
    int32_t fading;
    const int32_t *codewords;   /* [edge][symbol][2] */
    const int32_t *bit_classes; /* [bit][0 or 1][member] */
    nx_maxstar_config maxstar;
    nx_product_config white, points;
    nx_cast soft;
    nx_decision decision;
} nx_sparse_config;

typedef struct {
    nx_port samples, gains, noise_scale, points, white, metric, v2f, f2v, soft, bits;
} nx_sparse_ports;

/* What turns a group of frames into LLRs. */
typedef struct {
    nx_mpa mpa;
    nx_maxstar maxstar;
    nx_vec scale, *white, *points, *gains, *priors;
    nx_port gain_input, point_tap;
} nx_demapper;

#define nx_demapper_place NX_NAME(nx_demapper_place)
void nx_demapper_place(const nx_sparse_config *config, nx_demapper *demapper, nx_arena *arena);

/* Reads and scales the group of frames that starts at `first`, and opens its taps. */
#define nx_demapper_start NX_NAME(nx_demapper_start)
void nx_demapper_start(const nx_sparse_config *config, nx_demapper *demapper,
                       const nx_sparse_ports *ports, size_t first, size_t frames);

/* Gives soft[user][bit]. `prior` is null, or has that shape and holds LLRs with the fraction of
 * f2v, which each result leaves out. `turn` counts the earlier calls for this group. */
#define nx_demap NX_NAME(nx_demap)
void nx_demap(const nx_sparse_config *config, nx_demapper *demapper, const nx_vec *prior,
              nx_vec *soft, nx_vec live, size_t turn);

#define nx_sparse NX_NAME(nx_sparse)
size_t nx_sparse(const nx_sparse_config *config, const nx_sparse_ports *ports, size_t frames,
                 void *workspace);

#endif

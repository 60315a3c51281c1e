/* Scheme sparse: scaling to unit noise, MPA, and each bit's LLR. */
#ifndef NX_SPARSE_H
#define NX_SPARSE_H

#include "mpa.h"

typedef struct {
    nx_mpa_config mpa;
    int32_t symbols, bits; /* symbols in a frame, bits in a symbol */
    int32_t fading;
    const int32_t *codewords;   /* [edge][symbol][2] */
    const int32_t *bit_classes; /* [bit][0 or 1][member] */
    nx_maxstar_config maxstar;
    nx_cast white, points, soft;
} nx_sparse_config;

typedef struct {
    nx_port samples, gains, noise_scale, points, white, metric, v2f, f2v, soft, bits;
} nx_sparse_ports;

#define nx_sparse NX_NAME(nx_sparse)
size_t nx_sparse(const nx_sparse_config *config, const nx_sparse_ports *ports, size_t frames,
                 void *workspace);

#endif

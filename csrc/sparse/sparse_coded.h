/* Scheme sparse with a code: passes of MPA and of every user's BP. */
#ifndef NX_SPARSE_CODED_H
#define NX_SPARSE_CODED_H

#include "../blocks/bp.h"
#include "sparse.h"

typedef struct {
    nx_sparse_config demapper;
    nx_bp_config bp;
    int32_t passes, data_bits;
    const int32_t *sent_bit;      /* [user][position]: the column that is sent there */
    const int32_t *data_bit;      /* their columns, rising */
    int32_t posterior_up, llr_up; /* shifts that let a posterior and an LLR meet */
    nx_cast prior, weight;        /* weight: the magnitude of a prior, stored as f2v */
} nx_sparse_coded_config;

typedef struct {
    nx_port samples, gains, noise_scale, points, white, prior, metric, v2f, f2v, llr;
    nx_port v2c, c2v, posterior, soft, bits, iterations, converged, passes;
} nx_sparse_coded_ports;

#define nx_sparse_coded NX_NAME(nx_sparse_coded)
size_t nx_sparse_coded(const nx_sparse_coded_config *config, const nx_sparse_coded_ports *ports,
                       size_t frames, void *workspace);

#endif

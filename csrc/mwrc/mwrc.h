/* Scheme mwrc: the relay's detectors, from samples and gains to decisions. */
#ifndef NX_MWRC_H
#define NX_MWRC_H

#include "../blocks/metrics.h"
#include "babai.h"

enum { NX_MWRC_SIC, NX_MWRC_BABAI, NX_MWRC_SIC_BABAI, NX_MWRC_MMSE, NX_MWRC_ML };

/* What a method does not use is zero. */
typedef struct {
    int32_t method, users, antennas;
    int32_t symbols, bits; /* symbols in a frame, bits in a symbol */
    int32_t stacked;       /* the real model: I rows over Q rows, and a column for each bit */
    int32_t weight;        /* sqrt(lambda) / sigma; with 0, the noise level may be absent */
    nx_cast samples, channel, noise, root_weight, soft;
    nx_qr_config qr;
    nx_cancellation_config cancellation;
    nx_babai_config babai;
    nx_solver_config solver;
    nx_metrics_config metrics;
} nx_mwrc_config;

typedef struct {
    nx_port samples, gains, amplitudes, noise_level, stages;
    nx_port channel, permutation, trapezoid, depth, reduced, cancelled, remainder;
    nx_port triangle, projected, order, r, rotated, residual, decision, estimate, metric;
    nx_port soft, bits;
} nx_mwrc_ports;

#define nx_mwrc NX_NAME(nx_mwrc)
size_t nx_mwrc(const nx_mwrc_config *config, const nx_mwrc_ports *ports, size_t frames,
               void *workspace);

#endif

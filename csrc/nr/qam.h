/* The demapper of BPSK and square QAM. */
#ifndef NX_QAM_H
#define NX_QAM_H

#include "../blocks/maxstar.h"
#include "../blocks/product.h"
#include "../lanes/port.h"

typedef struct {
    int32_t axes, axis_bits, fading;
    const int32_t *level; /* by label */
    int64_t spacing;
    int32_t matched_up, power_up; /* shifts that let the two meet */
    nx_cast weight, matched, power, distance, llr;
    nx_product_config metric;
    nx_maxstar_config maxstar;
} nx_qam_config;

/* A group's inputs and taps, whole. */
typedef struct {
    nx_port samples, gains, matched, power, distance, metric;
} nx_qam_signals;

/* Vectors of scratch that nx_qam_demap needs. */
enum { NX_QAM_SCRATCH = 256 };

#define nx_qam_weight NX_NAME(nx_qam_weight)
nx_vec nx_qam_weight(const nx_qam_config *config, nx_port noise_scale);

/* The LLRs of `symbols` symbols from `first` on. Only the lanes in `live` are tapped. */
#define nx_qam_demap NX_NAME(nx_qam_demap)
void nx_qam_demap(const nx_qam_config *config, const nx_qam_signals *signals, size_t first,
                  size_t symbols, nx_vec weight, nx_vec live, nx_vec *llr, nx_vec *scratch);

#endif

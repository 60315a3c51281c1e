/* Scheme idma: the estimator, the network decoder and the despreader, in a loop. */
#ifndef NX_IDMA_H
#define NX_IDMA_H

#include "estimator.h"
#include "network.h"

typedef struct {
    nx_estimator_config estimator; /* its users are the nodes: sources, then relays */
    nx_network_config network;
    int32_t sources, bits, repetition, iterations;
    int32_t bit_level;          /* the network decoder follows the despreader */
    const int32_t *mask;        /* [repeat] */
    const int32_t *chip_belief; /* [chip][node]: 2 * (bit * nodes + node), plus 1 if inverted */
    const int32_t *bit_chips;   /* [bit][repeat][node]: chip * nodes + node */
    int32_t despread_up, c2v_up, posterior_up, extrinsic_up; /* to meet in a sum */
    nx_decision decision;
    nx_cast bit_v2c, posterior, prior;
} nx_idma_config;

typedef struct {
    nx_port samples, gains, noise_variance, power, prior, chip_mean, chip_variance, user_mean,
        user_variance, total_mean, total_variance, residual, variance, exponent, reciprocal,
        matched, extrinsic, c2v, bit_v2c, bit_c2v, posterior, soft, bits;
} nx_idma_ports;

#define nx_idma NX_NAME(nx_idma)
size_t nx_idma(const nx_idma_config *config, const nx_idma_ports *ports, size_t frames,
               void *workspace);

#endif

/* BP over a group on its own, from quantised costs. */
#ifndef NX_GROUP_DECODER_H
#define NX_GROUP_DECODER_H

#include "group_bp.h"

typedef struct {
    nx_group_bp_config bp;
} nx_group_decoder_config;

typedef struct {
    nx_port cost, v2c, c2v, posterior, soft, bits, iterations, converged;
} nx_group_decoder_ports;

#define nx_group_decoder NX_NAME(nx_group_decoder)
size_t nx_group_decoder(const nx_group_decoder_config *config, const nx_group_decoder_ports *ports,
                        size_t frames, void *workspace);

#endif

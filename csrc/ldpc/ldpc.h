/* Scheme ldpc: BP from the LLRs of the sent bits. */
#ifndef NX_LDPC_H
#define NX_LDPC_H

#include "../blocks/bp_lifted.h"

typedef struct {
    nx_bp_config bp;
    nx_lifting_config lifting;
    int32_t sent_bits, data_bits;
    const int32_t *sent_bit, *data_bit; /* their columns, rising */
} nx_ldpc_config;

typedef struct {
    nx_port llr, v2c, c2v, posterior, soft, bits, iterations, converged;
} nx_ldpc_ports;

/* Returns the bytes of workspace it needs, aligned for an nx_vec; with no frames it only measures.
 * Every receiver has this form. */
#define nx_ldpc NX_NAME(nx_ldpc)
size_t nx_ldpc(const nx_ldpc_config *config, const nx_ldpc_ports *ports, size_t frames,
               void *workspace);

#endif

/* The network-coding matrix G_N of one frame, over a prime field, in exact scalar integers. */
#ifndef NX_NETWORK_CODING_H
#define NX_NETWORK_CODING_H

#include "../lanes/lanes.h"

enum { NX_MAX_STREAMS = 12, NX_MAX_DIMENSIONS = 32 };
enum { NX_DESIGNED, NX_IDENTITY, NX_STRONGEST_FIRST };

typedef struct {
    int32_t q, streams, dimensions;
    int32_t choice;
    const int32_t *psi; /* [row][column] */
} nx_network_coding_config;

typedef struct {
    int8_t at[NX_MAX_STREAMS][NX_MAX_STREAMS];
} nx_field_matrix;

/* channel[stream][dimension] gives G_N and its inverse. Unless the choice is NX_IDENTITY, a
 * stream's squared length must be below 2^46. */
#define nx_choose_network NX_NAME(nx_choose_network)
void nx_choose_network(const nx_network_coding_config *config, const int64_t *channel,
                       nx_field_matrix *network, nx_field_matrix *inverse);

/* x modulo q in lanes, for 0 <= x <= peak. */
NX_INLINE nx_vec nx_modulo(nx_vec x, int32_t q, int32_t peak) {
    int32_t multiple = q;
    while (2 * multiple <= peak) multiple *= 2;
    for (; multiple >= q; multiple /= 2)
        x = nx_sub(x, nx_and(nx_less(nx_splat(multiple - 1), x), nx_splat(multiple)));
    return x;
}

#endif

/* Binary belief propagation. */
#ifndef NX_BP_H
#define NX_BP_H

#include "../lanes/port.h"
#include "maxstar.h"

typedef struct {
    nx_graph graph;
    int32_t iterations, early_stop, layered;
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    int32_t posterior_up, message_up; /* shifts that let a posterior and a message meet */
    int32_t llr_up, sum_up;           /* flooding: the same for the LLR and the sum of messages */
    nx_cast start, v2c, c2v, posterior;
} nx_bp_config;

/* The decoder's memory and, after nx_bp_decode, its results. */
typedef struct {
    nx_vec iterations, converged; /* converged is a mask */
    nx_vec *soft;                 /* each frame's posterior when it stopped */
    nx_vec *posterior, *sums, *c2v, *row;
    nx_port v2c_tap, c2v_tap, posterior_tap;
} nx_bp;

/* Takes the decoder's memory from the arena. The taps start switched off. */
#define nx_bp_place NX_NAME(nx_bp_place)
void nx_bp_place(const nx_bp_config *config, nx_bp *bp, nx_arena *arena);

/* Decodes one LLR for each column. `turn` counts the earlier decodings in the frame's taps.
 * The results of lanes outside `live` mean nothing. */
#define nx_bp_decode NX_NAME(nx_bp_decode)
void nx_bp_decode(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, nx_vec live,
                  size_t turn);

#endif

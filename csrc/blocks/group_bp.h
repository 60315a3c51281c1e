/* Belief propagation over a finite abelian group. A vector holds one cost for each symbol. */
#ifndef NX_GROUP_BP_H
#define NX_GROUP_BP_H

#include "dock.h"
#include "maxstar.h"
#include "rounds.h"

typedef struct {
    nx_graph graph;
    int32_t order;
    int32_t binary, cyclic;  /* whether addition is XOR; whether it is modulo the order */
    const int32_t *subtract; /* [a][b] */
    const int32_t *multiply; /* [weight][symbol] */
    const int32_t *edge_weight;
    int32_t iterations, early_stop, layered;
    int32_t lowest_wins; /* of symbols of equal cost */
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    int32_t posterior_up, message_up; /* shifts that let a posterior and a message meet */
    nx_cast start, v2c, partial, c2v, posterior;
} nx_group_bp_config;

/* The decoder's memory and, after nx_group_bp_decode, its results. */
typedef struct {
    nx_vec iterations, converged; /* converged is a mask */
    nx_vec *soft;                 /* [column][symbol]: each frame's posterior when it stopped */
    nx_vec *posterior, *totals, *c2v, *row;
    nx_vec *starts; /* under a dock, what flooding adds its messages to */
    nx_port v2c_tap, c2v_tap, posterior_tap;
    nx_vec *dropped; /* see rounds.h */
} nx_group_bp;

/* The lanes in which a later symbol's cost loses to the least so far. */
NX_INLINE nx_vec nx_loses(const nx_group_bp_config *config, nx_vec least, nx_vec cost) {
    return nx_less(nx_sub(least, nx_splat(config->lowest_wins)), cost);
}

NX_INLINE nx_vec nx_decide_symbol(const nx_group_bp_config *config, const nx_vec *costs) {
    nx_vec least = costs[0], decided = nx_zero();
    for (size_t symbol = 1; symbol < (size_t)config->order; symbol++) {
        decided =
            nx_select(nx_loses(config, least, costs[symbol]), decided, nx_splat((int64_t)symbol));
        least = nx_min(least, costs[symbol]);
    }
    return decided;
}

/* Takes the decoder's memory from the arena. The taps and `dropped` start switched off. */
#define nx_group_bp_place NX_NAME(nx_group_bp_place)
void nx_group_bp_place(const nx_group_bp_config *config, nx_group_bp *bp, nx_arena *arena);

/* Decodes costs[column][symbol]. `turn` counts the earlier decodings in the frame's taps.
 * The results of lanes outside `live` mean nothing. */
#define nx_group_bp_decode NX_NAME(nx_group_bp_decode)
void nx_group_bp_decode(const nx_group_bp_config *config, nx_group_bp *bp, const nx_vec *costs,
                        nx_vec live, size_t turn);

/* The same through a dock, as in bp.h. */
NX_INLINE int nx_group_bp_refills(const nx_group_bp_config *config, size_t frames) {
    return NX_LANES > 1 && frames > NX_LANES && config->early_stop &&
           config->attenuation.curve.rows <= 1;
}

#define nx_group_bp_open NX_NAME(nx_group_bp_open)
void nx_group_bp_open(const nx_group_bp_config *config, nx_group_bp *bp, nx_dock *dock);

/* Takes the new frames' costs, and leaves the results of earlier frames. */
#define nx_group_bp_refill NX_NAME(nx_group_bp_refill)
void nx_group_bp_refill(const nx_group_bp_config *config, nx_group_bp *bp, const nx_vec *costs,
                        nx_dock *dock);

#endif

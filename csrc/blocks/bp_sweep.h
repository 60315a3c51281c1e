/* The steps of an iteration of binary BP, for the loops that drive them. */
#ifndef NX_BP_SWEEP_H
#define NX_BP_SWEEP_H

#include "../lanes/format.h"
#include "bp.h"

typedef struct {
    int32_t iteration;
    int forgets; /* the old messages count as zero outside the lanes of `kept` */
    nx_vec kept;
    nx_vec live; /* the lanes to tap */
    nx_port v2c, c2v;
    /* If set, it is called after the last check. It may put another graph and other messages in
     * their places, and then returns 1. */
    int (*more)(void *context);
    void *context;
} nx_sweep;

/* Updates every check in order. Returns the lanes in which one failed on the fly. */
#define nx_bp_sweep NX_NAME(nx_bp_sweep)
nx_vec nx_bp_sweep(const nx_bp_config *config, const nx_bp *bp, const nx_sweep *step);

/* Every posterior from its LLR alone, or with the sums of a flooding iteration, which it clears. */
#define nx_bp_renew NX_NAME(nx_bp_renew)
void nx_bp_renew(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, int flooded);

/* Moves LLRs from the slots in `soft` to the lanes, and posteriors the other way. */
#define nx_bp_exchange NX_NAME(nx_bp_exchange)
void nx_bp_exchange(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, const nx_swap *swap);

/* Takes up the iteration's own curve, if it has one. */
NX_INLINE void nx_bp_enter(const nx_bp_config *config, nx_bp *bp, int32_t iteration) {
    const nx_lookup_config *curve = &config->attenuation.curve;
    if (curve->rows > 1 && iteration < curve->rows) nx_lookup_plan(&bp->stored, curve, iteration);
}

/* A word that is negative where a posterior is below the rule's threshold. */
NX_INLINE nx_vec nx_below(nx_vec posterior, nx_vec threshold) {
    return NX_BITS <= 16 ? nx_sub_saturated(posterior, threshold) : nx_less(posterior, threshold);
}

/* A word that is negative in the lanes where the decisions on some columns have odd parity. */
NX_INLINE nx_vec nx_parity(nx_decision rule, const nx_vec *posterior, const int32_t *columns,
                           ptrdiff_t degree) {
    const nx_vec threshold = nx_splat(rule.threshold);
    nx_vec parity = rule.inverted ? nx_splat(-(degree & 1)) : nx_zero();
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++)
        parity = nx_xor(parity, nx_below(posterior[columns[i]], threshold));
    return parity;
}

#endif

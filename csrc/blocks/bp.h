/* Binary belief propagation. */
#ifndef NX_BP_H
#define NX_BP_H

#include "dock.h"
#include "maxstar.h"
#include "rounds.h"

/* When the checks are tested: after the iteration, or on the fly as each is updated. */
enum { NX_SYNDROME_EXACT, NX_SYNDROME_BEFORE_UPDATE, NX_SYNDROME_AFTER_UPDATE, NX_SYNDROME_V2C };

/* For each magnitude of a message with levels: its level, and that level's index. */
typedef struct {
    nx_lookup_config level;
    const int32_t *index;
} nx_levels_config;

typedef struct {
    nx_graph graph;           /* with its rows in the order of their updates */
    const int32_t *tap_start; /* where each row's edges lie in a tap */
    int32_t iterations, early_stop, layered, syndrome;
    int32_t keeps_extrinsic; /* a layer adds its message to that, and not to v2c */
    nx_decision decision;
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    int32_t stored; /* the attenuation's curve gives the magnitude of c2v itself */
    int32_t posterior_up, message_up; /* shifts that let a posterior and a message meet */
    int32_t base_up, sum_up;          /* the same for new messages and what they are added to */
    int32_t first_v2c_multiplier, v2c_multiplier; /* in iteration 0, and after it */
    int64_t magnitude;                            /* where a check saturates that of v2c */
    int64_t infinity, infinite_v2c;               /* infinity is 0 unless the posterior is sticky */
    nx_levels_config v2c_levels, c2v_levels;
    nx_cast llr, start, extrinsic, v2c, c2v, posterior;
} nx_bp_config;

/* The decoder's memory and, after nx_bp_decode, its results. */
typedef struct {
    nx_vec iterations, converged; /* converged is a mask */
    nx_vec *soft;                 /* each frame's posterior when it stopped */
    nx_vec *posterior, *sums, *c2v, *row;
    nx_port v2c_tap, c2v_tap, posterior_tap;
    nx_lookup stored, v2c_level, c2v_level;
    /* If set, it takes the place of the syndrome: the live lanes whose decisions it accepts. */
    nx_vec (*accepts)(void *context, const nx_vec *posterior, nx_vec live);
    void *context;
    nx_vec *dropped; /* see rounds.h */
} nx_bp;

/* Takes the decoder's memory from the arena. Taps, `accepts` and `dropped` start switched off. */
#define nx_bp_place NX_NAME(nx_bp_place)
void nx_bp_place(const nx_bp_config *config, nx_bp *bp, nx_arena *arena);

/* Decodes one LLR for each column. `turn` counts the earlier decodings in the frame's taps.
 * The results of lanes outside `live` mean nothing. */
#define nx_bp_decode NX_NAME(nx_bp_decode)
void nx_bp_decode(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, nx_vec live,
                  size_t turn);

/* Whether a dock can serve. Its lanes are in different iterations, which must all be alike. */
NX_INLINE int nx_bp_refills(const nx_bp_config *config, size_t frames) {
    return NX_LANES > 1 && frames > NX_LANES && config->early_stop &&
           config->attenuation.curve.rows <= 1 &&
           config->first_v2c_multiplier == config->v2c_multiplier;
}

/* Empties the lanes for nx_bp_refill, which keeps one LLR for each column in `llr`. */
#define nx_bp_open NX_NAME(nx_bp_open)
void nx_bp_open(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, nx_dock *dock);

/* Takes the LLRs in `soft`, and leaves the results of earlier frames: see dock.h. It has no taps.
 */
#define nx_bp_refill NX_NAME(nx_bp_refill)
void nx_bp_refill(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, nx_dock *dock);

#endif

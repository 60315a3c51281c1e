/* Babai estimation: QR, a column order and back-substitution. */
#ifndef NX_BABAI_H
#define NX_BABAI_H

#include "ordering.h"
#include "substitution.h"

enum { NX_CH, NX_V_BLAST, NX_NATURAL };

typedef struct {
    int32_t rule;
    nx_ordering_config ordering;
    nx_substitution_config substitution;
} nx_babai_config;

/* Working memory, and the taps of the current group of frames. */
typedef struct {
    nx_system triangle, own; /* `own` is one symbol's copy, for the CH order */
    nx_vec *own_order, *own_amplitudes, *decisions, *residuals;
    nx_trials first_trials, trials;
    nx_port triangle_tap, projected_tap, order_tap, r_tap, rotated_tap, residual_tap, decision_tap;
} nx_babai;

#define nx_babai_place NX_NAME(nx_babai_place)
void nx_babai_place(nx_babai *babai, size_t columns, size_t samples, nx_arena *arena);

/* Decides the first `size` columns of each lane, and marks them by `order`; this and the
 * `amplitudes` may change. The other columns of `source` and their regulariser must be zero. */
#define nx_babai_estimate NX_NAME(nx_babai_estimate)
void nx_babai_estimate(const nx_babai_config *config, const nx_givens *plan, nx_babai *babai,
                       const nx_system *source, const nx_vec *regulariser, nx_vec *order,
                       nx_vec *amplitudes, nx_vec size, nx_vec *marks);

#endif

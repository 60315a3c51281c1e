/* V-BLAST and CH column orders, found on the triangle itself. */
#ifndef NX_ORDERING_H
#define NX_ORDERING_H

#include "qr.h"

typedef struct {
    int32_t bits, matrix_shift, residual_shift;
    nx_cast residual;
} nx_ordering_config;

/* What it takes to move each of the columns 0 .. last to `last`. It does not depend on a sample. */
typedef struct {
    size_t last;
    nx_vec *rotations; /* [row i][candidate j < i] */
    nx_vec *carries;   /* [candidate j][column][2]; at column j, the diagonal entry it ends with */
} nx_trials;

NX_INLINE nx_trials nx_take_trials(nx_arena *arena, size_t columns) {
    nx_trials trials = {0, NULL, NULL};
    trials.rotations = nx_take(arena, columns * (columns - 1) / 2 * NX_ROTATION);
    trials.carries = nx_take(arena, 2 * columns * columns);
    return trials;
}

#define nx_try_columns NX_NAME(nx_try_columns)
void nx_try_columns(const nx_givens *plan, const nx_system *r, size_t last, nx_trials *trials);

/* The position with the best score, and the last of equals. The score is V-BLAST's, or with
 * residuals[row][2], which are overwritten, CH's. */
#define nx_choose NX_NAME(nx_choose)
nx_vec nx_choose(const nx_ordering_config *config, const nx_givens *plan,
                 const nx_store_plan *residual, const nx_trials *trials, const nx_vec *amplitudes,
                 nx_vec *residuals);

/* Takes the column at `chosen` to the last position, with its entries of `order` and `amplitudes`.
 * The system stays triangular. */
#define nx_move NX_NAME(nx_move)
void nx_move(const nx_givens *plan, const nx_system *r, const nx_trials *trials, nx_vec chosen,
             nx_vec *order, nx_vec *amplitudes);

#endif

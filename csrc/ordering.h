/* V-BLAST and CH column orders, found on the triangle itself. */
#ifndef NX_ORDERING_H
#define NX_ORDERING_H

#include "qr.h"

typedef struct {
    int32_t bits, matrix_shift, residual_shift;
    nx_cast residual;
} nx_ordering_config;

/* Vectors of scratch that nx_choose needs. */
NX_INLINE size_t nx_choose_scratch(size_t columns) { return 2 * columns * columns; }

/* The position among 0 .. last whose column scores best at `last`, and the last of equals. The
 * score is V-BLAST's, or with residuals[row][2], which are overwritten, CH's. */
#define nx_choose NX_NAME(nx_choose)
nx_vec nx_choose(const nx_ordering_config *config, const nx_givens *plan, const nx_system *r,
                 size_t last, nx_vec *residuals, nx_vec *scratch);

/* Takes the column at `chosen` to `last`, with `order`, and keeps the system triangular. */
#define nx_move NX_NAME(nx_move)
void nx_move(const nx_givens *plan, const nx_system *r, nx_vec *order, nx_vec chosen, size_t last);

#endif

/* Successive interference cancellation. A decision is a mask: set for bit 1, which is sent as -1.
 */
#ifndef NX_CANCELLATION_H
#define NX_CANCELLATION_H

#include "qr.h"

typedef struct {
    int32_t matrix_shift, vector_shift;
    nx_cast result;
} nx_subtraction_config;

typedef struct {
    int32_t bits, first_row, stages;
    int32_t numerator, denominator; /* of the SINR threshold */
    nx_subtraction_config subtraction;
} nx_cancellation_config;

/* Adds a matrix entry times a decided symbol to the I/Q pair `known`. */
NX_INLINE void nx_add_known(nx_vec *known, const nx_vec *entry, const nx_vec *decision,
                            size_t bits) {
    known[0] = nx_add(known[0], nx_negate_if(decision[0], entry[0]));
    known[1] = nx_add(known[1], nx_negate_if(decision[0], entry[1]));
    if (bits == 2) {
        known[0] = nx_sub(known[0], nx_negate_if(decision[1], entry[1]));
        known[1] = nx_add(known[1], nx_negate_if(decision[1], entry[0]));
    }
}

NX_INLINE nx_vec nx_subtract(const nx_subtraction_config *config, const nx_store_plan *plan,
                             nx_vec vector, nx_vec known) {
    return nx_store_planned(plan, nx_sub(nx_shift_up(vector, config->vector_shift),
                                         nx_shift_up(known, config->matrix_shift)));
}

/* Decisions go to marks[symbol][bit], which start at zero: bit `label` is that column's. */
NX_INLINE nx_vec nx_mark(nx_vec label) { return (nx_vec)((nx_uvec)nx_splat(1) << (nx_uvec)label); }

/* Sorts the columns from first_row on by energy, and leaves their `energies`. `order` goes with
 * them, and so do the columns of `companion` unless it is null. */
#define nx_ascending NX_NAME(nx_ascending)
void nx_ascending(const nx_cancellation_config *config, const nx_system *system,
                  const nx_system *companion, nx_vec *order, nx_vec *energies);

/* How many stages in a row, from the last column, reach the SINR threshold. */
#define nx_passing NX_NAME(nx_passing)
nx_vec nx_passing(const nx_cancellation_config *config, size_t columns, const nx_vec *energies,
                  nx_vec noise);

/* Runs `depth` stages on every sample, in place, and marks the decisions by `order`. */
#define nx_cancel NX_NAME(nx_cancel)
void nx_cancel(const nx_cancellation_config *config, const nx_system *system, const nx_vec *order,
               nx_vec depth, nx_vec *marks, nx_port cancelled_tap, nx_port remainder_tap);

#endif

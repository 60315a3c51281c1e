/* The elementary signal estimator: each user's chip against the others taken as Gaussian noise. */
#ifndef NX_ESTIMATOR_H
#define NX_ESTIMATOR_H

#include "../blocks/lookup.h"
#include "../blocks/product.h"
#include "../lanes/port.h"

typedef struct {
    int32_t users, phases;
    const int32_t *phase_start; /* the first user of each phase, then `users` */
    int32_t dimensions;         /* 1, or 2 for I and Q */
    int32_t index_bits;         /* of the reciprocal table */
    nx_lookup_config tanh_table, variance_table, reciprocal_table;
    int32_t samples_up, user_mean_up, noise_variance_up, user_variance_up; /* to meet in a sum */
    nx_cast power, user_mean, user_variance, residual, variance, matched;
    nx_product_config extrinsic;
} nx_estimator_config;

/* The words between `prior` and `extrinsic`. */
enum {
    NX_CHIP_MEAN,
    NX_CHIP_VARIANCE,
    NX_USER_MEAN,
    NX_USER_VARIANCE,
    NX_TOTAL_MEAN,
    NX_TOTAL_VARIANCE,
    NX_RESIDUAL,
    NX_VARIANCE,
    NX_EXPONENT,
    NX_RECIPROCAL,
    NX_MATCHED,
    NX_ESTIMATOR_TAPS
};

/* The estimator's memory. The caller fills `gains` and `noise_variance` for each group. */
typedef struct {
    nx_vec *gains; /* [user][dimension] */
    nx_vec *noise_variance;
    nx_vec *power, *user_mean, *user_variance;
    nx_port taps[NX_ESTIMATOR_TAPS];
} nx_estimator;

/* Takes the estimator's memory from the arena. The taps start switched off. */
#define nx_estimator_place NX_NAME(nx_estimator_place)
void nx_estimator_place(const nx_estimator_config *config, nx_estimator *estimator,
                        nx_arena *arena);

/* From the gains to `power`. */
#define nx_estimator_prepare NX_NAME(nx_estimator_prepare)
void nx_estimator_prepare(const nx_estimator_config *config, const nx_estimator *estimator);

/* With samples[phase][chip][dimension], turns llr[chip][user] from a priori into extrinsic.
 * `turn` counts the earlier calls in the frame's taps. */
#define nx_estimate NX_NAME(nx_estimate)
void nx_estimate(const nx_estimator_config *config, const nx_estimator *estimator, size_t chips,
                 const nx_vec *samples, nx_vec *llr, nx_vec live, size_t turn);

#endif

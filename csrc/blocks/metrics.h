/* Joint metrics: the distance to every superposed point, and its marginals.
 * A point's number has the users' symbols as digits, user 0 lowest. */
#ifndef NX_METRICS_H
#define NX_METRICS_H

#include "maxstar.h"

typedef struct {
    int32_t order, dimensions;
    nx_cast residual, metric;
} nx_metrics_config;

NX_INLINE size_t nx_power(int32_t base, int32_t exponent) {
    size_t result = 1;
    while (exponent-- > 0) result *= (size_t)base;
    return result;
}

/* Vectors of scratch that nx_joint_costs needs. */
NX_INLINE size_t nx_joint_scratch(const nx_metrics_config *config, int32_t users) {
    return nx_power(config->order, users - 1) * (size_t)config->dimensions;
}

/* samples[dimension] and points[user][symbol][dimension] give costs[order ^ users]. */
#define nx_joint_costs NX_NAME(nx_joint_costs)
void nx_joint_costs(const nx_metrics_config *config, int32_t users, const nx_vec *samples,
                    const nx_vec *points, nx_vec *costs, nx_vec *scratch);

/* The cost of one class of points, folded in the order of its members. */
NX_INLINE nx_vec nx_marginalise(const nx_maxstar *plan, const nx_vec *costs, const int32_t *members,
                                size_t count) {
    nx_vec total = costs[members[0]];
    for (size_t i = 1; i < count; i++) total = nx_min_star(plan, total, costs[members[i]]);
    return total;
}

#endif

#include "metrics.h"

#include "format.h"

/* Subtracts the users one by one; the last subtraction is fused with the squares. */
NX_INLINE void joint_costs(const nx_store_plan *residual, const nx_store_plan *metric, size_t order,
                           size_t dimensions, int32_t users, const nx_vec *samples,
                           const nx_vec *points, nx_vec *costs, nx_vec *rest) {
    size_t count = 1;
    nx_copy(rest, dimensions, samples);
    for (int32_t user = 0; user < users - 1; user++) {
        for (size_t symbol = order; symbol-- > 0;)
            for (size_t i = 0; i < count; i++)
                for (size_t d = 0; d < dimensions; d++)
                    rest[(symbol * count + i) * dimensions + d] =
                        nx_sub(rest[i * dimensions + d], points[symbol * dimensions + d]);
        points += order * dimensions;
        count *= order;
    }
    for (size_t symbol = 0; symbol < order; symbol++, points += dimensions)
        for (size_t i = 0; i < count; i++) {
            nx_vec squares = nx_zero();
            for (size_t d = 0; d < dimensions; d++) {
                nx_vec error = nx_store(residual, nx_sub(rest[i * dimensions + d], points[d]));
                squares = nx_add(squares, nx_mul(error, error));
            }
            *costs++ = nx_store(metric, squares);
        }
}

void nx_joint_costs(const nx_metrics_config *config, int32_t users, const nx_vec *samples,
                    const nx_vec *points, nx_vec *costs, nx_vec *scratch) {
    nx_store_plan residual = nx_plan(&config->residual), metric = nx_plan(&config->metric);
    size_t order = (size_t)config->order, dimensions = (size_t)config->dimensions;
    metric.extra_bias = nx_zero(); /* a sum of squares is never negative */
    if (residual.plain && metric.shift > 0 && !metric.even && !metric.wrap) {
        residual.plain = 1;
        metric.plain = metric.even = metric.wrap = 0;
        if (dimensions == 2)
            joint_costs(&residual, &metric, order, 2, users, samples, points, costs, scratch);
        else
            joint_costs(&residual, &metric, order, dimensions, users, samples, points, costs,
                        scratch);
    } else {
        joint_costs(&residual, &metric, order, dimensions, users, samples, points, costs, scratch);
    }
}

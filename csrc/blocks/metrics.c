#include "metrics.h"

#include "../lanes/format.h"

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

/* The same for I and Q, a residual that only clamps and a metric that rounds by a constant. */
NX_INLINE void plane_costs(const nx_metrics_config *config, size_t order, int32_t users,
                           const nx_vec *samples, const nx_vec *points, nx_vec *costs,
                           nx_vec *rest) {
    const nx_vec low = nx_splat(config->residual.low), high = nx_splat(config->residual.high);
    const nx_vec bias = nx_splat(nx_bias(&config->metric, 0));
    const nx_vec largest = nx_splat(config->metric.high);
    const int shift = config->metric.shift;
    size_t count = 1;
    nx_copy(rest, 2, samples);
    for (int32_t user = 0; user < users - 1; user++, points += 2 * order, count *= order)
        for (size_t i = 0; i < count; i++) {
            const nx_vec re = rest[2 * i], im = rest[2 * i + 1];
            NX_UNROLL
            for (size_t symbol = 0; symbol < order; symbol++) {
                rest[2 * (symbol * count + i)] = nx_sub(re, points[2 * symbol]);
                rest[2 * (symbol * count + i) + 1] = nx_sub(im, points[2 * symbol + 1]);
            }
        }
    for (size_t i = 0; i < count; i++) {
        const nx_vec re = rest[2 * i], im = rest[2 * i + 1];
        NX_UNROLL
        for (size_t symbol = 0; symbol < order; symbol++) {
            nx_vec x = nx_min(nx_max(nx_sub(re, points[2 * symbol]), low), high);
            nx_vec y = nx_min(nx_max(nx_sub(im, points[2 * symbol + 1]), low), high);
            nx_vec squares = nx_add(nx_add(nx_mul(x, x), bias), nx_mul(y, y));
            costs[symbol * count + i] = nx_min(nx_shift_down(squares, shift), largest);
        }
    }
}

static void any_costs(const nx_metrics_config *config, int32_t users, const nx_vec *samples,
                      const nx_vec *points, nx_vec *costs, nx_vec *scratch) {
    nx_store_plan residual = nx_plan(&config->residual), metric = nx_plan(&config->metric);
    size_t order = (size_t)config->order, dimensions = (size_t)config->dimensions;
    metric.extra_bias = nx_zero(); /* a sum of squares is never negative */
    if (residual.plain && metric.shift > 0 && !metric.even && !metric.wrap) {
        residual.plain = 1;
        metric.plain = metric.even = metric.wrap = 0;
        joint_costs(&residual, &metric, order, dimensions, users, samples, points, costs, scratch);
    } else {
        joint_costs(&residual, &metric, order, dimensions, users, samples, points, costs, scratch);
    }
}

void nx_joint_costs(const nx_metrics_config *config, int32_t users, const nx_vec *samples,
                    const nx_vec *points, nx_vec *costs, nx_vec *scratch) {
    const nx_cast *residual = &config->residual, *metric = &config->metric;
    if (config->dimensions != 2 || residual->shift || residual->wrap || metric->shift < 0 ||
        metric->wrap || metric->rounding == NX_HALF_EVEN)
        any_costs(config, users, samples, points, costs, scratch);
    else if (config->order == 2) plane_costs(config, 2, users, samples, points, costs, scratch);
    else if (config->order == 4) plane_costs(config, 4, users, samples, points, costs, scratch);
    else plane_costs(config, (size_t)config->order, users, samples, points, costs, scratch);
}

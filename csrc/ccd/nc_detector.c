/* Narrowest lane: 16 bits. */
#include "nc_detector.h"

#include "../lanes/format.h"
#include "network_coding.h"

/* A layer takes its points in runs of at most this many, which stay in the cache for all symbols.
 */
enum { RUN = 96 };

/* A loop that is unrolled, so that a point's levels stay in registers. */
#if defined(__GNUC__) && NX_LANES > 1
#define EACH(i, count) _Pragma("GCC unroll 6") for (size_t i = 0; i < (count); i++)
#else
#define EACH(i, count) for (size_t i = 0; i < (count); i++)
#endif

void nx_nc_detector_place(const nx_nc_detector_config *config, nx_nc_detector *detector,
                          nx_arena *arena) {
    const nx_port off = {0};
    const size_t points = nx_power(config->metrics.order, config->layers);
    const size_t streams = (size_t)config->layers, dimensions = (size_t)config->metrics.dimensions;
    detector->steps = nx_take(arena, streams * dimensions);
    detector->sent = nx_take(arena, points * streams);
    detector->points = nx_take(arena, points * dimensions);
    detector->left = nx_take(arena, RUN * dimensions);
    detector->costs = nx_take(arena, points);
    detector->scratch = nx_take(arena, nx_joint_scratch(&config->metrics, 1));
    detector->metric_tap = off;
}

/* The points at which stream k sends known[k] + sent[k] modulo q. */
NX_INLINE void locate_sized(const nx_nc_detector_config *config, size_t streams, size_t dimensions,
                            const nx_vec *steps, const nx_vec *known, const nx_vec *sent,
                            size_t stride, size_t count, nx_vec *points) {
    const nx_vec q = nx_splat(config->metrics.order), lowest = nx_splat(config->lowest_level);
    const int spacing_bits = config->level_spacing - 1;
    for (size_t point = 0; point < count; point++) {
        nx_vec levels[NX_MAX_STREAMS];
        EACH(k, streams) {
            nx_vec over = nx_sub(nx_add(known[k], sent[point * stride + k]), q);
            nx_vec symbol = nx_add(over, nx_and(nx_negative(over), q));
            levels[k] = nx_add(nx_align(symbol, spacing_bits), lowest);
        }
        for (size_t d = 0; d < dimensions; d++) {
            nx_vec sum = nx_zero();
            EACH(k, streams) sum = nx_add(sum, nx_mul(levels[k], steps[k * dimensions + d]));
            *points++ = sum;
        }
    }
}

static void locate(const nx_nc_detector_config *config, const nx_vec *steps, const nx_vec *known,
                   const nx_vec *sent, size_t stride, size_t count, nx_vec *points) {
    const size_t streams = (size_t)config->layers, dimensions = (size_t)config->metrics.dimensions;
    switch (streams) {
    case 4: locate_sized(config, 4, dimensions, steps, known, sent, stride, count, points); break;
    case 6: locate_sized(config, 6, dimensions, steps, known, sent, stride, count, points); break;
    default: locate_sized(config, streams, dimensions, steps, known, sent, stride, count, points);
    }
}

void nx_nc_detector_prepare(const nx_nc_detector_config *config, nx_nc_detector *detector,
                            const nx_vec *inverse) {
    const int32_t q = config->metrics.order;
    const size_t streams = (size_t)config->layers;
    nx_vec *sent = detector->sent, nothing[NX_MAX_STREAMS];
    size_t count = 1;
    nx_fill(nothing, NX_MAX_STREAMS, nx_zero());
    nx_fill(sent, streams, nx_zero());
    for (size_t layer = 0; layer < streams; layer++, count *= (size_t)q)
        for (size_t point = count; point < count * (size_t)q; point++)
            for (size_t k = 0; k < streams; k++) {
                nx_vec sum =
                    nx_add(sent[(point - count) * streams + k], inverse[k * streams + layer]);
                sent[point * streams + k] = nx_modulo(sum, q, 2 * q - 2);
            }
    locate(config, detector->steps, nothing, sent, streams, count, detector->points);
}

/* The metrics of `count` points, which are tapped from the symbol's point `first` on. */
static void measure(const nx_nc_detector_config *config, const nx_nc_detector *detector,
                    const nx_vec *white, size_t symbol, const nx_vec *points, size_t first,
                    size_t count) {
    nx_metrics_config as_one_user = config->metrics;
    as_one_user.order = (int32_t)count;
    nx_joint_costs(&as_one_user, 1, white + symbol * (size_t)as_one_user.dimensions, points,
                   detector->costs, detector->scratch);
    if (symbol < (size_t)config->tapped_symbols) {
        size_t offset = symbol * nx_power(config->metrics.order, config->layers) + first;
        nx_tap(detector->metric_tap, offset, count, detector->costs, detector->live);
    }
}

/* Folds each run of q costs into the q totals, which start as the first run if they are `fresh`. */
static void fold_by_digit(const nx_maxstar *plan, size_t q, const nx_vec *costs, size_t count,
                          int fresh, nx_vec *totals) {
    const nx_maxstar maxstar = *plan;
    for (size_t value = 0; value < q; value++) {
        nx_vec total = fresh ? costs[value] : nx_min_star(&maxstar, totals[value], costs[value]);
        for (size_t i = q + value; i < count; i += q)
            total = nx_min_star(&maxstar, total, costs[i]);
        totals[value] = total;
    }
}

/* Folds each run of q costs into one, in place. */
static void drop_digit(const nx_maxstar *plan, size_t q, nx_vec *costs, size_t count) {
    const nx_maxstar maxstar = *plan;
    for (size_t run = 0; run * q < count; run++) {
        nx_vec total = costs[run * q];
        for (size_t i = 1; i < q; i++) total = nx_min_star(&maxstar, total, costs[run * q + i]);
        costs[run] = total;
    }
}

static void store_apps(const nx_nc_detector_config *config, size_t vectors, nx_vec *app) {
    const nx_store_plan plan = nx_plan(&config->app);
    const int32_t q = config->metrics.order;
    for (; vectors-- > 0; app += q) {
        nx_normalise(app, q);
        for (int32_t value = 0; value < q; value++) app[value] = nx_store(&plan, app[value]);
    }
}

void nx_detect_layer(const nx_nc_detector_config *config, nx_nc_detector *detector, int32_t layer,
                     const nx_vec *white, const nx_vec *known, nx_vec *app) {
    const nx_maxstar maxstar = nx_maxstar_plan(&config->maxstar);
    const size_t q = (size_t)config->metrics.order, symbols = (size_t)config->symbols;
    const size_t streams = (size_t)config->layers, run = RUN / q * q;
    const size_t left = nx_power(config->metrics.order, config->layers - layer);
    const size_t stride = nx_power(config->metrics.order, layer) * streams;
    for (size_t first = 0; first < left; first += run) {
        const size_t count = left - first < run ? left - first : run;
        const nx_vec *points =
            layer ? detector->left : detector->points + first * (size_t)config->metrics.dimensions;
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            if (layer) {
                nx_vec base[NX_MAX_STREAMS];
                for (size_t k = 0; k < streams; k++) base[k] = known[k * symbols + symbol];
                locate(config, detector->steps, base, detector->sent + first * stride, stride,
                       count, detector->left);
            }
            measure(config, detector, white, symbol, points, first, count);
            fold_by_digit(&maxstar, q, detector->costs, count, !first, app + symbol * q);
        }
    }
    store_apps(config, symbols, app);
}

/* Adds to each point the priors of its digits, whose layers lie `stride` apart. */
static void add_priors(size_t q, int32_t layers, const nx_vec *priors, size_t stride, nx_vec sum,
                       nx_vec **costs) {
    for (size_t value = 0; value < q; value++) {
        nx_vec total = nx_add(sum, priors[(size_t)(layers - 1) * stride + value]);
        if (layers > 1) add_priors(q, layers - 1, priors, stride, total, costs);
        else (*costs)[value] = nx_add((*costs)[value], total);
    }
    if (layers == 1) *costs += q;
}

void nx_detect_all(const nx_nc_detector_config *config, nx_nc_detector *detector,
                   const nx_vec *white, const nx_vec *priors, nx_vec *app) {
    const nx_maxstar maxstar = nx_maxstar_plan(&config->maxstar);
    const size_t q = (size_t)config->metrics.order, symbols = (size_t)config->symbols;
    const size_t layers = (size_t)config->layers, stride = symbols * q;
    const size_t points = nx_power(config->metrics.order, config->layers);
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        nx_vec *next = detector->costs;
        measure(config, detector, white, symbol, detector->points, 0, points);
        if (priors) add_priors(q, config->layers, priors + symbol * q, stride, nx_zero(), &next);
        for (size_t layer = 0, count = points; layer < layers; layer++, count /= q) {
            fold_by_digit(&maxstar, q, detector->costs, count, 1,
                          app + layer * stride + symbol * q);
            drop_digit(&maxstar, q, detector->costs, count);
        }
    }
    for (size_t i = 0; priors && i < layers * stride; i++) app[i] = nx_sub(app[i], priors[i]);
    store_apps(config, layers * symbols, app);
}

#include "group_bp.h"

#include "../lanes/format.h"

/* A loop to `order`. It is unrolled, so that a small group's vectors stay in registers. */
#if defined(__GNUC__) && NX_LANES > 1
#define EACH_SYMBOL(s) _Pragma("GCC unroll 8") for (size_t s = 0; s < order; s++)
#else
#define EACH_SYMBOL(s) for (size_t s = 0; s < order; s++)
#endif

enum { SMALL_ORDER = 8 };

typedef void convolution(const nx_group_bp_config *config, const nx_maxstar *maxstar,
                         const nx_vec *a, const nx_vec *b, nx_vec *sum);

/* What one sweep over the checks needs, kept in registers. */
typedef struct {
    nx_store_plan v2c, c2v, posterior;
    nx_attenuation attenuation;
    convolution *convolve;
    size_t order;
    int posterior_up, message_up, layered;
    int small;    /* the order is a constant, and a message fits in registers */
    int corrects; /* a check's result is not yet a c2v */
} sweep_plan;

void nx_group_bp_place(const nx_group_bp_config *config, nx_group_bp *bp, nx_arena *arena) {
    const nx_port off = {0};
    size_t order = (size_t)config->order, costs = (size_t)config->graph.columns * order;
    bp->posterior = nx_take(arena, costs);
    bp->soft = config->early_stop ? nx_take(arena, costs) : bp->posterior;
    bp->totals = config->layered ? bp->posterior : nx_take(arena, costs);
    bp->starts = nx_take(arena, config->early_stop && !config->layered ? costs : 0);
    bp->c2v = nx_take(arena, (size_t)config->graph.edges * order);
    bp->row = nx_take(arena, 4 * (size_t)config->graph.degree * order);
    bp->v2c_tap = bp->c2v_tap = bp->posterior_tap = off;
    bp->dropped = NULL;
}

/* min*, where only a distance that is past the table anyway may exceed the lane. */
NX_INLINE nx_vec fold(const nx_maxstar *maxstar, nx_vec a, nx_vec b) {
    nx_vec least = nx_min(a, b);
    if (maxstar->kind == NX_MAX_LOG) return least;
    return nx_sub(least, nx_correction(maxstar, nx_sub_saturated(nx_max(a, b), least)));
}

/* sum[s] = min* over t of a[t] + b[s - t], normalised and stored, for any group and format. */
static void convolve_any(const nx_group_bp_config *config, const nx_maxstar *maxstar,
                         const nx_vec *a, const nx_vec *b, nx_vec *sum) {
    const nx_store_plan partial = nx_plan(&config->partial);
    const int32_t order = config->order;
    for (int32_t s = 0; s < order; s++) sum[s] = nx_add(a[0], b[s]);
    for (int32_t t = 1; t < order; t++)
        for (int32_t s = 0; s < order; s++)
            sum[s] = fold(maxstar, sum[s], nx_add(a[t], b[config->subtract[s * order + t]]));
    nx_normalise(sum, order);
    for (int32_t s = 0; s < order; s++) sum[s] = nx_store(&partial, sum[s]);
}

/* The same for one rule, a format that saturates, and a small group: under XOR if its order is
 * even, cyclic if odd. */
NX_INLINE void convolve_small(size_t order, int kind, nx_vec high, nx_maxstar maxstar,
                              const nx_vec *a, const nx_vec *b, nx_vec *sum) {
    nx_vec total[SMALL_ORDER], least = high;
    maxstar.kind = kind;
    EACH_SYMBOL(s) total[s] = nx_add(a[0], b[s]);
    EACH_SYMBOL(t) {
        if (!t) continue;
        EACH_SYMBOL(s) {
            nx_vec term = nx_add(a[t], b[order % 2 ? (s + order - t) % order : s ^ t]);
            total[s] = fold(&maxstar, total[s], term);
        }
    }
    if (kind == NX_MAX_LOG) { /* normalised terms leave nothing to subtract or to clamp */
        EACH_SYMBOL(s) sum[s] = total[s];
        return;
    }
    EACH_SYMBOL(s) least = nx_min(least, total[s]);
    EACH_SYMBOL(s) sum[s] = nx_min(nx_sub(total[s], least), high);
}

/* Each branch is compiled for its own size of table. */
NX_INLINE void convolve_sized(size_t order, nx_vec high, nx_maxstar maxstar, const nx_vec *a,
                              const nx_vec *b, nx_vec *sum) {
    if (maxstar.kind == NX_MAX_LOG) {
        convolve_small(order, NX_MAX_LOG, high, maxstar, a, b, sum);
#ifdef NX_PAGE
    } else if (maxstar.kind == NX_ONE_PAGE) {
        convolve_small(order, NX_ONE_PAGE, high, maxstar, a, b, sum);
    } else {
        maxstar.size = 2 * NX_PAGE;
#else
    } else {
#endif
        convolve_small(order, NX_ANY_TABLE, high, maxstar, a, b, sum);
    }
}

#define CONVOLUTION(order)                                                                         \
    static void convolve_##order(const nx_group_bp_config *config, const nx_maxstar *maxstar,      \
                                 const nx_vec *a, const nx_vec *b, nx_vec *sum) {                  \
        convolve_sized(order, nx_splat(config->partial.high), *maxstar, a, b, sum);                \
    }

CONVOLUTION(2)
CONVOLUTION(3)
CONVOLUTION(4)
CONVOLUTION(5)
CONVOLUTION(7)
CONVOLUTION(8)

static convolution *convolution_for(const nx_group_bp_config *config) {
    int known = config->order % 2 ? config->cyclic : config->binary;
    if (!known || config->partial.wrap) return convolve_any;
#ifdef NX_PAGE
    if (config->maxstar.size > 2 * NX_PAGE || config->maxstar.steep) return convolve_any;
#endif
    switch (config->order) {
    case 2: return convolve_2;
    case 3: return convolve_3;
    case 4: return convolve_4;
    case 5: return convolve_5;
    case 7: return convolve_7;
    case 8: return convolve_8;
    default: return convolve_any;
    }
}

/* For each of a check's terms, the sum of the others. `spare` is as large as `terms`. */
NX_INLINE void sums_of_others(const sweep_plan *plan, const nx_group_bp_config *config,
                              const nx_maxstar *maxstar, size_t degree, const nx_vec *terms,
                              nx_vec *others, nx_vec *spare) {
    const size_t order = plan->order;
    const nx_vec *lower = terms, *upper = terms + (degree - 1) * order;
    if (degree == 1) {
        EACH_SYMBOL(s) others[s] = s ? plan->v2c.high : nx_zero();
        return;
    }
    for (size_t i = 1; i + 1 < degree; i++) { /* spare[i] folds the terms 0 .. i */
        plan->convolve(config, maxstar, lower, terms + i * order, spare + i * order);
        lower = spare + i * order;
    }
    EACH_SYMBOL(s) others[(degree - 1) * order + s] = lower[s];
    for (size_t i = degree - 2; i > 0; i--) { /* and now the terms from i on */
        lower = i > 1 ? spare + (i - 1) * order : terms;
        plan->convolve(config, maxstar, lower, upper, others + i * order);
        plan->convolve(config, maxstar, upper, terms + i * order, spare + i * order);
        upper = spare + i * order;
    }
    EACH_SYMBOL(s) others[s] = upper[s];
}

/* store(normalise(posterior - c2v)) */
NX_INLINE void take_back(const sweep_plan *plan, const nx_store_plan *store,
                         const nx_vec *posterior, const nx_vec *c2v, nx_vec *rest) {
    const size_t order = plan->order;
    nx_vec least = nx_splat(NX_WORD_MAX);
    EACH_SYMBOL(s) {
        rest[s] =
            nx_sub(nx_align(posterior[s], plan->posterior_up), nx_align(c2v[s], plan->message_up));
        least = nx_min(least, rest[s]);
    }
    EACH_SYMBOL(s) rest[s] = nx_store(store, nx_sub_saturated(rest[s], least));
}

/* store(normalise(before + c2v)). `before` has a zero, so the least sum fits the lane. */
NX_INLINE void deliver(const sweep_plan *plan, const nx_vec *before, const nx_vec *c2v,
                       nx_vec *after) {
    const size_t order = plan->order;
    nx_vec least = nx_splat(NX_WORD_MAX);
    EACH_SYMBOL(s) {
        least = nx_min(least, nx_add_saturated(nx_align(before[s], plan->posterior_up),
                                               nx_align(c2v[s], plan->message_up)));
    }
    EACH_SYMBOL(s) {
        nx_vec change = nx_sub(nx_align(c2v[s], plan->message_up), least);
        after[s] = nx_store(&plan->posterior,
                            nx_add_saturated(nx_align(before[s], plan->posterior_up), change));
    }
}

/* What each symbol adds to a check through an edge. A small group's row is read in one go, so
 * that the stores it steers do not wait for each other. */
NX_INLINE const int32_t *terms_of(const sweep_plan *plan, const int32_t *multiply, int32_t weight,
                                  int32_t *held) {
    const size_t order = plan->order;
    const int32_t *row = multiply + (size_t)weight * order;
    if (!plan->small) return row;
    EACH_SYMBOL(s) held[s] = row[s];
    return held;
}

/* Updates every check in order. */
NX_INLINE void sweep(const sweep_plan *plan, const nx_group_bp_config *config,
                     const nx_maxstar *maxstar, const nx_group_bp *bp, nx_port v2c_tap,
                     nx_vec live) {
    const nx_graph *graph = &config->graph;
    const size_t order = plan->order, room = (size_t)graph->degree * order;
    const int32_t *negate = config->subtract, *multiply = config->multiply;
    nx_vec *extrinsic = bp->row, *terms = extrinsic + room, *others = terms + room;
    nx_vec *spare = others + room, *posterior = bp->posterior, *totals = bp->totals;
    for (int32_t check = 0; check < graph->rows; check++) {
        size_t start = (size_t)graph->row_start[check];
        size_t degree = (size_t)graph->row_start[check + 1] - start;
        const int32_t *columns = graph->edge_column + start, *weights = config->edge_weight + start;
        nx_vec *c2v = bp->c2v + start * order;
        if (!degree) continue;

        for (size_t i = 0; i < degree; i++) {
            int32_t held[SMALL_ORDER];
            const int32_t *term = terms_of(plan, multiply, weights[i], held);
            const nx_vec *own = posterior + (size_t)columns[i] * order;
            nx_vec *v2c = spare + i * order;
            if (plan->layered) {
                take_back(plan, &plan->posterior, own, c2v + i * order, extrinsic + i * order);
                EACH_SYMBOL(s) v2c[s] = nx_store(&plan->v2c, extrinsic[i * order + s]);
            } else {
                take_back(plan, &plan->v2c, own, c2v + i * order, v2c);
            }
            EACH_SYMBOL(s) terms[i * order + (size_t)term[s]] = v2c[s];
        }
        nx_tap(v2c_tap, start * order, degree * order, spare, live);

        sums_of_others(plan, config, maxstar, degree, terms, others, spare);

        for (size_t i = 0; i < degree; i++, c2v += order) {
            const int32_t *term = multiply + (size_t)weights[i] * order;
            nx_vec *total = totals + (size_t)columns[i] * order;
            nx_vec held[SMALL_ORDER], *message = plan->small ? held : c2v;
            EACH_SYMBOL(s) message[s] = others[i * order + (size_t)negate[term[s]]];
            if (plan->corrects) {
                EACH_SYMBOL(s) {
                    message[s] = nx_store(&plan->c2v, nx_attenuate(&plan->attenuation, message[s]));
                }
            }
            EACH_SYMBOL(s) c2v[s] = message[s];
            deliver(plan, plan->layered ? extrinsic + i * order : total, message, total);
        }
    }
}

/* The same sweep, compiled for one order, and formats of one fraction that saturate. */
NX_INLINE void plain_sweep(sweep_plan plan, size_t order, const nx_group_bp_config *config,
                           const nx_maxstar *maxstar, const nx_group_bp *bp, nx_port v2c_tap,
                           nx_vec live) {
    plan.v2c.plain = plan.posterior.plain = plan.small = 1;
    plan.posterior_up = plan.message_up = 0;
    plan.order = order;
    plan.attenuation.curve = NULL;
    sweep(&plan, config, maxstar, bp, v2c_tap, live);
}

static void update_checks(const nx_group_bp_config *config, const nx_group_bp *bp,
                          int32_t iteration, nx_port tap, nx_vec live) {
    const nx_maxstar maxstar = nx_maxstar_plan(&config->maxstar);
    sweep_plan plan;
    plan.v2c = nx_plan(&config->v2c);
    plan.c2v = nx_plan(&config->c2v);
    plan.posterior = nx_plan(&config->posterior);
    plan.attenuation = nx_attenuation_plan(&config->attenuation, iteration);
    plan.convolve = convolution_for(config);
    plan.order = (size_t)config->order;
    plan.posterior_up = config->posterior_up;
    plan.message_up = config->message_up;
    plan.layered = config->layered;
    plan.small = 0;
    plan.corrects = !plan.c2v.plain || plan.attenuation.scaled || config->attenuation.offset ||
                    config->c2v.high < config->v2c.high;

    int plain = plan.v2c.plain && plan.posterior.plain && !plan.posterior_up && !plan.message_up;
    switch (plain && !plan.attenuation.curve ? plan.order : 0) {
    case 3: plain_sweep(plan, 3, config, &maxstar, bp, tap, live); break;
    case 4: plain_sweep(plan, 4, config, &maxstar, bp, tap, live); break;
    case 5: plain_sweep(plan, 5, config, &maxstar, bp, tap, live); break;
    case 8: plain_sweep(plan, 8, config, &maxstar, bp, tap, live); break;
    default: sweep(&plan, config, &maxstar, bp, tap, live);
    }
}

/* store(normalise(costs)) for every column. */
static void restart(const nx_group_bp_config *config, const nx_vec *costs, nx_vec *totals) {
    const nx_store_plan plan = nx_plan(&config->start);
    const size_t order = (size_t)config->order;
    for (int32_t column = 0; column < config->graph.columns; column++) {
        nx_vec least = costs[0];
        for (size_t s = 1; s < order; s++) least = nx_min(least, costs[s]);
        for (size_t s = 0; s < order; s++) *totals++ = nx_store(&plan, nx_sub(*costs++, least));
    }
}

/* The live lanes whose decisions pass every check. It gives up once all of them have failed. */
static nx_vec satisfied(const nx_group_bp_config *config, const nx_vec *posterior, nx_vec live) {
    const nx_graph *graph = &config->graph;
    const size_t order = (size_t)config->order;
    const nx_vec modulus = nx_splat(config->order);
    for (int32_t check = 0; check < graph->rows && nx_any(live); check++) {
        nx_vec sum = nx_zero();
        for (int32_t edge = graph->row_start[check]; edge < graph->row_start[check + 1]; edge++) {
            const nx_vec *costs = posterior + (size_t)graph->edge_column[edge] * order;
            const int32_t *terms = config->multiply + (size_t)config->edge_weight[edge] * order;
            nx_vec least = costs[0], term = nx_zero();
            for (size_t s = 1; s < order; s++) {
                term = nx_select(nx_loses(config, least, costs[s]), term, nx_splat(terms[s]));
                least = nx_min(least, costs[s]);
            }
            /* The terms are subtracted, which gives zero exactly when adding them does. */
            if (config->binary) {
                sum = nx_xor(sum, term);
            } else if (config->cyclic) {
                sum = nx_sub(sum, term);
                sum = nx_add(sum, nx_and(nx_negative(sum), modulus));
            } else {
                for (int lane = 0; lane < NX_LANES; lane++) {
                    size_t row = (size_t)nx_get(&sum, lane) * order;
                    nx_set(&sum, lane, config->subtract[row + (size_t)nx_get(&term, lane)]);
                }
            }
        }
        live = nx_and(live, nx_equal(sum, nx_zero()));
    }
    return live;
}

/* One sweep, whose totals become the posteriors. */
static nx_vec *iterate(const nx_group_bp_config *config, nx_group_bp *bp, int32_t iteration,
                       nx_port tap, nx_vec live) {
    nx_vec *posterior = bp->totals;
    update_checks(config, bp, iteration, tap, live);
    bp->totals = bp->posterior;
    return bp->posterior = posterior;
}

void nx_group_bp_decode(const nx_group_bp_config *config, nx_group_bp *bp, const nx_vec *costs,
                        nx_vec live, size_t turn) {
    const size_t order = (size_t)config->order, words = (size_t)config->graph.columns * order;
    const size_t messages = (size_t)config->graph.edges * order;
    nx_vec *soft = config->early_stop ? bp->soft : NULL;
    restart(config, costs, bp->posterior);
    if (soft) nx_fill(soft, words, nx_zero());
    nx_fill(bp->c2v, messages, nx_zero());
    bp->iterations = bp->converged = nx_zero();
    if (bp->dropped) live = nx_and(live, nx_not(*bp->dropped));

    for (int32_t iteration = 0; iteration < config->iterations && nx_any(live); iteration++) {
        size_t step = turn * (size_t)config->iterations + (size_t)iteration;
        if (!config->layered) restart(config, costs, bp->totals);
        nx_vec *posterior =
            iterate(config, bp, iteration, nx_at(bp->v2c_tap, step * messages), live);
        nx_tap(bp->c2v_tap, step * messages, messages, bp->c2v, live);
        nx_tap(bp->posterior_tap, step * words, words, posterior, live);
        bp->iterations = nx_sub(bp->iterations, live);

        int last = iteration + 1 == config->iterations;
        if (!last && !config->early_stop) continue;
        nx_vec passed = satisfied(config, posterior, live), stops = last ? live : passed;
        bp->converged = nx_or(bp->converged, passed);
        if (soft && nx_any(stops))
            for (size_t i = 0; i < words; i++) soft[i] = nx_select(stops, posterior[i], soft[i]);
        live = nx_unless_dropped(bp->dropped, nx_and(live, nx_not(stops)), iteration + 1,
                                 config->iterations);
    }
    if (!soft) bp->soft = bp->posterior;
}

void nx_group_bp_open(const nx_group_bp_config *config, nx_group_bp *bp, nx_dock *dock) {
    const size_t order = (size_t)config->order, words = (size_t)config->graph.columns * order;
    nx_dock_clear(dock);
    nx_fill(bp->posterior, words, nx_zero());
    nx_fill(bp->soft, words, nx_zero());
    if (!config->layered) nx_fill(bp->starts, words, nx_zero());
    nx_fill(bp->c2v, (size_t)config->graph.edges * order, nx_zero());
}

void nx_group_bp_refill(const nx_group_bp_config *config, nx_group_bp *bp, const nx_vec *costs,
                        nx_dock *dock) {
    const size_t order = (size_t)config->order, words = (size_t)config->graph.columns * order;
    const nx_port off = {0};
    nx_swap swap;
    if (dock->waiting) restart(config, costs, bp->soft);
    while (nx_dock_busy(dock)) {
        if (nx_dock_swap(dock, &swap)) {
            for (size_t i = 0; i < words; i++) {
                const nx_vec given = nx_trade(&swap, bp->posterior[i], bp->soft + i);
                bp->posterior[i] = nx_select(swap.lanes, given, bp->posterior[i]);
                if (!config->layered) bp->starts[i] = nx_select(swap.lanes, given, bp->starts[i]);
            }
            continue;
        }
        if (nx_any(dock->fresh))
            nx_keep(bp->c2v, (size_t)config->graph.edges * order, nx_not(dock->fresh));
        if (!config->layered) nx_copy(bp->totals, words, bp->starts);
        const nx_vec *posterior = iterate(config, bp, 0, off, dock->running);
        nx_dock_iterated(dock, satisfied(config, posterior, dock->running), config->iterations);
    }
    bp->iterations = dock->iterations;
    bp->converged = dock->converged;
}

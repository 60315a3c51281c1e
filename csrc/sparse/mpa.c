/* Narrowest lane: 16 bits */
#include "mpa.h"

#include "../lanes/format.h"

#if NX_LANES > 1
#include "mpa_bytes.h"
#endif

/* What one iteration needs, kept in registers. */
typedef struct {
    nx_store_plan v2f, f2v;
    nx_maxstar maxstar;
    nx_attenuation attenuation;
    size_t order;
    int v2f_up;
} sweep_plan;

enum { SMALL_ORDER = 4 };

void nx_mpa_place(const nx_mpa_config *config, nx_mpa *mpa, nx_arena *arena) {
    const nx_port off = {0};
    const nx_graph *graph = &config->graph;
    size_t order = (size_t)config->metrics.order,
           below = nx_power((int32_t)order, graph->degree - 1);
    mpa->beliefs = nx_take(arena, (size_t)graph->columns * order);
    mpa->next_beliefs =
        config->layered ? mpa->beliefs : nx_take(arena, (size_t)graph->columns * order);
    mpa->metrics = nx_take(arena, (size_t)config->points);
    int bytewise = nx_lanes_of(config->build) > 1 && config->bytewise;
    mpa->f2v = nx_take(arena, (size_t)graph->edges * order * (bytewise ? 2 : 1));
    mpa->v2f = nx_take(arena, (size_t)graph->degree * order);
    mpa->marginals = nx_take(arena, (size_t)graph->degree * order);
    mpa->sums = nx_take(arena, 2 * below); /* also the scratch of nx_joint_costs */
    mpa->folded = nx_take(arena, below);
    mpa->unpacked = bytewise ? nx_take(arena, (below + (size_t)graph->columns) * order) : NULL;
    mpa->metric_tap = mpa->v2f_tap = mpa->f2v_tap = off;
    mpa->maxstar = nx_maxstar_plan(&config->maxstar);
}

/* One user's marginals, and the table with that user folded away; `folded` may be `table`.
 * Adding a constant commutes with min*, so the user's own message is left out of its marginals
 * and the lower users' sums are left out of the folded table. */
NX_INLINE void fold_user(const sweep_plan *plan, size_t below, const nx_vec *table,
                         const nx_vec *sums, const nx_vec *v2f, nx_vec *marginals, nx_vec *folded) {
    const size_t order = plan->order;
    nx_vec in_registers[SMALL_ORDER], *running = order <= SMALL_ORDER ? in_registers : marginals;
    for (size_t symbol = 0; symbol < order; symbol++)
        running[symbol] = nx_add(table[symbol * below], sums[0]);
    for (size_t i = 0; i < below; i++) {
        nx_vec lower = sums[i], fold = nx_zero();
        NX_UNROLL
        for (size_t symbol = 0; symbol < order; symbol++) {
            nx_vec cost = table[symbol * below + i], own = nx_add(cost, v2f[symbol]);
            fold = symbol ? nx_min_star(&plan->maxstar, fold, own) : own;
            if (i || plan->maxstar.kind == NX_MAX_LOG)
                running[symbol] = nx_min_star(&plan->maxstar, running[symbol], nx_add(cost, lower));
        }
        folded[i] = fold;
    }
    if (order <= SMALL_ORDER) nx_copy(marginals, order, running);
}

/* From mpa->v2f and a resource's metrics to mpa->marginals. Returns the number of points. */
NX_INLINE size_t function_node(const sweep_plan *plan, const nx_mpa *mpa, int32_t degree,
                               const nx_vec *table) {
    const size_t order = plan->order;
    const nx_vec *v2f = mpa->v2f;
    nx_vec *marginals = mpa->marginals, *folded = mpa->folded, *level = mpa->sums;
    size_t below = order;
    /* The sums of the messages of users 0 .. user, level after level. */
    if (degree > 1) nx_copy(level, order, v2f);
    for (size_t user = 1; user + 1 < (size_t)degree; user++) {
        nx_vec *next = level + below;
        for (size_t i = 0; i < below; i++) {
            NX_UNROLL
            for (size_t symbol = 0; symbol < order; symbol++)
                next[symbol * below + i] = nx_add(level[i], v2f[user * order + symbol]);
        }
        level = next;
        below *= order;
    }
    size_t points = degree > 1 ? below * order : order;
    for (size_t user = (size_t)degree - 1; user > 0; user--) {
        fold_user(plan, below, table, level, v2f + user * order, marginals + user * order, folded);
        table = folded;
        below /= order;
        if (user > 1) level -= below;
    }
    nx_copy(marginals, order, table);
    return points;
}

NX_INLINE void sweep(const sweep_plan *plan, const nx_graph *graph, const nx_mpa *mpa,
                     nx_port v2f_tap, nx_vec live) {
    const size_t order = plan->order;
    const nx_vec *metrics = mpa->metrics, *beliefs = mpa->beliefs;
    nx_vec *next_beliefs = mpa->next_beliefs, *v2f = mpa->v2f, *marginals = mpa->marginals;
    for (int32_t resource = 0; resource < graph->rows; resource++) {
        size_t start = (size_t)graph->row_start[resource];
        size_t degree = (size_t)graph->row_start[resource + 1] - start;
        const int32_t *users = graph->edge_column + start;
        nx_vec *f2v = mpa->f2v + start * order;
        if (!degree) continue;

        for (size_t i = 0; i < degree; i++) {
            const nx_vec *belief = beliefs + (size_t)users[i] * order;
            nx_vec least = nx_splat(NX_WORD_MAX);
            NX_UNROLL
            for (size_t s = 0; s < order; s++)
                least = nx_min(least, nx_sub(belief[s], f2v[i * order + s]));
            NX_UNROLL
            for (size_t s = 0; s < order; s++)
                v2f[i * order + s] =
                    nx_store(&plan->v2f, nx_sub(nx_sub(belief[s], f2v[i * order + s]), least));
        }
        nx_tap(v2f_tap, start * order, degree * order, v2f, live);
        if (plan->v2f_up)
            for (size_t i = 0; i < degree * order; i++) v2f[i] = nx_shift_up(v2f[i], plan->v2f_up);

        metrics += function_node(plan, mpa, (int32_t)degree, metrics);

        for (size_t i = 0; i < degree; i++) {
            nx_vec *belief = next_beliefs + (size_t)users[i] * order, least = nx_splat(NX_WORD_MAX);
            NX_UNROLL
            for (size_t s = 0; s < order; s++) least = nx_min(least, marginals[i * order + s]);
            NX_UNROLL
            for (size_t s = 0; s < order; s++) {
                nx_vec cost =
                    nx_attenuate(&plan->attenuation, nx_sub(marginals[i * order + s], least));
                nx_vec message = nx_store(&plan->f2v, cost);
                belief[s] = nx_add(nx_sub(belief[s], f2v[i * order + s]), message);
                f2v[i * order + s] = message;
            }
        }
    }
}

/* The same sweep, compiled for one rule and alphabet, and formats of one fraction that saturate. */
NX_INLINE void plain_sweep(sweep_plan plan, int kind, size_t order, const nx_graph *graph,
                           const nx_mpa *mpa, nx_port v2f_tap, nx_vec live) {
    plan.v2f.plain = 1;
    plan.v2f_up = 0;
    plan.attenuation.curve = NULL;
    plan.maxstar.kind = kind;
    plan.order = order;
    sweep(&plan, graph, mpa, v2f_tap, live);
}

static void iterate(const nx_mpa_config *config, nx_mpa *mpa, nx_vec live, size_t turn) {
    const nx_graph *graph = &config->graph;
    sweep_plan plan;
    plan.v2f = nx_plan(&config->v2f);
    plan.f2v = nx_plan(&config->f2v);
    plan.maxstar = mpa->maxstar;
    plan.order = (size_t)config->metrics.order;
    plan.v2f_up = config->v2f_up;
    size_t messages = (size_t)graph->edges * plan.order,
           beliefs = (size_t)graph->columns * plan.order;
    int plain = plan.v2f.plain && !plan.v2f_up && !config->attenuation.curve.size;
    int kind = plain ? plan.maxstar.kind : NX_ANY_TABLE;

    for (int32_t iteration = 0; iteration < config->iterations; iteration++) {
        size_t offset = (turn * (size_t)config->iterations + (size_t)iteration) * messages;
        nx_port tap = nx_at(mpa->v2f_tap, offset);
        plan.attenuation = nx_attenuation_plan(&config->attenuation, iteration);
        if (kind == NX_MAX_LOG && plan.order == 2)
            plain_sweep(plan, NX_MAX_LOG, 2, graph, mpa, tap, live);
        else if (kind == NX_MAX_LOG && plan.order == 4)
            plain_sweep(plan, NX_MAX_LOG, 4, graph, mpa, tap, live);
        else if (kind == NX_ONE_PAGE && plan.order == 2)
            plain_sweep(plan, NX_ONE_PAGE, 2, graph, mpa, tap, live);
        else if (kind == NX_ONE_PAGE && plan.order == 4)
            plain_sweep(plan, NX_ONE_PAGE, 4, graph, mpa, tap, live);
        else sweep(&plan, graph, mpa, tap, live);
        if (!config->layered) nx_copy(mpa->beliefs, beliefs, mpa->next_beliefs);
        nx_tap(mpa->f2v_tap, offset, messages, mpa->f2v, live);
    }
}

/* Puts costs into a byte of their lanes that is still zero. */
NX_INLINE void pack(nx_vec *target, size_t count, const nx_vec *costs, size_t slot) {
    NX_UNROLL
    for (size_t i = 0; i < count; i++)
        target[i] = nx_or(target[i], nx_shift_up(costs[i], NX_BITS == 16 ? 8 : 8 * (int)slot));
}

void nx_mpa_load(const nx_mpa_config *config, nx_mpa *mpa, size_t slot, const nx_vec *samples,
                 const nx_vec *points, const nx_vec *priors, nx_vec live, size_t turn) {
    const nx_graph *graph = &config->graph;
    const size_t order = (size_t)config->metrics.order, count = (size_t)config->points;
    const size_t beliefs = (size_t)graph->columns * order;
    nx_vec *metrics = mpa->metrics;
    for (size_t resource = 0; resource < (size_t)graph->rows; resource++) {
        int32_t start = graph->row_start[resource], degree = graph->row_start[resource + 1] - start;
        if (!degree) continue;
        size_t own = nx_power(config->metrics.order, degree);
        nx_joint_costs(&config->metrics, degree, samples + 2 * resource,
                       points + (size_t)start * order * 2, slot ? mpa->unpacked : metrics,
                       mpa->sums);
        if (slot) pack(metrics, own, mpa->unpacked, slot);
        metrics += own;
    }
    nx_tap(mpa->metric_tap, turn * count, count, mpa->metrics, live);
    if (config->metric_up)
        for (size_t i = 0; i < count; i++)
            mpa->metrics[i] = nx_shift_up(mpa->metrics[i], config->metric_up);
    if (priors && slot) pack(mpa->beliefs, beliefs, priors, slot);
    else if (priors) nx_copy(mpa->beliefs, beliefs, priors);
    else if (!slot) nx_fill(mpa->beliefs, beliefs, nx_zero());
}

void nx_mpa_iterate(const nx_mpa_config *config, nx_mpa *mpa, nx_vec live, size_t turn) {
    const size_t order = (size_t)config->metrics.order;
    nx_fill(mpa->f2v, (size_t)config->graph.edges * order, nx_zero());
    if (!config->layered)
        nx_copy(mpa->next_beliefs, (size_t)config->graph.columns * order, mpa->beliefs);
#if NX_LANES > 1
    if (nx_mpa_slots(config, mpa) > 1) {
        iterate_bytes(config, mpa);
        return;
    }
#endif
    iterate(config, mpa, live, turn);
}

const nx_vec *nx_mpa_beliefs(const nx_mpa_config *config, nx_mpa *mpa, size_t slot) {
    const size_t count = (size_t)config->graph.columns * (size_t)config->metrics.order;
    const nx_vec *beliefs = mpa->beliefs;
    nx_vec *unpacked = mpa->unpacked;
    if (nx_mpa_slots(config, mpa) == 1) return beliefs;
    for (size_t i = 0; i < count; i++)
        unpacked[i] = nx_and(nx_shift_down(beliefs[i], 8 * (int)slot), nx_splat(255));
    return unpacked;
}

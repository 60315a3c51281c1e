#include "bp.h"

#include "../lanes/format.h"

/* What one sweep over the checks needs, kept in registers. */
typedef struct {
    nx_store_plan v2c, c2v, posterior;
    nx_maxstar maxstar;
    nx_attenuation attenuation;
    int posterior_up, message_up, layered;
    int odd;       /* storing -x in c2v gives minus the result for x */
    int in_range;  /* c2v holds every message as it is */
    int lane_ends; /* where the posterior saturates with the lane: 1, at the top; 2, at both ends */
} sweep_plan;

/* The two smallest magnitudes of a check's v2c, and a word with the sign of their product. */
typedef struct {
    nx_vec first, second, sign;
} minima;

void nx_bp_place(const nx_bp_config *config, nx_bp *bp, nx_arena *arena) {
    const nx_port off = {0};
    size_t columns = (size_t)config->graph.columns;
    bp->posterior = nx_take(arena, columns);
    bp->soft = config->early_stop ? nx_take(arena, columns) : bp->posterior;
    bp->sums = config->layered ? NULL : nx_take(arena, columns);
    bp->c2v = nx_take(arena, (size_t)config->graph.edges);
    bp->row = nx_take(arena, 3 * (size_t)config->graph.degree);
    bp->v2c_tap = bp->c2v_tap = bp->posterior_tap = off;
}

NX_INLINE nx_vec store_posterior(const sweep_plan *plan, nx_vec exact) {
    if (plan->lane_ends == 2) return exact;
    return plan->lane_ends ? nx_max(exact, plan->posterior.low) : nx_store(&plan->posterior, exact);
}

/* The posterior without this edge's message: stored if layered, exact if flooding. */
NX_INLINE nx_vec extrinsic_of(const sweep_plan *plan, nx_vec posterior, nx_vec c2v) {
    nx_vec exact =
        nx_sub_saturated(nx_align(posterior, plan->posterior_up), nx_align(c2v, plan->message_up));
    return plan->layered ? store_posterior(plan, exact) : exact;
}

/* v2c, except that a plain cast is left to the magnitude, which is clamped anyway. */
NX_INLINE nx_vec unclamped_v2c(const sweep_plan *plan, nx_vec extrinsic) {
    return plan->v2c.plain ? extrinsic : nx_store(&plan->v2c, extrinsic);
}

/* Hands a new message to its bit: the posterior if layered, the running sum if flooding. */
NX_INLINE void deliver(const sweep_plan *plan, nx_vec *total, nx_vec extrinsic, nx_vec c2v) {
    if (plan->layered) {
        nx_vec exact = nx_add_saturated(nx_align(extrinsic, plan->posterior_up),
                                        nx_align(c2v, plan->message_up));
        *total = store_posterior(plan, exact);
    } else {
        *total = nx_add(*total, c2v);
    }
}

NX_INLINE nx_vec message_of(const sweep_plan *plan, nx_vec sign, nx_vec magnitude) {
    nx_vec exact = nx_with_sign(nx_attenuate(&plan->attenuation, magnitude), sign);
    return plan->in_range ? exact : nx_store(&plan->c2v, exact);
}

NX_INLINE void min_sum_check(const sweep_plan *plan, ptrdiff_t degree, const int32_t *columns,
                             const nx_vec *posterior, nx_vec *totals, nx_vec *c2v,
                             nx_vec *extrinsic) {
    minima least = {plan->v2c.high, plan->v2c.high, nx_zero()};
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++) {
        nx_vec own = extrinsic[i] = extrinsic_of(plan, posterior[columns[i]], c2v[i]);
        nx_vec v2c = unclamped_v2c(plan, own), size = nx_size(v2c);
        least.sign = nx_xor(least.sign, v2c);
        least.second = nx_min_size(least.second, nx_max_size(least.first, size));
        least.first = nx_min_size(least.first, size);
    }
    nx_vec first = message_of(plan, least.sign, least.first);
    nx_vec second = message_of(plan, least.sign, least.second);
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++) {
        /* Where even the smallest is clamped none is equal to it, and the two minima are one. */
        nx_vec own = extrinsic[i], v2c = unclamped_v2c(plan, own), message;
        nx_vec smallest = nx_equal(nx_size(v2c), least.first);
        if (plan->odd) message = nx_with_sign(nx_select(smallest, second, first), v2c);
        else
            message = message_of(plan, nx_xor(v2c, least.sign),
                                 nx_select(smallest, least.second, least.first));
        c2v[i] = message;
        deliver(plan, &totals[columns[i]], own, message);
    }
}

NX_INLINE void sum_product_check(const sweep_plan *plan, int32_t degree, const int32_t *columns,
                                 const nx_vec *posterior, nx_vec *totals, nx_vec *c2v,
                                 nx_vec *row) {
    nx_vec *extrinsic = row, *magnitudes = row + degree, *others = magnitudes + degree;
    nx_vec signs = nx_zero();
    for (int32_t i = 0; i < degree; i++) {
        nx_vec own = extrinsic[i] = extrinsic_of(plan, posterior[columns[i]], c2v[i]);
        nx_vec v2c = unclamped_v2c(plan, own);
        magnitudes[i] = nx_magnitude(v2c, plan->v2c.high);
        signs = nx_xor(signs, v2c);
    }
    nx_box_plus_others(&plan->maxstar, degree, magnitudes, plan->v2c.high, others);
    for (int32_t i = 0; i < degree; i++) {
        nx_vec own = extrinsic[i], sign = nx_xor(signs, unclamped_v2c(plan, own));
        nx_vec message = c2v[i] = nx_store(&plan->c2v, nx_with_sign(others[i], sign));
        deliver(plan, &totals[columns[i]], own, message);
    }
}

/* Updates every check in order. */
NX_INLINE void sweep(const sweep_plan *plan, const nx_graph *graph, const nx_bp *bp,
                     nx_port v2c_tap, nx_vec live) {
    const int32_t rows = graph->rows, *row_start = graph->row_start, *columns = graph->edge_column;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
    nx_vec *totals = plan->layered ? posterior : bp->sums;
    for (int32_t check = 0; check < rows; check++) {
        int32_t start = row_start[check], degree = row_start[check + 1] - start;
        if (!degree) continue;
        if (plan->maxstar.kind == NX_MAX_LOG)
            min_sum_check(plan, degree, columns + start, posterior, totals, c2v + start, row);
        else sum_product_check(plan, degree, columns + start, posterior, totals, c2v + start, row);
        if (v2c_tap.data) {
            for (int32_t i = 0; i < degree; i++) row[i] = nx_store(&plan->v2c, row[i]);
            nx_tap(v2c_tap, (size_t)start, (size_t)degree, row, live);
        }
    }
}

/* The same sweep, compiled for formats of one fraction that saturate. */
NX_INLINE void plain_sweep(sweep_plan plan, int kind, int layered, const nx_graph *graph,
                           const nx_bp *bp, nx_port v2c_tap, nx_vec live) {
    plan.v2c.plain = plan.posterior.plain = plan.odd = 1;
    plan.posterior_up = plan.message_up = 0;
    plan.maxstar.kind = kind;
    plan.layered = layered;
    if (kind != NX_MAX_LOG) plan.c2v.plain = 1;
    sweep(&plan, graph, bp, v2c_tap, live);
}

#if NX_BITS == 8 && NX_LANES > 1
/* A check of constant degree, wholly in registers. Its columns are read before anything is
 * stored, so that no load waits for the address of a store. */
NX_INLINE void small_check(const sweep_plan *plan, ptrdiff_t degree, const int32_t *columns,
                           nx_vec *posterior, nx_vec *c2v) {
    nx_vec extrinsic[8];
    int32_t own[8];
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++) own[i] = columns[i];
    min_sum_check(plan, degree, own, posterior, posterior, c2v, extrinsic);
}

/* Layered min-sum in bytes, as most hardware has it. */
NX_INLINE void byte_sweep(sweep_plan plan, int lane_ends, const nx_graph *graph, const nx_bp *bp) {
    const int32_t *start = graph->row_start, *end = start + graph->rows,
                  *columns = graph->edge_column;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
    plan.v2c.plain = plan.c2v.plain = plan.odd = plan.layered = plan.in_range = 1;
    plan.lane_ends = lane_ends;
    plan.posterior_up = plan.message_up = plan.attenuation.scaled = 0;
#define SMALL(degree)                                                                              \
    case degree:                                                                                   \
        small_check(&plan, degree, columns, posterior, c2v);                                       \
        columns += degree, c2v += degree;                                                          \
        break
    for (; start < end; start++) {
        ptrdiff_t degree = start[1] - start[0];
        switch (degree) {
            SMALL(4);
            SMALL(5);
            SMALL(6);
            SMALL(7);
            SMALL(8);
        default:
            min_sum_check(&plan, degree, columns, posterior, posterior, c2v, row);
            columns += degree, c2v += degree;
        }
    }
}
#endif

static int is_odd(const nx_bp_config *config) {
    const nx_cast *cast = &config->c2v;
    int64_t peak = config->v2c.high * config->attenuation.multiplier;
    int directed = cast->shift > 0 && (cast->rounding == NX_FLOOR || cast->rounding == NX_HALF_UP);
    return !directed && nx_store_scalar(cast, -peak) == -nx_store_scalar(cast, peak) && !cast->wrap;
}

static void update_checks(const nx_bp_config *config, const nx_bp *bp, nx_port tap, nx_vec live) {
    const nx_graph *graph = &config->graph;
    sweep_plan plan;
    plan.v2c = nx_plan(&config->v2c);
    plan.c2v = nx_plan(&config->c2v);
    plan.posterior = nx_plan(&config->posterior);
    plan.maxstar = nx_maxstar_plan(&config->maxstar);
    plan.attenuation = nx_attenuation_plan(&config->attenuation);
    plan.posterior_up = config->posterior_up;
    plan.message_up = config->message_up;
    plan.layered = config->layered;
    plan.odd = is_odd(config);
    plan.lane_ends = plan.in_range = 0;

    int plain = plan.v2c.plain && plan.odd && !plan.posterior_up && !plan.message_up &&
                (plan.posterior.plain || !plan.layered);
    int min_sum = plain && plan.maxstar.kind == NX_MAX_LOG;
    int one_page = plain && plan.maxstar.kind == NX_ONE_PAGE && plan.c2v.plain;
#if NX_BITS == 8 && NX_LANES > 1
    if (min_sum && plan.layered && plan.c2v.plain && !plan.attenuation.scaled && !tap.data &&
        config->posterior.high == NX_WORD_MAX && config->c2v.high >= config->v2c.high) {
        if (config->posterior.low == NX_WORD_MIN) byte_sweep(plan, 2, graph, bp);
        else byte_sweep(plan, 1, graph, bp);
        return;
    }
#endif
    if (min_sum && plan.layered) plain_sweep(plan, NX_MAX_LOG, 1, graph, bp, tap, live);
    else if (min_sum) plain_sweep(plan, NX_MAX_LOG, 0, graph, bp, tap, live);
    else if (one_page && plan.layered) plain_sweep(plan, NX_ONE_PAGE, 1, graph, bp, tap, live);
    else if (one_page) plain_sweep(plan, NX_ONE_PAGE, 0, graph, bp, tap, live);
    else sweep(&plan, graph, bp, tap, live);
}

static void flood_posteriors(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr) {
    const nx_store_plan plan = nx_plan(&config->posterior);
    const int32_t columns = config->graph.columns, llr_up = config->llr_up, sum_up = config->sum_up;
    nx_vec *posterior = bp->posterior, *sums = bp->sums;
    for (int32_t bit = 0; bit < columns; bit++) {
        posterior[bit] =
            nx_store(&plan, nx_add(nx_align(llr[bit], llr_up), nx_align(sums[bit], sum_up)));
        sums[bit] = nx_zero();
    }
}

/* The live lanes whose decisions pass every check. It gives up once all of them have failed. */
static nx_vec satisfied(const nx_graph *graph, const nx_vec *posterior, nx_vec live) {
    for (int32_t check = 0; check < graph->rows && nx_any(live); check++) {
        nx_vec parity = nx_zero();
        for (int32_t edge = graph->row_start[check]; edge < graph->row_start[check + 1]; edge++)
            parity = nx_xor(parity, nx_decides_one(posterior[graph->edge_column[edge]]));
        live = nx_and(live, nx_not(parity));
    }
    return live;
}

void nx_bp_decode(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, nx_vec live,
                  size_t turn) {
    const size_t columns = (size_t)config->graph.columns, edges = (size_t)config->graph.edges;
    const nx_store_plan start = nx_plan(&config->start);
    nx_vec *posterior = bp->posterior, *soft = bp->soft;
    for (size_t bit = 0; bit < columns; bit++) posterior[bit] = nx_store(&start, llr[bit]);
    if (soft != posterior) nx_fill(soft, columns, nx_zero());
    if (!config->layered) nx_fill(bp->sums, columns, nx_zero());
    nx_fill(bp->c2v, edges, nx_zero());
    bp->iterations = bp->converged = nx_zero();

    for (int32_t iteration = 0; iteration < config->iterations && nx_any(live); iteration++) {
        size_t step = turn * (size_t)config->iterations + (size_t)iteration;
        update_checks(config, bp, nx_at(bp->v2c_tap, step * edges), live);
        if (!config->layered) flood_posteriors(config, bp, llr);
        nx_tap(bp->c2v_tap, step * edges, edges, bp->c2v, live);
        nx_tap(bp->posterior_tap, step * columns, columns, posterior, live);
        bp->iterations = nx_sub(bp->iterations, live);

        int last = iteration + 1 == config->iterations;
        if (!last && !config->early_stop) continue;
        nx_vec passed = satisfied(&config->graph, posterior, live), stops = last ? live : passed;
        bp->converged = nx_or(bp->converged, passed);
        if (soft != posterior && nx_any(stops))
            for (size_t bit = 0; bit < columns; bit++)
                soft[bit] = nx_select(stops, posterior[bit], soft[bit]);
        live = nx_and(live, nx_not(stops));
    }
}

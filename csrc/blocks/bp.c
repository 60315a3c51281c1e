#include "bp.h"

#include "../lanes/format.h"
#include "bp_check.h"

void nx_bp_place(const nx_bp_config *config, nx_bp *bp, nx_arena *arena) {
    const nx_port off = {0};
    size_t columns = (size_t)config->graph.columns;
    bp->posterior = nx_take(arena, columns);
    bp->soft = config->early_stop ? nx_take(arena, columns) : bp->posterior;
    bp->sums = config->layered ? NULL : nx_take(arena, columns);
    bp->c2v = nx_take(arena, (size_t)config->graph.edges);
    bp->row = nx_take(arena, 4 * (size_t)config->graph.degree);
    bp->v2c_tap = bp->c2v_tap = bp->posterior_tap = off;
    bp->accepts = NULL;
    bp->context = NULL;
    nx_lookup_plan(&bp->stored, &config->attenuation.curve, 0);
    nx_lookup_plan(&bp->v2c_level, &config->v2c_levels.level, 0);
    nx_lookup_plan(&bp->c2v_level, &config->c2v_levels.level, 0);
}

/* The lanes in which the decisions on some columns have odd parity. */
NX_INLINE nx_vec parity_of(nx_decision rule, const nx_vec *posterior, const int32_t *columns,
                           int32_t degree) {
    const nx_vec threshold = nx_splat(rule.threshold);
    nx_vec parity = nx_splat(-(rule.inverted & degree));
    for (int32_t i = 0; i < degree; i++)
        parity = nx_xor(parity, nx_less(posterior[columns[i]], threshold));
    return parity;
}

/* Taps a check's messages, as indices if they have levels. `scratch` may be `messages`. */
static void tap_messages(const nx_levels_config *levels, nx_port tap, int32_t start, int32_t degree,
                         const nx_vec *messages, nx_vec *scratch, nx_vec live) {
    for (int32_t i = 0; levels->index && i < degree; i++) {
        nx_vec negative = nx_negative(messages[i]);
        nx_vec index = nx_gather(levels->index, nx_abs(messages[i]));
        scratch[i] =
            levels->level.entries[0] ? nx_xor(index, negative) : nx_negate_if(negative, index);
    }
    nx_tap(tap, (size_t)start, (size_t)degree, levels->index ? scratch : messages, live);
}

/* Where an iteration's messages are tapped. */
typedef struct {
    nx_vec live;
    nx_port v2c, c2v;
} taps;

/* Updates every check in order. Returns the lanes in which one failed on the fly. */
NX_INLINE nx_vec sweep(const sweep_plan *plan, const nx_bp_config *config, const nx_bp *bp,
                       const taps *tap) {
    const int32_t rows = config->graph.rows, *row_start = config->graph.row_start;
    const int32_t *edge_column = config->graph.edge_column, syndrome = config->syndrome;
    const int watched = tap->v2c.data || tap->c2v.data || syndrome != NX_SYNDROME_EXACT;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
    nx_vec *totals = plan->layered ? posterior : bp->sums, failed = nx_zero();
    for (int32_t check = 0; check < rows; check++) {
        const int32_t start = row_start[check], degree = row_start[check + 1] - start;
        const int32_t *columns = edge_column + start;
        if (!degree) continue;
        if (NX_RARELY(syndrome == NX_SYNDROME_BEFORE_UPDATE))
            failed = nx_or(failed, parity_of(config->decision, posterior, columns, degree));
        if (plan->maxstar.kind == NX_MAX_LOG)
            min_sum_check(plan, degree, columns, posterior, totals, c2v + start, row);
        else sum_product_check(plan, degree, columns, posterior, totals, c2v + start, row);
        if (!NX_RARELY(watched)) continue;

        if (syndrome == NX_SYNDROME_AFTER_UPDATE)
            failed = nx_or(failed, parity_of(config->decision, posterior, columns, degree));
        if (syndrome != NX_SYNDROME_V2C && !tap->v2c.data && !tap->c2v.data) continue;
        nx_vec sign = first_sign(plan, degree);
        for (int32_t i = 0; i < degree; i++) {
            row[i] = plan->keeps_v2c ? row[degree + i] : nx_store(&plan->v2c, row[i]);
            sign = nx_xor(sign, row[i]);
        }
        if (syndrome == NX_SYNDROME_V2C) failed = nx_or(failed, nx_negative(sign));
        const int32_t at = config->tap_start[check];
        if (tap->v2c.data)
            tap_messages(&config->v2c_levels, tap->v2c, at, degree, row, row, tap->live);
        if (tap->c2v.data)
            tap_messages(&config->c2v_levels, tap->c2v, at, degree, c2v + start, row, tap->live);
    }
    return failed;
}

/* For uniform messages and a finite posterior, with v2c made by a cast alone. */
NX_INLINE sweep_plan uniform(sweep_plan plan) {
    plan.keeps_v2c = plan.sticky = plan.has_c2v_levels = plan.lane_ends = plan.in_range = 0;
    plan.keeps_extrinsic = plan.layered;
    plan.extrinsic = plan.posterior;
    plan.base_up = plan.posterior_up;
    plan.sum_up = plan.message_up;
    plan.attenuation.curve = NULL;
    return plan;
}

/* The same for formats of one fraction that saturate. */
NX_INLINE sweep_plan plain(sweep_plan plan, int kind, int layered) {
    plan.v2c.plain = plan.posterior.plain = plan.odd = 1;
    plan.posterior_up = plan.message_up = 0;
    plan.maxstar.kind = kind;
    plan.layered = layered;
    if (kind != NX_MAX_LOG) plan.c2v.plain = 1;
    return uniform(plan);
}

NX_INLINE nx_vec plain_sweep(sweep_plan plan, int kind, int layered, const nx_bp_config *config,
                             const nx_bp *bp, const taps *tap) {
    plan = plain(plan, kind, layered);
    return sweep(&plan, config, bp, tap);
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
NX_INLINE void byte_sweep(sweep_plan plan, int lane_ends, int looks_up, const nx_graph *graph,
                          const nx_bp *bp) {
    const int32_t *start = graph->row_start, *end = start + graph->rows,
                  *columns = graph->edge_column;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
    plan = plain(plan, NX_MAX_LOG, 1);
    plan.in_range = 1;
    plan.lane_ends = lane_ends;
    plan.looks_up = looks_up;
    plan.inverted = plan.attenuation.scaled = 0;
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
    const int64_t peak = config->attenuation.curve.size
                             ? INT32_MAX
                             : config->magnitude * config->attenuation.multiplier;
    const int directed =
        cast->rounding == NX_FLOOR || cast->rounding == NX_CEIL || cast->rounding == NX_HALF_UP;
    if (config->stored || config->c2v_levels.index) return 1;
    if (cast->wrap || (directed && cast->shift > 0)) return 0;
    return cast->low == -cast->high ||
           (cast->shift >= 0 && nx_store_scalar(cast, -peak) == -nx_store_scalar(cast, peak));
}

NX_INLINE sweep_plan plan_of(const nx_bp_config *config, const nx_bp *bp, int32_t iteration) {
    sweep_plan plan;
    plan.extrinsic = nx_plan(&config->extrinsic);
    plan.v2c = nx_plan(&config->v2c);
    plan.c2v = nx_plan(&config->c2v);
    plan.posterior = nx_plan(&config->posterior);
    plan.maxstar = nx_maxstar_plan(&config->maxstar);
    plan.attenuation = nx_attenuation_plan(&config->attenuation, iteration);
    plan.magnitude = nx_splat(config->magnitude);
    plan.v2c_multiplier = nx_splat(config->v2c_multiplier);
    plan.infinity = nx_splat(config->infinity);
    plan.infinite_v2c = nx_splat(config->infinite_v2c);
    plan.stored = &bp->stored;
    plan.v2c_level = &bp->v2c_level;
    plan.c2v_level = &bp->c2v_level;
    plan.posterior_up = config->posterior_up;
    plan.message_up = config->message_up;
    plan.base_up = config->base_up;
    plan.sum_up = config->sum_up;
    plan.layered = config->layered;
    plan.keeps_extrinsic = config->keeps_extrinsic;
    plan.inverted = config->decision.inverted;
    plan.looks_up = config->stored;
    plan.odd = is_odd(config);
    plan.lane_ends = plan.in_range = 0;
    plan.sticky = config->infinity != 0;
    plan.scales_v2c = config->v2c_multiplier != 1;
    plan.has_v2c_levels = config->v2c_levels.index != NULL;
    plan.has_c2v_levels = config->c2v_levels.index != NULL && !config->stored;
    plan.keeps_v2c = plan.sticky || plan.scales_v2c || plan.has_v2c_levels ||
                     plan.layered != plan.keeps_extrinsic || config->magnitude > config->v2c.high ||
                     config->magnitude > -config->v2c.low;
    return plan;
}

/* One sweep, by the loop that suits its arithmetic. */
static nx_vec update_checks(const nx_bp_config *config, const nx_bp *bp, int32_t iteration,
                            const taps *tap) {
    const sweep_plan plan = plan_of(config, bp, iteration);
    const int is_uniform =
        !plan.keeps_v2c && !plan.has_c2v_levels && (plan.looks_up || !plan.attenuation.curve);
    const int is_plain = is_uniform && plan.v2c.plain && plan.odd && !plan.posterior_up &&
                         !plan.message_up && (plan.posterior.plain || !plan.layered);
    const int min_sum = is_plain && plan.maxstar.kind == NX_MAX_LOG;
    const int one_page = is_plain && plan.maxstar.kind == NX_ONE_PAGE && plan.c2v.plain;
#if NX_BITS == 8 && NX_LANES > 1
    const int offset_only =
        plan.c2v.plain && !plan.attenuation.scaled && config->c2v.high >= config->magnitude;
    if (min_sum && plan.layered && (plan.looks_up || offset_only) && !plan.inverted &&
        !tap->v2c.data && !tap->c2v.data && config->syndrome == NX_SYNDROME_EXACT &&
        config->posterior.high == NX_WORD_MAX) {
        const int both_ends = config->posterior.low == NX_WORD_MIN;
        if (both_ends && offset_only) byte_sweep(plan, 2, 0, &config->graph, bp);
        else if (offset_only) byte_sweep(plan, 1, 0, &config->graph, bp);
        else if (both_ends) byte_sweep(plan, 2, 1, &config->graph, bp);
        else byte_sweep(plan, 1, 1, &config->graph, bp);
        return nx_zero();
    }
#endif
    if (min_sum && plan.layered) return plain_sweep(plan, NX_MAX_LOG, 1, config, bp, tap);
    if (min_sum) return plain_sweep(plan, NX_MAX_LOG, 0, config, bp, tap);
    if (one_page && plan.layered) return plain_sweep(plan, NX_ONE_PAGE, 1, config, bp, tap);
    if (one_page) return plain_sweep(plan, NX_ONE_PAGE, 0, config, bp, tap);
    if (!is_uniform) return sweep(&plan, config, bp, tap);
    const sweep_plan usual = uniform(plan);
    return sweep(&usual, config, bp, tap);
}

/* Every posterior from its LLR alone, or with the sums of a flooding iteration, which it clears. */
NX_INLINE void renew_posteriors(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr,
                                int sticky, int flooded) {
    const nx_store_plan cast = nx_plan(flooded ? &config->posterior : &config->start);
    const nx_vec low = nx_splat(config->llr.low), high = nx_splat(config->llr.high);
    const int32_t columns = config->graph.columns, llr_up = config->base_up,
                  sum_up = config->sum_up;
    nx_vec *posterior = bp->posterior, *sums = bp->sums;
    sweep_plan plan;
    plan.lane_ends = 0;
    plan.sticky = sticky;
    plan.infinity = nx_splat(config->infinity);
    for (int32_t bit = 0; bit < columns; bit++) {
        nx_vec exact = nx_min(nx_max(llr[bit], low), high);
        if (flooded) {
            exact = nx_add(nx_align(exact, llr_up), nx_align(sums[bit], sum_up));
            sums[bit] = nx_zero();
        }
        posterior[bit] = store_posterior(&plan, &cast, exact, flooded ? posterior[bit] : nx_zero());
    }
}

/* The live lanes whose decisions pass every check. It gives up once all of them have failed. */
static nx_vec satisfied(const nx_bp_config *config, const nx_vec *posterior, nx_vec live) {
    const nx_graph *graph = &config->graph;
    for (int32_t check = 0; check < graph->rows && nx_any(live); check++) {
        const int32_t start = graph->row_start[check], degree = graph->row_start[check + 1] - start;
        nx_vec parity = parity_of(config->decision, posterior, graph->edge_column + start, degree);
        live = nx_and(live, nx_not(parity));
    }
    return live;
}

void nx_bp_decode(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, nx_vec live,
                  size_t turn) {
    const size_t columns = (size_t)config->graph.columns, edges = (size_t)config->graph.edges;
    const nx_lookup_config *curve = &config->attenuation.curve;
    const int sticky = config->infinity != 0;
    nx_vec *posterior = bp->posterior, *soft = bp->soft;
    renew_posteriors(config, bp, llr, sticky, 0);
    if (soft != posterior) nx_fill(soft, columns, nx_zero());
    if (!config->layered) nx_fill(bp->sums, columns, nx_zero());
    nx_fill(bp->c2v, edges, nx_zero());
    bp->iterations = bp->converged = nx_zero();

    for (int32_t iteration = 0; iteration < config->iterations && nx_any(live); iteration++) {
        const size_t step = turn * (size_t)config->iterations + (size_t)iteration;
        const taps tap = {live, nx_at(bp->v2c_tap, step * edges), nx_at(bp->c2v_tap, step * edges)};
        if (curve->rows > 1 && iteration < curve->rows)
            nx_lookup_plan(&bp->stored, curve, iteration);
        nx_vec failed = update_checks(config, bp, iteration, &tap);
        if (!config->layered) renew_posteriors(config, bp, llr, sticky, 1);
        nx_tap(bp->posterior_tap, step * columns, columns, posterior, live);
        bp->iterations = nx_sub(bp->iterations, live);

        int last = iteration + 1 == config->iterations;
        if (!last && !config->early_stop) continue;
        nx_vec passed = bp->accepts ? bp->accepts(bp->context, posterior, live)
                        : config->syndrome == NX_SYNDROME_EXACT ? satisfied(config, posterior, live)
                                                                : nx_and(live, nx_not(failed));
        nx_vec stops = last ? live : passed;
        bp->converged = nx_or(bp->converged, passed);
        if (soft != posterior && nx_any(stops))
            for (size_t bit = 0; bit < columns; bit++)
                soft[bit] = nx_select(stops, posterior[bit], soft[bit]);
        live = nx_and(live, nx_not(stops));
    }
}

#include "bp_sweep.h"

#include "bp_check.h"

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

NX_INLINE nx_vec sweep_graph(const sweep_plan *plan, const nx_bp_config *config, const nx_bp *bp,
                             const nx_sweep *step) {
    const int32_t rows = config->graph.rows, *row_start = config->graph.row_start;
    const int32_t *edge_column = config->graph.edge_column, syndrome = config->syndrome;
    const int watched = step->v2c.data || step->c2v.data || syndrome != NX_SYNDROME_EXACT;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
    nx_vec *totals = plan->layered ? posterior : bp->sums, failed = nx_zero();
    for (int32_t check = 0; check < rows; check++) {
        const int32_t start = row_start[check], degree = row_start[check + 1] - start;
        const int32_t *columns = edge_column + start;
        if (!degree) continue;
        if (NX_RARELY(syndrome == NX_SYNDROME_BEFORE_UPDATE))
            failed = nx_or(failed, nx_parity(config->decision, posterior, columns, degree));
        if (plan->maxstar.kind == NX_MAX_LOG)
            min_sum_check(plan, degree, columns, posterior, totals, c2v + start, row);
        else sum_product_check(plan, degree, columns, posterior, totals, c2v + start, row);
        if (!NX_RARELY(watched)) continue;

        if (syndrome == NX_SYNDROME_AFTER_UPDATE)
            failed = nx_or(failed, nx_parity(config->decision, posterior, columns, degree));
        if (syndrome != NX_SYNDROME_V2C && !step->v2c.data && !step->c2v.data) continue;
        nx_vec sign = first_sign(plan, degree);
        for (int32_t i = 0; i < degree; i++) {
            row[i] = plan->keeps_v2c ? row[degree + i] : nx_store(&plan->v2c, row[i]);
            sign = nx_xor(sign, row[i]);
        }
        if (syndrome == NX_SYNDROME_V2C) failed = nx_or(failed, sign);
        const int32_t at = config->tap_start[check];
        if (step->v2c.data)
            tap_messages(&config->v2c_levels, step->v2c, at, degree, row, row, step->live);
        if (step->c2v.data)
            tap_messages(&config->c2v_levels, step->c2v, at, degree, c2v + start, row, step->live);
    }
    return nx_negative(failed);
}

NX_INLINE nx_vec sweep(const sweep_plan *plan, const nx_bp_config *config, const nx_bp *bp,
                       const nx_sweep *step) {
    nx_vec failed = nx_zero();
    do failed = nx_or(failed, sweep_graph(plan, config, bp, step));
    while (step->more && step->more(step->context));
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
                             const nx_bp *bp, const nx_sweep *step) {
    plan = plain(plan, kind, layered);
    return sweep(&plan, config, bp, step);
}

#if NX_BITS <= 16 && NX_LANES > 1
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

NX_INLINE void tight_checks(const sweep_plan *plan, const nx_graph *graph, const nx_bp *bp) {
    const int32_t *start = graph->row_start, *end = start + graph->rows,
                  *columns = graph->edge_column;
    nx_vec *posterior = bp->posterior, *c2v = bp->c2v, *row = bp->row;
#define SMALL(degree)                                                                              \
    case degree:                                                                                   \
        small_check(plan, degree, columns, posterior, c2v);                                        \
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
            min_sum_check(plan, degree, columns, posterior, posterior, c2v, row);
            columns += degree, c2v += degree;
        }
    }
}

/* Layered min-sum in narrow words, as most hardware has it. */
NX_INLINE void tight_sweep(sweep_plan plan, int lane_ends, int looks_up, int forgets,
                           const nx_graph *graph, const nx_bp *bp, const nx_sweep *step) {
    plan = plain(plan, NX_MAX_LOG, 1);
    plan.in_range = 1;
    plan.lane_ends = lane_ends;
    plan.looks_up = looks_up;
    plan.forgets = forgets;
    plan.inverted = plan.attenuation.scaled = 0;
    do tight_checks(&plan, graph, bp);
    while (step->more && step->more(step->context));
}

/* The same where v2c is clamped and the posterior rebuilt from it, as in most software. */
NX_INLINE nx_vec rebuilt_sweep(sweep_plan plan, int sticky, const nx_bp_config *config,
                               const nx_bp *bp, const nx_sweep *step) {
    plan = plain(plan, NX_MAX_LOG, 1);
    plan.keeps_extrinsic = plan.scales_v2c = plan.has_v2c_levels = plan.inverted = 0;
    plan.keeps_v2c = plan.looks_up = 1;
    plan.sticky = sticky;
    return sweep(&plan, config, bp, step);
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

NX_INLINE sweep_plan plan_of(const nx_bp_config *config, const nx_bp *bp, const nx_sweep *step) {
    sweep_plan plan;
    plan.extrinsic = nx_plan(&config->extrinsic);
    plan.v2c = nx_plan(&config->v2c);
    plan.c2v = nx_plan(&config->c2v);
    plan.posterior = nx_plan(&config->posterior);
    plan.maxstar = nx_maxstar_plan(&config->maxstar);
    plan.attenuation = nx_attenuation_plan(&config->attenuation, step->iteration);
    plan.magnitude = nx_splat(config->magnitude);
    const int32_t factor = step->iteration ? config->v2c_multiplier : config->first_v2c_multiplier;
    plan.v2c_multiplier = nx_splat(factor);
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
    plan.lane_ends = plan.in_range = plan.forgets = 0;
    plan.kept = step->forgets ? step->kept : nx_splat(-1);
    plan.sticky = config->infinity != 0;
    plan.scales_v2c = factor != 1;
    plan.has_v2c_levels = config->v2c_levels.index != NULL;
    plan.has_c2v_levels = config->c2v_levels.index != NULL && !config->stored;
    plan.keeps_v2c = plan.sticky || plan.scales_v2c || plan.has_v2c_levels ||
                     plan.layered != plan.keeps_extrinsic || config->magnitude > config->v2c.high ||
                     config->magnitude > -config->v2c.low;
    return plan;
}

/* It picks the loop that suits the arithmetic. */
nx_vec nx_bp_sweep(const nx_bp_config *config, const nx_bp *bp, const nx_sweep *step) {
    const sweep_plan plan = plan_of(config, bp, step);
    const int is_uniform =
        !plan.keeps_v2c && !plan.has_c2v_levels && (plan.looks_up || !plan.attenuation.curve);
    const int is_plain = is_uniform && plan.v2c.plain && plan.odd && !plan.posterior_up &&
                         !plan.message_up && (plan.posterior.plain || !plan.layered);
    const int min_sum = is_plain && plan.maxstar.kind == NX_MAX_LOG;
    const int one_page = is_plain && plan.maxstar.kind == NX_ONE_PAGE && plan.c2v.plain;
#if NX_BITS <= 16 && NX_LANES > 1
    const int offset_only =
        plan.c2v.plain && !plan.attenuation.scaled && config->c2v.high >= config->magnitude;
    if (min_sum && plan.layered && (plan.looks_up || offset_only) && !plan.inverted &&
        !step->v2c.data && !step->c2v.data && config->syndrome == NX_SYNDROME_EXACT &&
        (NX_BITS == 16 || config->posterior.high == NX_WORD_MAX)) {
        const nx_graph *graph = &config->graph;
        const int both_ends = NX_BITS == 8 && config->posterior.low == NX_WORD_MIN;
        if (both_ends && offset_only && !step->forgets) tight_sweep(plan, 2, 0, 0, graph, bp, step);
        else if (both_ends && offset_only) tight_sweep(plan, 2, 0, 1, graph, bp, step);
        else if (both_ends && !step->forgets) tight_sweep(plan, 2, 1, 0, graph, bp, step);
        else if (both_ends) tight_sweep(plan, 2, 1, 1, graph, bp, step);
        else if (offset_only) tight_sweep(plan, NX_BITS == 8, 0, 1, graph, bp, step);
        else tight_sweep(plan, NX_BITS == 8, 1, 1, graph, bp, step);
        return nx_zero();
    }
#endif
    if (step->forgets) nx_keep(bp->c2v, (size_t)config->graph.edges, step->kept);
#if NX_BITS == 8 && NX_LANES > 1
    if (plan.layered && !plan.keeps_extrinsic && plan.looks_up && !plan.scales_v2c &&
        !plan.has_v2c_levels && !plan.inverted && plan.v2c.plain && plan.posterior.plain &&
        !plan.posterior_up && !plan.message_up && !plan.base_up && !plan.sum_up)
        return plan.sticky ? rebuilt_sweep(plan, 1, config, bp, step)
                           : rebuilt_sweep(plan, 0, config, bp, step);
#endif
    if (min_sum && plan.layered) return plain_sweep(plan, NX_MAX_LOG, 1, config, bp, step);
    if (min_sum) return plain_sweep(plan, NX_MAX_LOG, 0, config, bp, step);
    if (one_page && plan.layered) return plain_sweep(plan, NX_ONE_PAGE, 1, config, bp, step);
    if (one_page) return plain_sweep(plan, NX_ONE_PAGE, 0, config, bp, step);
    if (!is_uniform) return sweep(&plan, config, bp, step);
    const sweep_plan usual = uniform(plan);
    return sweep(&usual, config, bp, step);
}

void nx_bp_renew(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, int flooded) {
    const nx_store_plan cast = nx_plan(flooded ? &config->posterior : &config->start);
    const nx_vec low = nx_splat(config->llr.low), high = nx_splat(config->llr.high);
    const int32_t columns = config->graph.columns, llr_up = config->base_up,
                  sum_up = config->sum_up;
    nx_vec *posterior = bp->posterior, *sums = bp->sums;
    sweep_plan plan;
    plan.lane_ends = 0;
    plan.sticky = config->infinity != 0;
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

NX_INLINE void exchange(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, nx_swap swap,
                        int plain) {
    const nx_store_plan cast = nx_plan(&config->start);
    nx_vec low = nx_splat(config->llr.low), high = nx_splat(config->llr.high);
    const int32_t columns = config->graph.columns, floods = !plain && !config->layered;
    nx_vec *posterior = bp->posterior, *slots = bp->soft;
    sweep_plan plan;
    if (plain) low = nx_max(low, cast.low), high = nx_min(high, cast.high);
    plan.lane_ends = 2 * plain; /* the one clamp has done it all */
    plan.sticky = config->infinity != 0;
    plan.infinity = nx_splat(config->infinity);
    for (int32_t bit = 0; bit < columns; bit++) {
        const nx_vec old = posterior[bit];
        const nx_vec given = nx_min(nx_max(nx_trade(&swap, old, slots + bit), low), high);
        posterior[bit] =
            nx_select(swap.lanes, store_posterior(&plan, &cast, given, nx_zero()), old);
        if (floods) llr[bit] = nx_select(swap.lanes, given, llr[bit]);
    }
}

void nx_bp_exchange(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, const nx_swap *swap) {
    if (config->layered && !config->infinity && nx_plan(&config->start).plain)
        exchange(config, bp, llr, *swap, 1);
    else exchange(config, bp, llr, *swap, 0);
}

#include "bp.h"

#include "bp_sweep.h"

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
    bp->dropped = NULL;
    nx_lookup_plan(&bp->stored, &config->attenuation.curve, 0);
    nx_lookup_plan(&bp->v2c_level, &config->v2c_levels.level, 0);
    nx_lookup_plan(&bp->c2v_level, &config->c2v_levels.level, 0);
}

/* The live lanes whose decisions pass every check. It gives up once all of them have failed. */
static nx_vec satisfied(const nx_bp_config *config, const nx_vec *posterior, nx_vec live) {
    const nx_decision rule = config->decision;
    const int32_t rows = config->graph.rows, *start = config->graph.row_start;
    const int32_t *columns = config->graph.edge_column;
    nx_vec odd = nx_not(live);
#define OF_DEGREE(degree)                                                                          \
    case degree: odd = nx_or(odd, nx_parity(rule, posterior, columns, degree)); break
    for (int32_t check = 0; check < rows; check++) {
        const ptrdiff_t degree = start[check + 1] - start[check];
        switch (NX_LANES > 1 ? degree : 0) {
            OF_DEGREE(4);
            OF_DEGREE(5);
            OF_DEGREE(6);
            OF_DEGREE(7);
            OF_DEGREE(8);
        default: odd = nx_or(odd, nx_parity(rule, posterior, columns, degree));
        }
        columns += degree;
        if (check % 16 == 15 && !nx_any(nx_not(nx_negative(odd)))) break;
    }
    return nx_not(nx_negative(odd));
}

/* The live lanes that may stop after a sweep in which some had a check fail. */
static nx_vec accepted(const nx_bp_config *config, const nx_bp *bp, nx_vec live, nx_vec failed) {
    if (bp->accepts) return bp->accepts(bp->context, bp->posterior, live);
    if (config->syndrome == NX_SYNDROME_EXACT) return satisfied(config, bp->posterior, live);
    return nx_and(live, nx_not(failed));
}

void nx_bp_decode(const nx_bp_config *config, nx_bp *bp, const nx_vec *llr, nx_vec live,
                  size_t turn) {
    const size_t columns = (size_t)config->graph.columns, edges = (size_t)config->graph.edges;
    nx_vec *posterior = bp->posterior, *soft = bp->soft;
    nx_sweep step = {0};
    nx_bp_renew(config, bp, llr, 0);
    if (soft != posterior) nx_fill(soft, columns, nx_zero());
    if (!config->layered) nx_fill(bp->sums, columns, nx_zero());
    nx_fill(bp->c2v, edges, nx_zero());
    bp->iterations = bp->converged = nx_zero();
    if (bp->dropped) live = nx_and(live, nx_not(*bp->dropped));

    for (; step.iteration < config->iterations && nx_any(live); step.iteration++) {
        const size_t before = turn * (size_t)config->iterations + (size_t)step.iteration;
        step.live = live;
        step.v2c = nx_at(bp->v2c_tap, before * edges);
        step.c2v = nx_at(bp->c2v_tap, before * edges);
        nx_bp_enter(config, bp, step.iteration);
        nx_vec failed = nx_bp_sweep(config, bp, &step);
        if (!config->layered) nx_bp_renew(config, bp, llr, 1);
        nx_tap(bp->posterior_tap, before * columns, columns, posterior, live);
        bp->iterations = nx_sub(bp->iterations, live);

        int last = step.iteration + 1 == config->iterations;
        if (!last && !config->early_stop) continue;
        nx_vec passed = accepted(config, bp, live, failed), stops = last ? live : passed;
        bp->converged = nx_or(bp->converged, passed);
        if (soft != posterior && nx_any(stops))
            for (size_t bit = 0; bit < columns; bit++)
                soft[bit] = nx_select(stops, posterior[bit], soft[bit]);
        live = nx_unless_dropped(bp->dropped, nx_and(live, nx_not(stops)), step.iteration + 1,
                                 config->iterations);
    }
}

void nx_bp_open(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, nx_dock *dock) {
    const size_t columns = (size_t)config->graph.columns;
    nx_dock_clear(dock);
    nx_fill(bp->posterior, columns, nx_zero());
    nx_fill(bp->c2v, (size_t)config->graph.edges, nx_zero());
    if (config->layered) return;
    nx_fill(llr, columns, nx_zero());
    nx_fill(bp->sums, columns, nx_zero());
}

void nx_bp_refill(const nx_bp_config *config, nx_bp *bp, nx_vec *llr, nx_dock *dock) {
    nx_sweep step = {0};
    nx_swap swap;
    while (nx_dock_busy(dock)) {
        if (nx_dock_swap(dock, &swap)) {
            nx_bp_exchange(config, bp, llr, &swap);
            continue;
        }
        step.forgets = nx_any(dock->fresh);
        step.kept = nx_not(dock->fresh);
        nx_vec failed = nx_bp_sweep(config, bp, &step);
        if (!config->layered) nx_bp_renew(config, bp, llr, 1);
        nx_dock_iterated(dock, accepted(config, bp, dock->running, failed), config->iterations);
    }
    bp->iterations = dock->iterations;
    bp->converged = dock->converged;
}

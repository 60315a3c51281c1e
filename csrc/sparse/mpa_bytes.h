/* Max-log iterations on unsigned bytes, several detections to a lane. Included by mpa.c.
 *
 * A minimum is the same in any order, so users are eliminated one at a time. Each v2f holds a zero,
 * which keeps every table at or below the largest metric, and every sum at or below that plus the
 * largest v2f. As nothing carries or borrows, whole lanes can be added and subtracted. */

NX_INLINE nx_vec plus(nx_vec a, nx_vec b) { return (nx_vec)((nx_uvec)a + (nx_uvec)b); }
NX_INLINE nx_vec minus(nx_vec a, nx_vec b) { return (nx_vec)((nx_uvec)a - (nx_uvec)b); }

NX_INLINE nx_vec every_byte(int64_t value) {
    return (nx_vec)((nx_uvec)nx_splat(value) * (nx_uword)((nx_uword)-1 / 255));
}

typedef struct {
    nx_vec v2f_high, f2v_high, offset;
    size_t order;
    int paired, attenuated;
    int silent; /* every v2f is zero */
} byte_plan;

/* The smallest of table[symbol * stride] + v2f[symbol]. */
NX_INLINE nx_vec best(size_t order, const nx_vec *table, size_t stride, const nx_vec *v2f) {
    nx_vec least = plus(table[0], v2f[0]);
    NX_UNROLL
    for (size_t s = 1; s < order; s++) least = nx_min_bytes(least, plus(table[s * stride], v2f[s]));
    return least;
}

NX_INLINE nx_vec least_of(size_t order, const nx_vec *costs) {
    nx_vec least = costs[0];
    NX_UNROLL
    for (size_t s = 1; s < order; s++) least = nx_min_bytes(least, costs[s]);
    return least;
}

/* What one sweep reads and writes. Paired users have no beliefs: v2f is the other edge's f2v. */
typedef struct {
    const int32_t *edge_column, *partner;
    const nx_vec *beliefs, *f2v;
    nx_vec *next_beliefs, *next_f2v;
} byte_state;

NX_INLINE void receive(const byte_plan *plan, const byte_state *state, size_t edge, nx_vec *v2f) {
    const size_t order = plan->order;
    if (plan->silent) {
        NX_UNROLL
        for (size_t s = 0; s < order; s++) v2f[s] = nx_zero();
        return;
    }
    if (plan->paired) {
        const nx_vec *other = state->f2v + (size_t)state->partner[edge] * order;
        NX_UNROLL
        for (size_t s = 0; s < order; s++) v2f[s] = nx_min_bytes(other[s], plan->v2f_high);
        return;
    }
    const nx_vec *belief = state->beliefs + (size_t)state->edge_column[edge] * order;
    NX_UNROLL
    for (size_t s = 0; s < order; s++) v2f[s] = minus(belief[s], state->f2v[edge * order + s]);
    nx_vec least = least_of(order, v2f);
    NX_UNROLL
    for (size_t s = 0; s < order; s++) v2f[s] = nx_min_bytes(minus(v2f[s], least), plan->v2f_high);
}

NX_INLINE void send(const byte_plan *plan, const byte_state *state, size_t edge,
                    const nx_vec *marginals) {
    const size_t order = plan->order;
    nx_vec least = least_of(order, marginals), *f2v = state->next_f2v + edge * order;
    nx_vec *belief = state->next_beliefs + (size_t)state->edge_column[edge] * order;
    NX_UNROLL
    for (size_t s = 0; s < order; s++) {
        nx_vec cost = minus(marginals[s], least);
        if (plan->attenuated) cost = minus(cost, nx_min_bytes(cost, plan->offset));
        cost = nx_min_bytes(cost, plan->f2v_high);
        if (!plan->paired) belief[s] = plus(minus(belief[s], f2v[s]), cost);
        f2v[s] = cost;
    }
}

/* A resource of any degree. Returns the number of its points. */
NX_INLINE size_t any_node(const byte_plan *plan, const byte_state *state, const nx_mpa *mpa,
                          size_t start, size_t degree, const nx_vec *table) {
    const size_t order = plan->order, points = nx_power((int32_t)order, (int32_t)degree);
    nx_vec *v2f = mpa->v2f, *rest = mpa->sums, *folded = mpa->folded;
    for (size_t i = 0; i < degree; i++) receive(plan, state, start + i, v2f + i * order);
    for (size_t user = degree - 1, below = points / order; user > 0; user--, below /= order) {
        const nx_vec *source = table;
        for (size_t lower = 0, count = below; lower < user; lower++, count /= order, source = rest)
            for (size_t i = 0; i < count; i++)
                rest[i] = best(order, source + i * order, 1, v2f + lower * order);
        send(plan, state, start + user, rest);
        for (size_t i = 0; i < below; i++)
            folded[i] = best(order, table + i, below, v2f + user * order);
        table = folded;
    }
    send(plan, state, start, table);
    return points;
}

/* A resource with the users a, b and c of four symbols each, in registers. */
NX_INLINE void triple_node(const byte_plan *plan, const byte_state *state, size_t start,
                           const nx_vec *table) {
    nx_vec from_a[4], from_b[4], from_c[4], to_a[4], to_b[4], to_c[4], without_a[16], without_c[16];
    receive(plan, state, start, from_a);
    receive(plan, state, start + 1, from_b);
    receive(plan, state, start + 2, from_c);
    for (size_t b = 0; b < 4; b++) {
        nx_vec column[4];
        NX_UNROLL
        for (size_t c = 0; c < 4; c++) {
            const nx_vec *row = table + 16 * c + 4 * b;
            without_a[4 * b + c] = best(4, row, 1, from_a);
            NX_UNROLL
            for (size_t a = 0; a < 4; a++) {
                nx_vec cost = plus(row[a], from_c[c]);
                column[a] = c ? nx_min_bytes(column[a], cost) : cost;
            }
        }
        NX_UNROLL
        for (size_t a = 0; a < 4; a++) without_c[4 * b + a] = column[a];
        to_b[b] = best(4, column, 1, from_a);
    }
    NX_UNROLL
    for (size_t s = 0; s < 4; s++) to_a[s] = best(4, without_c + s, 4, from_b);
    send(plan, state, start, to_a);
    send(plan, state, start + 1, to_b);
    NX_UNROLL
    for (size_t s = 0; s < 4; s++) to_c[s] = best(4, without_a + s, 4, from_b);
    send(plan, state, start + 2, to_c);
}

NX_INLINE void byte_iterations(byte_plan plan, size_t order, int paired, int attenuated,
                               const nx_mpa_config *config, const nx_mpa *mpa) {
    const nx_graph graph = config->graph;
    const size_t messages = (size_t)graph.edges * order, beliefs = (size_t)graph.columns * order;
    const int layered = config->layered;
    nx_vec *f2v = mpa->f2v, *next_f2v = paired && !layered ? f2v + messages : f2v;
    plan.order = order;
    plan.paired = paired;
    plan.attenuated = attenuated;
    plan.silent = 0;
    byte_plan opening = plan;
    opening.silent = 1;
    for (int32_t iteration = 0; iteration < config->iterations; iteration++) {
        const byte_state state = {graph.edge_column, config->partner, mpa->beliefs, f2v,
                                  mpa->next_beliefs, next_f2v};
        const nx_vec *table = mpa->metrics;
        for (int32_t resource = 0; resource < graph.rows; resource++) {
            size_t start = (size_t)graph.row_start[resource];
            size_t degree = (size_t)graph.row_start[resource + 1] - start;
            if (order == 4 && degree == 3) {
                if (paired && !iteration && !layered) triple_node(&opening, &state, start, table);
                else triple_node(&plan, &state, start, table);
                table += 64;
            } else if (degree) {
                table += any_node(&plan, &state, mpa, start, degree, table);
            }
        }
        if (!paired && !layered) nx_copy(mpa->beliefs, beliefs, mpa->next_beliefs);
        nx_vec *written = next_f2v;
        next_f2v = f2v;
        f2v = written;
    }
    for (size_t edge = 0; paired && edge < (size_t)graph.edges; edge++) {
        nx_vec *belief = mpa->beliefs + (size_t)graph.edge_column[edge] * order;
        const nx_vec *other = f2v + (size_t)config->partner[edge] * order;
        NX_UNROLL
        for (size_t s = 0; s < order; s++) belief[s] = plus(f2v[edge * order + s], other[s]);
    }
}

static void iterate_bytes(const nx_mpa_config *config, const nx_mpa *mpa) {
    const size_t order = (size_t)config->metrics.order;
    const int64_t offset = config->attenuation.offset;
    byte_plan plan = {0};
    plan.v2f_high = every_byte(config->v2f.high);
    plan.f2v_high = every_byte(config->f2v.high);
    plan.offset = every_byte(offset < 255 ? offset : 255);
    if (order == 4 && config->paired && !offset) byte_iterations(plan, 4, 1, 0, config, mpa);
    else if (order == 4) byte_iterations(plan, 4, 0, 1, config, mpa);
    else if (order == 2) byte_iterations(plan, 2, 0, 1, config, mpa);
    else byte_iterations(plan, order, 0, 1, config, mpa);
}

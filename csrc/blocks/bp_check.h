/* The update of one check of binary BP. Included by bp_sweep.c. */

/* What one sweep over the checks needs, kept in registers. A caller that assigns constants to the
 * flags gets a loop compiled for that case alone. */
typedef struct {
    nx_store_plan extrinsic, v2c, c2v, posterior;
    nx_maxstar maxstar;
    nx_attenuation attenuation;
    nx_vec magnitude, v2c_multiplier, infinity, infinite_v2c, kept;
    const nx_lookup *stored, *v2c_level, *c2v_level;
    int posterior_up, message_up, base_up, sum_up, layered, keeps_extrinsic, inverted;
    int looks_up;  /* `stored` gives the magnitude of c2v */
    int odd;       /* storing -x in c2v gives minus the result for x */
    int in_range;  /* c2v holds every message as it is */
    int lane_ends; /* where the posterior saturates with the lane: 1, at the top; 2, at both ends */
    int forgets;   /* old messages count as zero outside `kept` */
    int sticky, scales_v2c, has_v2c_levels, has_c2v_levels;
    int keeps_v2c; /* v2c takes work to make, and so has a row of its own */
} sweep_plan;

/* `stored`, or `infinity` with the sign of a posterior that is infinite. */
NX_INLINE nx_vec unless_infinite(const sweep_plan *plan, nx_vec held, nx_vec infinity,
                                 nx_vec stored) {
    if (!plan->sticky) return stored;
    return nx_select(nx_equal(nx_abs(held), plan->infinity), nx_with_sign(infinity, held), stored);
}

/* A sticky posterior's cast clamps one step past its limits, which then becomes infinite. */
NX_INLINE nx_vec store_posterior(const sweep_plan *plan, const nx_store_plan *cast, nx_vec exact,
                                 nx_vec held) {
    if (plan->lane_ends) return plan->lane_ends == 2 ? exact : nx_max(exact, cast->low);
    nx_vec stored = nx_store(cast, exact);
    if (!plan->sticky) return stored;
    nx_vec beyond = nx_or(nx_equal(stored, cast->low), nx_equal(stored, cast->high));
    stored = nx_select(beyond, nx_with_sign(plan->infinity, stored), stored);
    return unless_infinite(plan, held, plan->infinity, stored);
}

/* v2c, except that a plain cast is left to the magnitude, which is clamped anyway. */
NX_INLINE nx_vec unclamped_v2c(const sweep_plan *plan, nx_vec extrinsic) {
    return plan->v2c.plain ? extrinsic : nx_store(&plan->v2c, extrinsic);
}

/* Takes an edge's old message from its posterior, and returns v2c. row[0] gets what a layer adds
 * the new message to, and row[degree] gets v2c if that is kept. */
NX_INLINE nx_vec take_back(const sweep_plan *plan, nx_vec posterior, nx_vec c2v, nx_vec *row,
                           ptrdiff_t degree) {
    nx_vec held = posterior, v2c;
    if (plan->forgets) c2v = nx_and(c2v, plan->kept);
    nx_vec exact =
        nx_sub_saturated(nx_align(posterior, plan->posterior_up), nx_align(c2v, plan->message_up));
    if (plan->keeps_extrinsic) held = exact = store_posterior(plan, &plan->extrinsic, exact, held);
    if (!plan->keeps_v2c) return unclamped_v2c(plan, row[0] = exact);

    if (plan->scales_v2c) exact = nx_mul(exact, plan->v2c_multiplier);
    if (plan->has_v2c_levels)
        v2c = nx_with_sign(nx_look_up(plan->v2c_level, nx_store(&plan->v2c, nx_abs(exact))), exact);
    else v2c = nx_store(&plan->v2c, exact);
    row[degree] = v2c = unless_infinite(plan, held, plan->infinite_v2c, v2c);
    row[0] = plan->keeps_extrinsic ? held : v2c;
    return v2c;
}

/* What take_back returned. */
NX_INLINE nx_vec v2c_in(const sweep_plan *plan, const nx_vec *row, ptrdiff_t degree) {
    return plan->keeps_v2c ? row[degree] : unclamped_v2c(plan, row[0]);
}

/* Hands a new message to its bit: the posterior if layered, the running sum if flooding. */
NX_INLINE void deliver(const sweep_plan *plan, nx_vec *total, nx_vec base, nx_vec c2v) {
    if (plan->layered) {
        nx_vec exact = nx_add_saturated(nx_align(base, plan->base_up), nx_align(c2v, plan->sum_up));
        *total =
            store_posterior(plan, &plan->posterior, exact, plan->keeps_extrinsic ? base : *total);
    } else {
        *total = nx_add(*total, c2v);
    }
}

/* A word whose sign is that of a check's product before any edge has joined it. */
NX_INLINE nx_vec first_sign(const sweep_plan *plan, ptrdiff_t degree) {
    return plan->inverted ? nx_splat(-(degree & 1)) : nx_zero();
}

NX_INLINE nx_vec store_c2v(const sweep_plan *plan, nx_vec sign, nx_vec exact) {
    if (plan->has_c2v_levels)
        return nx_with_sign(nx_look_up(plan->c2v_level, nx_store(&plan->c2v, exact)), sign);
    exact = nx_with_sign(exact, sign);
    return plan->in_range ? exact : nx_store(&plan->c2v, exact);
}

NX_INLINE nx_vec message_of(const sweep_plan *plan, nx_vec sign, nx_vec magnitude) {
    if (plan->looks_up) return nx_with_sign(nx_look_up(plan->stored, magnitude), sign);
    return store_c2v(plan, sign, nx_attenuate(&plan->attenuation, magnitude));
}

NX_INLINE void min_sum_check(const sweep_plan *plan, ptrdiff_t degree, const int32_t *columns,
                             const nx_vec *posterior, nx_vec *totals, nx_vec *c2v, nx_vec *row) {
    nx_vec least = plan->magnitude, next = plan->magnitude, sign = first_sign(plan, degree);
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++) {
        nx_vec v2c = take_back(plan, posterior[columns[i]], c2v[i], row + i, degree);
        nx_vec size = nx_size(v2c);
        sign = nx_xor(sign, v2c);
        next = nx_min_size(next, nx_max_size(least, size));
        least = nx_min_size(least, size);
    }
    nx_vec first = message_of(plan, sign, least), second = message_of(plan, sign, next);
    NX_UNROLL_8
    for (ptrdiff_t i = 0; i < degree; i++) {
        /* Where even the smallest is clamped none is equal to it, and the two minima are one. */
        nx_vec base = row[i], v2c = v2c_in(plan, row + i, degree);
        nx_vec smallest = nx_equal(nx_size(v2c), least);
        nx_vec message = c2v[i] =
            plan->odd ? nx_with_sign(nx_select(smallest, second, first), v2c)
                      : message_of(plan, nx_xor(v2c, sign), nx_select(smallest, next, least));
        deliver(plan, &totals[columns[i]], base, message);
    }
}

NX_INLINE void sum_product_check(const sweep_plan *plan, int32_t degree, const int32_t *columns,
                                 const nx_vec *posterior, nx_vec *totals, nx_vec *c2v,
                                 nx_vec *row) {
    nx_vec *magnitudes = row + 2 * degree, *others = magnitudes + degree;
    nx_vec signs = first_sign(plan, degree);
    for (int32_t i = 0; i < degree; i++) {
        nx_vec v2c = take_back(plan, posterior[columns[i]], c2v[i], row + i, degree);
        magnitudes[i] = nx_magnitude(v2c, plan->magnitude);
        signs = nx_xor(signs, v2c);
    }
    nx_box_plus_others(&plan->maxstar, degree, magnitudes, plan->magnitude, others);
    for (int32_t i = 0; i < degree; i++) {
        nx_vec base = row[i], sign = nx_xor(signs, v2c_in(plan, row + i, degree));
        nx_vec message = c2v[i] = store_c2v(plan, sign, others[i]);
        deliver(plan, &totals[columns[i]], base, message);
    }
}

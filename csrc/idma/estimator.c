/* Narrowest lane: 16 bits */
#include "estimator.h"

/* The normaliser shifts by 2^(STAGES - 1), then by half of that, and so on down to 1. */
enum { STAGES = NX_BITS == 16 ? 4 : 5 };

/* What one pass needs, kept out of the caller's memory. */
typedef struct {
    nx_store_plan user_mean, user_variance, residual, variance, matched;
    nx_product extrinsic;
    nx_lookup tanh_table, variance_table, reciprocal_table;
    nx_vec room[STAGES]; /* a variance below this can take the stage's shift */
    nx_vec noise, index_mask, live;
    size_t dimensions;
    int samples_up, user_mean_up, user_variance_up, top, index_down, index_up;
    const nx_port *taps; /* null if none is wanted */
} pass_plan;

void nx_estimator_place(const nx_estimator_config *config, nx_estimator *estimator,
                        nx_arena *arena) {
    const nx_port off = {0};
    const size_t users = (size_t)config->users, dimensions = (size_t)config->dimensions;
    estimator->gains = nx_take(arena, users * dimensions);
    estimator->noise_variance = nx_take(arena, 1);
    estimator->power = nx_take(arena, users);
    estimator->user_mean = nx_take(arena, users * dimensions);
    estimator->user_variance = nx_take(arena, users);
    for (int tap = 0; tap < NX_ESTIMATOR_TAPS; tap++) estimator->taps[tap] = off;
}

void nx_estimator_prepare(const nx_estimator_config *config, const nx_estimator *estimator) {
    for (int32_t user = 0; user < config->users; user++)
        for (int lane = 0; lane < NX_LANES; lane++) {
            int64_t energy = 0;
            for (int32_t d = 0; d < config->dimensions; d++) {
                int64_t gain = nx_get(&estimator->gains[user * config->dimensions + d], lane);
                energy += gain * gain;
            }
            nx_set(&estimator->power[user], lane, nx_store_scalar(&config->power, energy));
        }
}

/* Passes a word on, writing it to its tap if that is wanted. */
NX_INLINE nx_vec kept(const pass_plan *plan, int tap, size_t offset, nx_vec word) {
    if (plan->taps) {
        nx_vec copy = word;
        nx_tap(plan->taps[tap], offset, 1, &copy, plan->live);
    }
    return word;
}

/* The table's reciprocal of the mantissa, shifted up as far as the variance had to be. */
NX_INLINE nx_vec invert(const pass_plan *plan, size_t at, nx_vec variance) {
    nx_vec mantissa = nx_max(variance, nx_splat(1)), scale = nx_splat(1);
    nx_vec exponent = nx_splat(plan->top);
    NX_UNROLL
    for (int stage = STAGES - 1; stage >= 0; stage--) {
        nx_vec small = nx_less(mantissa, plan->room[stage]);
        mantissa = nx_select(small, nx_shift_up(mantissa, 1 << stage), mantissa);
        scale = nx_select(small, nx_shift_up(scale, 1 << stage), scale);
        exponent = nx_sub(exponent, nx_and(small, nx_splat(1 << stage)));
    }
    kept(plan, NX_EXPONENT, at, exponent);
    nx_vec index = nx_align(nx_shift_down(mantissa, plan->index_down), plan->index_up);
    nx_vec entry = nx_look_up(&plan->reciprocal_table, nx_and(index, plan->index_mask));
    return nx_mul(kept(plan, NX_RECIPROCAL, at, entry), scale);
}

/* One chip of the users `first` up to `last`. In the taps, user 0 of this chip is word `row`, and
 * the totals are word `sum`. */
NX_INLINE void estimate_chip(const pass_plan *plan, const nx_estimator *memory, size_t first,
                             size_t last, const nx_vec *sample, nx_vec *llr, size_t row,
                             size_t sum) {
    const size_t dimensions = plan->dimensions;
    nx_vec rest[2] = {nx_zero(), nx_zero()}, spread = nx_zero();
    for (size_t user = first; user < last; user++) {
        const size_t at = row + user;
        nx_vec magnitude = nx_magnitude(llr[user], plan->tanh_table.last);
        nx_vec mean = nx_look_up(&plan->tanh_table, magnitude);
        nx_vec doubt = nx_look_up(&plan->variance_table, magnitude);
        mean = kept(plan, NX_CHIP_MEAN, at, nx_negate_if(nx_negative(llr[user]), mean));
        for (size_t d = 0; d < dimensions; d++) {
            const size_t i = user * dimensions + d;
            nx_vec part = nx_store(&plan->user_mean, nx_mul(memory->gains[i], mean));
            memory->user_mean[i] = kept(plan, NX_USER_MEAN, at * dimensions + d, part);
            rest[d] = nx_add(rest[d], part);
        }
        doubt = nx_mul(memory->power[user], kept(plan, NX_CHIP_VARIANCE, at, doubt));
        doubt = kept(plan, NX_USER_VARIANCE, at, nx_store(&plan->user_variance, doubt));
        memory->user_variance[user] = doubt;
        spread = nx_add(spread, doubt);
    }

    for (size_t d = 0; d < dimensions; d++) {
        nx_vec total = kept(plan, NX_TOTAL_MEAN, sum * dimensions + d, rest[d]);
        rest[d] =
            nx_sub(nx_align(sample[d], plan->samples_up), nx_align(total, plan->user_mean_up));
    }
    kept(plan, NX_TOTAL_VARIANCE, sum, spread);

    for (size_t user = first; user < last; user++) {
        const size_t at = row + user;
        nx_vec matched = nx_zero();
        for (size_t d = 0; d < dimensions; d++) {
            const size_t i = user * dimensions + d;
            nx_vec own = nx_align(memory->user_mean[i], plan->user_mean_up);
            nx_vec residual = nx_store(&plan->residual, nx_add(rest[d], own));
            kept(plan, NX_RESIDUAL, at * dimensions + d, residual);
            matched = nx_add(matched, nx_mul(memory->gains[i], residual));
        }
        matched = kept(plan, NX_MATCHED, at, nx_store(&plan->matched, matched));
        nx_vec others = nx_sub(spread, memory->user_variance[user]);
        nx_vec variance = nx_add(plan->noise, nx_align(others, plan->user_variance_up));
        variance = kept(plan, NX_VARIANCE, at, nx_store(&plan->variance, variance));
        llr[user] = nx_store_product(&plan->extrinsic, matched, invert(plan, at, variance));
    }
}

NX_INLINE void pass(const pass_plan *plan, const nx_estimator_config *config,
                    const nx_estimator *memory, size_t chips, const nx_vec *samples, nx_vec *llr,
                    size_t turn) {
    const size_t users = (size_t)config->users, phases = (size_t)config->phases;
    for (size_t phase = 0; phase < phases; phase++) {
        const size_t first = (size_t)config->phase_start[phase];
        const size_t last = (size_t)config->phase_start[phase + 1];
        for (size_t chip = 0; chip < chips; chip++, samples += plan->dimensions) {
            const size_t step = turn * chips + chip;
            estimate_chip(plan, memory, first, last, samples, llr + chip * users, step * users,
                          step * phases + phase);
        }
    }
}

NX_INLINE int is_usual(const nx_store_plan *plan) {
    return !plan->wrap && !plan->even && plan->shift >= 0;
}

/* Tells the compiler what is_usual has found. */
NX_INLINE void assume_usual(nx_store_plan *plan) {
    plan->wrap = plan->even = plan->plain = 0;
    plan->shift &= 63;
}

/* The same pass, compiled for no taps, tables of bytes, and formats that saturate. */
NX_INLINE void usual_pass(pass_plan plan, size_t dimensions, const nx_estimator_config *config,
                          const nx_estimator *memory, size_t chips, const nx_vec *samples,
                          nx_vec *llr) {
    assume_usual(&plan.user_mean);
    assume_usual(&plan.user_variance);
    assume_usual(&plan.residual);
    assume_usual(&plan.variance);
    assume_usual(&plan.matched);
    assume_usual(&plan.extrinsic.store);
    plan.user_variance.extra_bias = plan.variance.extra_bias = nx_zero(); /* never negative */
    plan.tanh_table.paged = plan.variance_table.paged = plan.reciprocal_table.paged = 1;
    plan.index_up = 0;
    plan.dimensions = dimensions;
    plan.taps = NULL;
    pass(&plan, config, memory, chips, samples, llr, 0);
}

void nx_estimate(const nx_estimator_config *config, const nx_estimator *estimator, size_t chips,
                 const nx_vec *samples, nx_vec *llr, nx_vec live, size_t turn) {
    pass_plan plan;
    plan.user_mean = nx_plan(&config->user_mean);
    plan.user_variance = nx_plan(&config->user_variance);
    plan.residual = nx_plan(&config->residual);
    plan.variance = nx_plan(&config->variance);
    plan.matched = nx_plan(&config->matched);
    plan.extrinsic = nx_product_plan(&config->extrinsic);
    nx_lookup_plan(&plan.tanh_table, &config->tanh_table, 0);
    nx_lookup_plan(&plan.variance_table, &config->variance_table, 0);
    nx_lookup_plan(&plan.reciprocal_table, &config->reciprocal_table, 0);
    plan.top = config->variance.width - 1;
    for (int stage = 0; stage < STAGES; stage++) {
        int spare = config->variance.width - (1 << stage);
        plan.room[stage] = nx_splat(spare > 0 ? (int64_t)1 << spare : 0);
    }
    plan.noise = nx_align(*estimator->noise_variance, config->noise_variance_up);
    plan.index_mask = nx_splat(config->reciprocal_table.size - 1);
    plan.index_down = plan.top > config->index_bits ? plan.top - config->index_bits : 0;
    plan.index_up = plan.top < config->index_bits ? config->index_bits - plan.top : 0;
    plan.live = live;
    plan.dimensions = config->dimensions == 2 ? 2 : 1;
    plan.samples_up = config->samples_up;
    plan.user_mean_up = config->user_mean_up;
    plan.user_variance_up = config->user_variance_up;
    plan.taps = NULL;
    for (int tap = 0; tap < NX_ESTIMATOR_TAPS; tap++)
        if (estimator->taps[tap].data) plan.taps = estimator->taps;

    int usual = !plan.taps && !plan.index_up && plan.tanh_table.paged &&
                plan.variance_table.paged && plan.reciprocal_table.paged &&
                is_usual(&plan.user_mean) && is_usual(&plan.user_variance) &&
                is_usual(&plan.residual) && is_usual(&plan.variance) && is_usual(&plan.matched) &&
                is_usual(&plan.extrinsic.store);
    if (usual && plan.dimensions == 1) usual_pass(plan, 1, config, estimator, chips, samples, llr);
    else if (usual) usual_pass(plan, 2, config, estimator, chips, samples, llr);
    else pass(&plan, config, estimator, chips, samples, llr, turn);
}

#include "qam.h"

enum { MAX_LEVELS = 16, SYMBOLS_AT_ONCE = NX_QAM_SCRATCH / 4 };

typedef struct {
    nx_store_plan matched, power, distance, llr;
    nx_product metric;
    nx_maxstar maxstar;
    nx_vec weight, live;
} qam_plan;

nx_vec nx_qam_weight(const nx_qam_config *config, nx_port noise_scale) {
    nx_vec scale, weight = nx_zero();
    nx_read(noise_scale, 1, &scale);
    for (int lane = 0; lane < NX_LANES; lane++) {
        const int64_t own = nx_get(&scale, lane);
        nx_set(&weight, lane, nx_store_scalar(&config->weight, config->spacing * own * own));
    }
    return weight;
}

/* min* of the metrics whose label has that value in a bit, by rising label. */
NX_INLINE nx_vec side(const qam_plan *plan, const nx_vec *metrics, int bits, int bit, int value) {
    const int below = (1 << bit) - 1;
    nx_vec fold = metrics[value << bit];
    for (int rest = 1; rest < 1 << (bits - 1); rest++) {
        const int label = (rest & ~below) << 1 | value << bit | (rest & below);
        fold = nx_min_star(&plan->maxstar, fold, metrics[label]);
    }
    return fold;
}

/* One axis, which is number `at` of its frame. `matched` and `power` have one fraction. */
NX_INLINE void demap_axis(const nx_qam_config *config, const qam_plan *plan,
                          const nx_qam_signals *signals, int bits, size_t at, nx_vec matched,
                          nx_vec power, nx_vec *llr) {
    const size_t labels = (size_t)1 << bits;
    nx_vec costs[MAX_LEVELS];
    for (size_t label = 0; label < labels; label++) {
        const int32_t level = config->level[label];
        costs[label] = nx_mul(matched, nx_splat(-level));
        if (bits > 1)
            costs[label] = nx_add(costs[label], nx_mul(power, nx_splat((level * level - 1) / 2)));
    }
    nx_normalise(costs, (int32_t)labels);
    for (size_t label = 0; label < labels; label++)
        costs[label] = nx_store(&plan->distance, costs[label]);
    nx_tap(signals->distance, at * labels, labels, costs, plan->live);
    for (size_t label = 0; label < labels; label++)
        costs[label] = nx_store_product(&plan->metric, costs[label], plan->weight);
    nx_tap(signals->metric, at * labels, labels, costs, plan->live);
    for (int bit = 0; bit < bits; bit++) {
        nx_vec exact = nx_sub(side(plan, costs, bits, bit, 1), side(plan, costs, bits, bit, 0));
        llr[bit * config->axes] = nx_store(&plan->llr, exact);
    }
}

/* Symbol number `at` of its frame. */
static void demap_symbol(const nx_qam_config *config, const qam_plan *plan,
                         const nx_qam_signals *signals, size_t at, const nx_vec *sample,
                         const nx_vec *gain, nx_vec *llr) {
    const size_t axes = config->axes == 1 ? 1 : 2;
    nx_vec matched[2], power = nx_splat(config->spacing);
    nx_copy(matched, 2, sample);
    if (config->fading) {
        matched[0] = nx_add(nx_mul(gain[0], sample[0]), nx_mul(gain[1], sample[1]));
        matched[1] = nx_sub(nx_mul(gain[0], sample[1]), nx_mul(gain[1], sample[0]));
    }
    if (axes == 1) matched[0] = nx_add(matched[0], matched[1]);
    if (config->fading) {
        for (size_t axis = 0; axis < axes; axis++)
            matched[axis] = nx_store(&plan->matched, matched[axis]);
        nx_tap(signals->matched, at * axes, axes, matched, plan->live);
    }
    if (config->fading && config->axis_bits > 1) {
        nx_vec squares = nx_add(nx_mul(gain[0], gain[0]), nx_mul(gain[1], gain[1]));
        power = nx_store(&plan->power, nx_mul(squares, power));
        nx_tap(signals->power, at, 1, &power, plan->live);
    }
    power = nx_align(power, config->power_up);
    for (size_t axis = 0; axis < axes; axis++) {
        const nx_vec own = nx_align(matched[axis], config->matched_up);
        const size_t index = at * axes + axis;
        if (config->axis_bits == 1)
            demap_axis(config, plan, signals, 1, index, own, power, llr + axis);
        else demap_axis(config, plan, signals, config->axis_bits, index, own, power, llr + axis);
    }
}

void nx_qam_demap(const nx_qam_config *config, const nx_qam_signals *signals, size_t first,
                  size_t symbols, nx_vec weight, nx_vec live, nx_vec *llr, nx_vec *scratch) {
    nx_vec *samples = scratch, *gains = scratch + 2 * SYMBOLS_AT_ONCE;
    qam_plan plan;
    plan.matched = nx_plan(&config->matched);
    plan.power = nx_plan(&config->power);
    plan.distance = nx_plan(&config->distance);
    plan.llr = nx_plan(&config->llr);
    plan.metric = nx_product_plan(&config->metric);
    plan.maxstar = nx_maxstar_plan(&config->maxstar);
    plan.weight = weight;
    plan.live = live;
    for (size_t at = first, end = first + symbols; at < end;) {
        const size_t count = end - at < SYMBOLS_AT_ONCE ? end - at : SYMBOLS_AT_ONCE;
        nx_read(nx_at(signals->samples, 2 * at), 2 * count, samples);
        if (config->fading) nx_read(nx_at(signals->gains, 2 * at), 2 * count, gains);
        for (size_t i = 0; i < count; i++, at++, llr += config->axes * config->axis_bits)
            demap_symbol(config, &plan, signals, at, samples + 2 * i, gains + 2 * i, llr);
    }
}

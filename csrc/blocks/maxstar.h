/* max* and box-plus with their correction table, and the attenuation of max-log. */
#ifndef NX_MAXSTAR_H
#define NX_MAXSTAR_H

#include "lookup.h"

/* A table of 0 .. size-1 whose last entry holds for every larger index. Max-log has size 1. */
typedef struct {
    int32_t size;
    int32_t steep; /* box-plus may end below zero, and must be held there */
    const int32_t *table;
} nx_maxstar_config;

typedef struct {
    int64_t multiplier, offset;
    nx_lookup_config curve; /* if there is one, it takes their place: a row for each iteration */
} nx_attenuation_config;

enum { NX_MAX_LOG, NX_ONE_PAGE, NX_ANY_TABLE };
enum { NX_PAGES = 4 };

/* The table made ready for lanes. As with nx_store_plan, a kernel that assigns `kind` a constant
 * gets a loop compiled for that case alone. */
typedef struct {
    nx_vec pages[NX_PAGES], last;
    const int32_t *table;
    int32_t size;
    int kind;
} nx_maxstar;

NX_INLINE nx_maxstar nx_maxstar_plan(const nx_maxstar_config *config) {
    nx_maxstar plan;
    plan.table = config->table;
    plan.size = config->size;
    plan.last = nx_splat(config->size - 1);
    plan.kind = config->size == 1 ? NX_MAX_LOG : NX_ANY_TABLE;
    nx_fill(plan.pages, NX_PAGES, nx_zero());
#ifdef NX_PAGE
    if (config->size > 1 && config->size <= NX_PAGE && !config->steep) plan.kind = NX_ONE_PAGE;
    if (config->size > 1 && config->size <= NX_PAGES * NX_PAGE)
        nx_pages(config->table, config->size, plan.pages);
#endif
    return plan;
}

/* f(distance) = log(1 + exp(-distance)) */
NX_INLINE nx_vec nx_correction(const nx_maxstar *plan, nx_vec distance) {
    nx_vec index = nx_min(distance, plan->last);
#ifdef NX_PAGE
    if (plan->kind == NX_ONE_PAGE) return nx_page_entry(plan->pages[0], index);
    if (plan->size <= NX_PAGES * NX_PAGE)
        return nx_paged_entry(plan->pages, (plan->size + NX_PAGE - 1) / NX_PAGE, index);
#endif
    return nx_gather(plan->table, index);
}

/* min(a, b) - f(|a - b|), which is max* on costs. */
NX_INLINE nx_vec nx_min_star(const nx_maxstar *plan, nx_vec a, nx_vec b) {
    nx_vec least = nx_min(a, b);
    if (plan->kind == NX_MAX_LOG) return least;
    return nx_sub(least, nx_correction(plan, nx_sub(nx_max(a, b), least)));
}

/* min(a, b) + f(a + b) - f(|a - b|) on magnitudes. */
NX_INLINE nx_vec nx_box_plus(const nx_maxstar *plan, nx_vec a, nx_vec b) {
    if (plan->kind == NX_MAX_LOG) return nx_min(a, b);
    nx_vec result = nx_add(nx_min_star(plan, a, b), nx_correction(plan, nx_add_saturated(a, b)));
    return plan->kind == NX_ONE_PAGE ? result : nx_max(result, nx_zero());
}

/* For each of `count` magnitudes, the box-plus of the others; `high` if there are none. */
NX_INLINE void nx_box_plus_others(const nx_maxstar *plan, int32_t count, const nx_vec *magnitudes,
                                  nx_vec high, nx_vec *others) {
    nx_vec fold = count > 1 ? magnitudes[0] : high;
    for (int32_t i = 1; i < count - 1; i++) {
        others[i] = fold;
        fold = nx_box_plus(plan, fold, magnitudes[i]);
    }
    others[count - 1] = fold;
    if (count == 1) return;
    fold = magnitudes[count - 1];
    for (int32_t i = count - 2; i > 0; i--) {
        others[i] = nx_box_plus(plan, others[i], fold);
        fold = nx_box_plus(plan, fold, magnitudes[i]);
    }
    others[0] = fold;
}

typedef struct {
    nx_vec multiplier, offset;
    const int32_t *curve;
    int32_t last;
    int scaled; /* there is more to it than the offset */
} nx_attenuation;

NX_INLINE nx_attenuation nx_attenuation_plan(const nx_attenuation_config *config,
                                             int32_t iteration) {
    nx_attenuation plan;
    plan.multiplier = nx_splat(config->multiplier);
    plan.offset = nx_splat(config->offset);
    plan.curve = config->curve.size ? nx_lookup_row(&config->curve, iteration) : NULL;
    plan.last = config->curve.size - 1;
    plan.scaled = config->multiplier != 1 || plan.curve;
    return plan;
}

/* max(multiplier * magnitude - offset, 0), or the curve */
NX_INLINE nx_vec nx_attenuate(const nx_attenuation *plan, nx_vec magnitude) {
    if (plan->scaled) {
        if (NX_RARELY(plan->curve != NULL))
            return nx_gather(plan->curve, nx_min(magnitude, nx_splat(plan->last)));
        magnitude = nx_mul(magnitude, plan->multiplier);
    }
    return nx_sub(nx_max(magnitude, plan->offset), plan->offset);
}

/* Subtracts the smallest of `count` costs from all of them. */
NX_INLINE void nx_normalise(nx_vec *costs, int32_t count) {
    nx_vec least = costs[0];
    for (int32_t i = 1; i < count; i++) least = nx_min(least, costs[i]);
    for (int32_t i = 0; i < count; i++) costs[i] = nx_sub(costs[i], least);
}

#endif

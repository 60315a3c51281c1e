/* Look-up in a table of any words that are not negative. */
#ifndef NX_LOOKUP_H
#define NX_LOOKUP_H

#include "../lanes/lanes.h"

/* The last entry of a row holds for every larger index, and the last row for every later one. */
typedef struct {
    int32_t rows, size; /* size is 0 where there is no table */
    int32_t bytes;      /* each entry fits a byte, so shuffles can serve */
    const int32_t *entries;
} nx_lookup_config;

enum { NX_LOOKUP_PAGES = 8, NX_PAGED_ENTRIES = 128 };

typedef struct {
    nx_vec pages[NX_LOOKUP_PAGES], last;
    const int32_t *entries;
    int paged, count; /* whether shuffles serve, and from how many pages */
} nx_lookup;

NX_INLINE const int32_t *nx_lookup_row(const nx_lookup_config *config, int32_t row) {
    return config->entries +
           (size_t)config->size * (size_t)(row < config->rows ? row : config->rows - 1);
}

NX_INLINE void nx_lookup_plan(nx_lookup *plan, const nx_lookup_config *config, int32_t row) {
    plan->entries = config->size ? nx_lookup_row(config, row) : NULL;
    plan->last = nx_splat(config->size - 1);
    plan->paged = config->bytes && config->size <= NX_PAGED_ENTRIES;
    plan->count = 0;
    plan->pages[0] = nx_zero();
#ifdef NX_PAGE
    if (plan->paged) plan->count = nx_pages(plan->entries, config->size, plan->pages);
#endif
}

/* table[index], lane by lane. */
NX_INLINE nx_vec nx_gather(const int32_t *table, nx_vec index) {
    nx_vec entry = index;
    for (int lane = 0; lane < NX_LANES; lane++) nx_set(&entry, lane, table[nx_get(&index, lane)]);
    return entry;
}

NX_INLINE nx_vec nx_look_up(const nx_lookup *plan, nx_vec index) {
    index = nx_min(index, plan->last);
#ifdef NX_PAGE
    if (plan->paged) return nx_paged_entry(plan->pages, plan->count, index);
#endif
    return nx_gather(plan->entries, index);
}

#endif

/* Look-up in a table of any non-negative words. */
#ifndef NX_LOOKUP_H
#define NX_LOOKUP_H

#include "../blocks/maxstar.h"

typedef struct {
    nx_maxstar_config entries; /* the last one holds for every larger index */
    int32_t paged;             /* there are several and each fits a byte, so shuffles can serve */
} nx_lookup_config;

typedef struct {
    nx_maxstar entries;
    int paged;
} nx_lookup;

NX_INLINE nx_lookup nx_lookup_plan(const nx_lookup_config *config) {
    nx_lookup plan;
    plan.entries = nx_maxstar_plan(&config->entries);
    plan.paged = config->paged;
    return plan;
}

NX_INLINE nx_vec nx_look_up(const nx_lookup *plan, nx_vec index) {
    if (plan->paged) return nx_correction(&plan->entries, index);
    return nx_gather(plan->entries.table, nx_min(index, plan->entries.last));
}

#endif

/* The soft decoder of the relays' XOR code: one parity check for each relay. */
#ifndef NX_NETWORK_H
#define NX_NETWORK_H

#include "../blocks/maxstar.h"
#include "../lanes/format.h"

typedef struct {
    nx_graph checks; /* no rows if there is no relay */
    int64_t high;    /* magnitudes saturate here */
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    nx_cast c2v;
} nx_network_config;

typedef struct {
    nx_maxstar maxstar;
    nx_attenuation attenuation;
    nx_store_plan c2v;
    nx_vec high;
} nx_network;

NX_INLINE nx_network nx_network_plan(const nx_network_config *config) {
    nx_network plan;
    plan.maxstar = nx_maxstar_plan(&config->maxstar);
    plan.attenuation = nx_attenuation_plan(&config->attenuation, 0);
    plan.c2v = nx_plan(&config->c2v);
    plan.high = nx_splat(config->high);
    return plan;
}

/* From llr[node] to c2v[edge], each of which is also added to sums[node]. `magnitudes` is scratch
 * for the fullest check. */
NX_INLINE void nx_network_decode(const nx_network *plan, const nx_graph *checks, const nx_vec *llr,
                                 nx_vec *c2v, nx_vec *sums, nx_vec *magnitudes) {
    for (int32_t relay = 0; relay < checks->rows; relay++) {
        const int32_t start = checks->row_start[relay];
        const int32_t degree = checks->row_start[relay + 1] - start;
        const int32_t *nodes = checks->edge_column + start;
        nx_vec parity = nx_zero(), *messages = c2v + start;
        for (int32_t i = 0; i < degree; i++) {
            parity = nx_xor(parity, llr[nodes[i]]);
            magnitudes[i] = nx_magnitude(llr[nodes[i]], plan->high);
        }
        nx_box_plus_others(&plan->maxstar, degree, magnitudes, plan->high, messages);
        for (int32_t i = 0; i < degree; i++) {
            nx_vec negative = nx_negative(nx_xor(parity, llr[nodes[i]]));
            nx_vec magnitude = nx_attenuate(&plan->attenuation, messages[i]);
            messages[i] = nx_store(&plan->c2v, nx_negate_if(negative, magnitude));
            sums[nodes[i]] = nx_add(sums[nodes[i]], messages[i]);
        }
    }
}

#endif

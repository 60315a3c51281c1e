/* The message passing algorithm on a sparse graph of resources and users. */
#ifndef NX_MPA_H
#define NX_MPA_H

#include "../blocks/metrics.h"
#include "../lanes/port.h"

typedef struct {
    nx_graph graph;
    int32_t points; /* over all resources */
    int32_t iterations, layered;
    nx_metrics_config metrics;
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    int32_t metric_up, v2f_up; /* shifts that let metrics and messages meet */
    nx_cast v2f, f2v;
    int32_t bytewise;       /* the iterations are exact in unsigned bytes: see mpa_bytes.h */
    int32_t paired;         /* every user has two edges and no priors */
    const int32_t *partner; /* if paired: the other edge of each edge's user */
    nx_build_config build;
} nx_mpa_config;

/* The detector's memory. */
typedef struct {
    nx_vec *beliefs, *next_beliefs, *metrics, *f2v, *v2f, *marginals, *sums, *folded, *unpacked;
    nx_port metric_tap, v2f_tap, f2v_tap;
    nx_maxstar maxstar;
} nx_mpa;

/* Takes the detector's memory from the arena. The taps start switched off. */
#define nx_mpa_place NX_NAME(nx_mpa_place)
void nx_mpa_place(const nx_mpa_config *config, nx_mpa *mpa, nx_arena *arena);

/* How many detections run side by side, each in one byte of a lane. Load the slots from 0 upward,
 * iterate once, and read their beliefs. `turn` counts the earlier detections in the frame's taps.
 */
NX_INLINE size_t nx_mpa_slots(const nx_mpa_config *config, const nx_mpa *mpa) {
    int tapped = mpa->metric_tap.data || mpa->v2f_tap.data || mpa->f2v_tap.data;
    return NX_LANES > 1 && config->bytewise && !tapped ? NX_BITS / 8 : 1;
}

/* From samples[resource][2], points[edge][symbol][2], and priors[user][symbol] or null. */
#define nx_mpa_load NX_NAME(nx_mpa_load)
void nx_mpa_load(const nx_mpa_config *config, nx_mpa *mpa, size_t slot, const nx_vec *samples,
                 const nx_vec *points, const nx_vec *priors, nx_vec live, size_t turn);

#define nx_mpa_iterate NX_NAME(nx_mpa_iterate)
void nx_mpa_iterate(const nx_mpa_config *config, nx_mpa *mpa, nx_vec live, size_t turn);

/* [user][symbol]: exact sums of the prior and every f2v. They last until the next call. */
#define nx_mpa_beliefs NX_NAME(nx_mpa_beliefs)
const nx_vec *nx_mpa_beliefs(const nx_mpa_config *config, nx_mpa *mpa, size_t slot);

#endif

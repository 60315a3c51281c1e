/* The message passing algorithm on a sparse graph of resources and users. */
#ifndef NX_MPA_H
#define NX_MPA_H

#include "metrics.h"
#include "port.h"

typedef struct {
    nx_graph graph;
    int32_t points; /* over all resources */
    int32_t iterations, layered;
    nx_metrics_config metrics;
    nx_maxstar_config maxstar;
    nx_attenuation_config attenuation;
    int32_t metric_up, v2f_up; /* shifts that let metrics and messages meet */
    nx_cast v2f, f2v;
} nx_mpa_config;

/* The detector's memory and, after nx_mpa_detect, its result. */
typedef struct {
    nx_vec *beliefs; /* [user][symbol]: exact sums of f2v */
    nx_vec *next_beliefs, *metrics, *f2v, *v2f, *marginals, *sums, *folded;
    nx_port metric_tap, v2f_tap, f2v_tap;
    nx_maxstar maxstar;
} nx_mpa;

/* Takes the detector's memory from the arena. The taps start switched off. */
#define nx_mpa_place NX_NAME(nx_mpa_place)
void nx_mpa_place(const nx_mpa_config *config, nx_mpa *mpa, nx_arena *arena);

/* samples[resource][2] and points[edge][symbol][2] give the beliefs.
 * `turn` counts the earlier detections in the frame's taps. */
#define nx_mpa_detect NX_NAME(nx_mpa_detect)
void nx_mpa_detect(const nx_mpa_config *config, nx_mpa *mpa, const nx_vec *samples,
                   const nx_vec *points, nx_vec live, size_t turn);

#endif

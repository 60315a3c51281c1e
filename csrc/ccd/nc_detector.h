/* Symbol-wise detection of network-coded (NC) symbols. A point's number has the layers' NC symbols
 * as digits, layer 0 lowest, so lanes with different G_N visit and fold in the same order. */
#ifndef NX_NC_DETECTOR_H
#define NX_NC_DETECTOR_H

#include "../blocks/metrics.h"
#include "../lanes/port.h"

typedef struct {
    nx_metrics_config metrics; /* its order is the size of the field */
    int32_t layers, symbols, tapped_symbols;
    int32_t lowest_level, level_spacing; /* of the PAM, in whole numbers; the spacing is 1 or 2 */
    nx_maxstar_config maxstar;
    nx_cast app;
} nx_nc_detector_config;

typedef struct {
    nx_vec *steps;  /* [stream][dimension]: what level 1 adds; the caller fills it */
    nx_vec *sent;   /* [point][stream]: the streams' symbols */
    nx_vec *points; /* [point][dimension] */
    nx_vec *left, *costs, *scratch;
    nx_port metric_tap;
    nx_vec live; /* lanes to tap */
} nx_nc_detector;

/* Takes the detector's memory from the arena. The tap starts switched off. */
#define nx_nc_detector_place NX_NAME(nx_nc_detector_place)
void nx_nc_detector_place(const nx_nc_detector_config *config, nx_nc_detector *detector,
                          nx_arena *arena);

/* Builds each lane's constellation from its steps and inverse[stream][layer] of G_N. */
#define nx_nc_detector_prepare NX_NAME(nx_nc_detector_prepare)
void nx_nc_detector_prepare(const nx_nc_detector_config *config, nx_nc_detector *detector,
                            const nx_vec *inverse);

/* white[symbol][dimension] gives one layer's app[symbol][value], from the q^(layers - layer) points
 * that are left. known[stream][symbol] is what the streams would have sent if this layer's NC
 * symbol and all later ones were 0. */
#define nx_detect_layer NX_NAME(nx_detect_layer)
void nx_detect_layer(const nx_nc_detector_config *config, nx_nc_detector *detector, int32_t layer,
                     const nx_vec *white, const nx_vec *known, nx_vec *app);

/* Every layer's app[layer][symbol][value], from all points and the other layers' priors, which have
 * the same shape and may be null. */
#define nx_detect_all NX_NAME(nx_detect_all)
void nx_detect_all(const nx_nc_detector_config *config, nx_nc_detector *detector,
                   const nx_vec *white, const nx_vec *priors, nx_vec *app);

#endif

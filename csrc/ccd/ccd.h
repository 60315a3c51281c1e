/* Scheme ccd: the choice of G_N, gain control, and the detection and decoding of each layer. */
#ifndef NX_CCD_H
#define NX_CCD_H

#include "../blocks/group_bp.h"
#include "gain_control.h"
#include "nc_detector.h"
#include "network_coding.h"

typedef struct {
    nx_network_coding_config network;
    nx_gain_control_config control;
    nx_nc_detector_config detector;
    nx_group_bp_config bp;
    int32_t receptions; /* in a frame: 1, or one for each user */
    int32_t parts;      /* of a gain: 1 if it is real, 2 if complex */
    int32_t data_symbols;
    int32_t cascade, passes;
    const int32_t *coset, *position; /* [stream][time] */
    int32_t posterior_up, app_up;    /* shifts that let a posterior and the decoder's input meet */
    nx_cast prior;
} nx_ccd_config;

typedef struct {
    nx_port samples, gains, noise_scale, network, gain, steps, white, metric, app, v2c, c2v,
        posterior, prior, extrinsic, soft, bits, iterations, converged;
} nx_ccd_ports;

#define nx_ccd NX_NAME(nx_ccd)
size_t nx_ccd(const nx_ccd_config *config, const nx_ccd_ports *ports, size_t frames,
              void *workspace);

#endif

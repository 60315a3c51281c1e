/* Scheme ncma: users who share one code, decoded apart, in turn or jointly.
 * A packet is a stream or the XOR of streams; a team is the streams of one run of JU-CD. */
#ifndef NX_NCMA_H
#define NX_NCMA_H

#include "../blocks/bp.h"
#include "../blocks/group_bp.h"
#include "ncma_front.h"

enum {
    NX_MUD,
    NX_XOR_CD,
    NX_XOR_MUD,
    NX_NCMA,
    NX_SIC,
    NX_SIC_GAUSSIAN,
    NX_JUCD,
    NX_JCNC,
    NX_IP_NCMA,
    NX_IS_NCMA
};

/* A field that a kind does not use is zero. */
typedef struct {
    int32_t kind;
    nx_ncma_front_config front;
    nx_ncma_gaussian_config gaussian;
    nx_bp_config bp;
    nx_group_bp_config joint;
    int32_t packets, teams, columns, data_bits;
    const int32_t *sent_bit, *data_bit; /* their columns, rising */
    const int32_t *packet_classes;      /* [packet][0 or 1][point] */
    const int32_t *team_classes;        /* [team][symbol][point] */
    const int32_t *packet_team;
    const int32_t *symbol_classes; /* [packet][0 or 1][symbol of its team] */
    nx_maxstar_config on_metrics, on_posteriors;
    int32_t marginal_up, posterior_up; /* shifts that let IP-NCMA's two LLRs meet */
    nx_cast llr, joint_cost, marginal, soft;
} nx_ncma_config;

typedef struct {
    nx_port samples, gains, noise_scale, order, points, white, metric, rest, weight, filter;
    nx_port joint_cost, joint_v2c, joint_c2v, joint_posterior, marginal, llr, v2c, c2v, posterior;
    nx_port soft, bits, iterations, converged, joint_iterations, joint_converged, recovered;
} nx_ncma_ports;

#define nx_ncma NX_NAME(nx_ncma)
size_t nx_ncma(const nx_ncma_config *config, const nx_ncma_ports *ports, size_t frames,
               void *workspace);

#endif

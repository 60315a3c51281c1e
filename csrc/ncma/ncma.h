/* Scheme ncma: users who share one code, decoded apart, in turn or jointly.
 * A packet is a stream or the XOR of streams; a team is the streams of one run of JU-CD. */
#ifndef NX_NCMA_H
#define NX_NCMA_H

#include "../blocks/bp.h"
#include "../blocks/group_bp.h"
#include "ncma_front.h"

/* How the packets are decoded. */
enum {
    NX_NCMA_APART,         /* binary BP on each packet's LLRs */
    NX_NCMA_SIC,           /* in turn, on the metrics */
    NX_NCMA_GAUSSIAN_SIC,  /* in turn, on the samples */
    NX_NCMA_JOINT,         /* group BP, decided by the marginals */
    NX_NCMA_JOINT_SYMBOLS, /* group BP, decided by the likeliest symbols */
    NX_NCMA_SERIAL,        /* binary BP on the marginals of group BP */
    NX_NCMA_PARALLEL       /* the sum of the marginals and of binary BP */
};

/* What `bits` holds. */
enum { NX_PACKETS, NX_XOR_OF_PACKETS, NX_RECOVERED_PACKETS };

/* Folds of costs, and the cast of their difference. */
typedef struct {
    nx_maxstar_config maxstar;
    nx_cast result;
} nx_ncma_fold_config;

typedef struct {
    nx_group_bp_config bp;
    int32_t teams;
    const int32_t *team_classes; /* [team][symbol][point] */
    const int32_t *packet_team;
    const int32_t *symbol_classes; /* [packet][0 or 1][symbol of its team] */
    nx_ncma_fold_config cost, marginal;
} nx_ncma_joint_config;

/* A field that the method does not use is zero. */
typedef struct {
    int32_t method, delivery;
    nx_decision decision;
    nx_ncma_front_config front;
    int32_t packets, columns, data_bits;
    const int32_t *sent_bit, *data_bit; /* their columns, rising */
    const int32_t *packet_classes;      /* [packet][0 or 1][point] */
    nx_ncma_fold_config llr;
    nx_ncma_gaussian_config gaussian;
    nx_bp_config bp;
    nx_ncma_joint_config joint;
    int32_t marginal_up, posterior_up; /* shifts that let IP-NCMA's two LLRs meet */
    nx_cast soft;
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

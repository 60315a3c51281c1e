/* The front end of scheme ncma: from the converter's words to joint metrics, or to the LLRs of a
 * canceller. A stream is one codeword: user * rails + rail. */
#ifndef NX_NCMA_FRONT_H
#define NX_NCMA_FRONT_H

#include "../blocks/metrics.h"
#include "../lanes/port.h"

enum { NX_NCMA_MAX_STREAMS = 8 };

typedef struct {
    int32_t users, rails, dimensions;
    int32_t symbols, gain_symbols; /* gain_symbols is 1 if the gains hold for the frame */
    int32_t ordered;               /* whether the strongest user takes the first place */
    int32_t scrambled;
    const int32_t *scrambler; /* [symbol][stream] */
    nx_cast white, points;
    nx_metrics_config metrics;
} nx_ncma_front_config;

typedef struct {
    int64_t noise, numerator; /* weight = numerator / (noise + (power << power_up)) */
    int32_t power_up;
    nx_cast weight, filter, llr, rest;
} nx_ncma_gaussian_config;

typedef struct {
    nx_vec *white;  /* [symbol][dimension] */
    nx_vec *points; /* [gain symbol][place][dimension] */
    nx_vec *order;  /* the user in each place */
    nx_vec *filter; /* [gain symbol][dimension] */
    nx_vec *pairs, *scratch;
    nx_port samples, gains, noise_scale, order_tap, points_tap, white_tap;
    nx_port rest_tap, weight_tap, filter_tap;
} nx_ncma_front;

/* Takes the front end's memory from the arena. The caller sets the ports. */
#define nx_ncma_front_place NX_NAME(nx_ncma_front_place)
void nx_ncma_front_place(const nx_ncma_front_config *config, nx_ncma_front *front, nx_arena *arena);

/* Reads a group of frames, scales it to noise of variance 1/2, and orders its users. */
#define nx_ncma_scale NX_NAME(nx_ncma_scale)
void nx_ncma_scale(const nx_ncma_front_config *config, nx_ncma_front *front);

/* metrics[symbol][point] */
#define nx_ncma_metrics NX_NAME(nx_ncma_metrics)
void nx_ncma_metrics(const nx_ncma_front_config *config, nx_ncma_front *front, nx_vec *metrics);

/* llr[symbol] of a stream, with the weaker users taken for Gaussian noise. */
#define nx_ncma_gaussian_llr NX_NAME(nx_ncma_gaussian_llr)
void nx_ncma_gaussian_llr(const nx_ncma_front_config *config,
                          const nx_ncma_gaussian_config *gaussian, nx_ncma_front *front,
                          int32_t stream, nx_vec *llr);

/* Subtracts a stream from front->white, as soft[sent_bit[symbol]] decides it. */
#define nx_ncma_cancel NX_NAME(nx_ncma_cancel)
void nx_ncma_cancel(const nx_ncma_front_config *config, const nx_ncma_gaussian_config *gaussian,
                    nx_ncma_front *front, int32_t stream, nx_decision decision, const nx_vec *soft,
                    const int32_t *sent_bit);

#endif

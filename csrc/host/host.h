/* What a simulation needs around the receivers. It runs on the host only, and may use float. */
#ifndef NX_HOST_H
#define NX_HOST_H

#include "../lanes/types.h"

/* Whether the processor runs the named instruction set. */
int nx_supports(const char *isa);

/* Real values to raw words of `bytes` bytes, for a cast from fraction 0.
 * Returns 0 if a value is not finite. */
int nx_quantise(const nx_cast *cast, const void *values, size_t count, void *words, int32_t bytes);

/* Sampler.normal: `count` doubles for each frame, from the frames' keys in the two streams. */
void nx_normal(const void *top_keys, const void *rest_keys, size_t frames, size_t count,
               const void *quantiles, void *values);

enum { NX_BUCKET_BITS = 13 };

/* A code sent as BPSK over AWGN: llr = (1 - 2 bit + sigma * noise) * gain, in a word of 8 bits at
 * most. */
typedef struct {
    int32_t data_bits, sent_bits, work_size, program_size;
    const int32_t *data_bit, *sent_bit, *quantiles;
    const int32_t *program;    /* the encoder's steps: target, count, sources */
    double sigma, gain, scale; /* the converter takes llr * scale */
    nx_cast llr;
    int8_t table[2 << NX_BUCKET_BITS]; /* filled by nx_bpsk_tabulate */
} nx_bpsk;

void nx_bpsk_tabulate(nx_bpsk *link);

/* `keys` holds the frames' keys in the streams of the data, the noise and its rest, one stream
 * after the other. `work` has room for work_size 64-bit words. */
void nx_bpsk_llrs(const nx_bpsk *link, const void *keys, size_t frames, void *work, void *llrs);

#endif

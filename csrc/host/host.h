/* What a simulation needs around the receivers. It runs on the host only, and may use float. */
#ifndef NX_HOST_H
#define NX_HOST_H

#include "../types.h"

/* Whether this library has a build for the named instruction set, and the processor runs it. */
int nx_supports(const char *isa);

/* Real values to raw words of `bytes` bytes, for a cast from fraction 0.
 * Returns 0 if a value is not finite. */
int nx_quantise(const nx_cast *cast, const void *values, size_t count, void *words, int32_t bytes);

/* Sampler.normal: `count` doubles for each frame, from the frames' keys in the two streams. */
void nx_normal(const void *top_keys, const void *rest_keys, size_t frames, size_t count,
               const void *quantiles, void *values);

#endif

/* The same values as ref/sampler.py, which defines them. */
#ifndef NX_SAMPLER_H
#define NX_SAMPLER_H

#include <stdint.h>
#include <string.h>

enum { SEGMENT_BITS = 7, SLOPE_BITS = 20, TAIL_BITS = 52 };

static inline uint64_t word_at(uint64_t key, size_t index) {
    uint64_t state = key + UINT64_C(0x9E3779B97F4A7C15) * (index + 1);
    state = (state ^ (state >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    state = (state ^ (state >> 27)) * UINT64_C(0x94D049BB133111EB);
    return state ^ (state >> 31);
}

static inline double normal_from_word(const int32_t *quantiles, uint64_t word) {
    int64_t positive = -(int64_t)(word >> 63), position;
    double tail = (double)(int64_t)(((word ^ (uint64_t)positive) >> (63 - TAIL_BITS)) | 1);
    memcpy(&position, &tail, sizeof position);
    position >>= 52 - SEGMENT_BITS - SLOPE_BITS;
    const int32_t *segment = quantiles + ((position >> SLOPE_BITS) - (1023 << SEGMENT_BITS));
    int64_t fall = (segment[0] - segment[1]) * (position & ((1 << SLOPE_BITS) - 1)) >> SLOPE_BITS;
    return (double)(positive - ((segment[0] - fall) ^ positive)) * 0x1p-24;
}

#endif

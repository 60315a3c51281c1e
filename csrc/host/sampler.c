#include "sampler.h"

#include "host.h"

void nx_normal(const void *top_keys, const void *rest_keys, size_t frames, size_t count,
               const void *quantiles, void *values) {
    double *next = values;
    for (size_t frame = 0; frame < frames; frame++) {
        uint64_t top_key = ((const uint64_t *)top_keys)[frame], tops = 0;
        uint64_t rest_key = ((const uint64_t *)rest_keys)[frame];
        for (size_t i = 0; i < count; i++) {
            tops = i % 4 ? tops >> 16 : word_at(top_key, i / 4);
            *next++ = normal_from_word(quantiles, tops << 48 | word_at(rest_key, i) >> 16);
        }
    }
}

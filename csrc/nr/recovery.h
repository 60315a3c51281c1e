/* Descrambling, deinterleaving and rate recovery into a code block's circular buffer. */
#ifndef NX_RECOVERY_H
#define NX_RECOVERY_H

#include "../lanes/format.h"

typedef struct {
    int32_t symbol_bits, size;           /* Qm and Ncb */
    int32_t first_filler, after_fillers; /* either may lie past the end of the buffer */
    int32_t buffer_up, llr_up;           /* shifts that let the two meet */
    nx_cast buffer;
} nx_recovery_config;

/* Adds a block's `length` LLRs from the position `at` on. `scrambling` may be null. */
NX_INLINE void nx_recover(const nx_recovery_config *config, int32_t at, int32_t length,
                          const nx_vec *llr, const int32_t *scrambling, nx_vec *buffer) {
    const nx_store_plan cast = nx_plan(&config->buffer);
    for (int32_t row = 0; row < config->symbol_bits; row++)
        for (int32_t sent = row; sent < length; sent += config->symbol_bits, at++) {
            while (at >= config->size || (at >= config->first_filler && at < config->after_fillers))
                at = at >= config->size ? 0 : config->after_fillers;
            const nx_vec held = nx_align(buffer[at], config->buffer_up);
            const nx_vec more = nx_align(llr[sent], config->llr_up);
            const nx_vec flipped = nx_splat(scrambling ? -scrambling[sent] : 0);
            buffer[at] = nx_store(&cast, nx_select(flipped, nx_sub_saturated(held, more),
                                                   nx_add_saturated(held, more)));
        }
}

#endif

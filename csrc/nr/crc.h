/* Cyclic redundancy checks on the decisions of LLRs. */
#ifndef NX_CRC_H
#define NX_CRC_H

#include "../lanes/lanes.h"

enum { NX_CRC_RING = 32 };

/* The generator is D^length plus D^(length - delay[i]) for each of its other terms. */
typedef struct {
    int32_t length, terms;
    const int32_t *delay;
} nx_crc_config;

/* A long division, as the last bits of its quotient. Each is a mask, so any lane width serves. */
typedef struct {
    nx_vec quotient[NX_CRC_RING];
    size_t count;
} nx_crc;

NX_INLINE void nx_crc_start(nx_crc *crc) {
    nx_fill(crc->quotient, NX_CRC_RING, nx_zero());
    crc->count = 0;
}

NX_INLINE void nx_crc_add(const nx_crc_config *config, nx_crc *crc, nx_decision rule,
                          const nx_vec *llr, size_t count) {
    size_t at = crc->count;
    for (size_t i = 0; i < count; i++, at++) {
        nx_vec bit = nx_decide(rule, llr[i]);
        for (int32_t term = config->terms - 1; term >= 0; term--)
            bit = nx_xor(bit, crc->quotient[(at - (size_t)config->delay[term]) % NX_CRC_RING]);
        crc->quotient[at % NX_CRC_RING] = bit;
    }
    crc->count = at;
}

/* The lanes with no remainder: there the quotient ended `length` bits ago. */
NX_INLINE nx_vec nx_crc_passes(const nx_crc_config *config, const nx_crc *crc) {
    nx_vec left = nx_zero();
    for (size_t back = 1; back <= (size_t)config->length; back++)
        left = nx_or(left, crc->quotient[(crc->count - back) % NX_CRC_RING]);
    return nx_not(left);
}

#endif

/* Codewords sent as BPSK over AWGN, straight to quantised LLRs: the frames of ref/ldpc/link.py. */
#include "converter.h"
#include "host.h"
#include "sampler.h"

enum { SIDE = 64, UNSURE = INT8_MIN };

/* Bit j of row i changes places with bit i of row j. */
static void transpose(uint64_t *rows) {
    uint64_t mask = UINT32_MAX;
    for (int span = SIDE / 2; span; span >>= 1, mask ^= mask << span)
        for (int first = 0; first < SIDE; first += 2 * span)
            for (int i = first; i < first + span; i++) {
                uint64_t differ = ((rows[i] >> span) ^ rows[i + span]) & mask;
                rows[i] ^= differ << span;
                rows[i + span] ^= differ;
            }
}

/* Encodes up to 64 frames, one in each bit of the work vector. */
static void encode(const nx_bpsk *link, const uint64_t *keys, size_t frames, uint64_t *work) {
    memset(work, 0, (size_t)link->work_size * sizeof *work);
    for (int32_t first = 0; first < link->data_bits; first += SIDE) {
        uint64_t rows[SIDE] = {0};
        for (size_t frame = 0; frame < frames; frame++)
            rows[frame] = word_at(keys[frame], (size_t)first / SIDE);
        transpose(rows);
        for (int32_t i = 0; i < SIDE && first + i < link->data_bits; i++)
            work[link->data_bit[first + i]] = rows[i];
    }
    for (const int32_t *step = link->program, *end = step + link->program_size; step < end;
         step += 2 + step[1]) {
        uint64_t parity = 0;
        for (int32_t i = 0; i < step[1]; i++) parity ^= work[step[2 + i]];
        work[step[0]] = parity;
    }
}

static int64_t rounded_llr(const nx_bpsk *link, int bit, uint64_t word) {
    double llr = (1 - 2 * bit + link->sigma * normal_from_word(link->quantiles, word)) * link->gain;
    return rounded(ldexp(llr * link->scale, -link->llr.shift), link->llr.rounding);
}

static int8_t stored(const nx_bpsk *link, int64_t llr) {
    nx_cast overflow = link->llr;
    overflow.shift = 0;
    return (int8_t)nx_store_scalar(&overflow, llr);
}

/* The LLR is monotone in the noise word, so it is constant over a bucket whose ends agree. */
void nx_bpsk_tabulate(nx_bpsk *link) {
    const int rest = 64 - NX_BUCKET_BITS;
    for (uint64_t bucket = 0; bucket < 1 << NX_BUCKET_BITS; bucket++)
        for (int bit = 0; bit < 2; bit++) {
            int64_t low = rounded_llr(link, bit, bucket << rest);
            int64_t high = rounded_llr(link, bit, ((bucket + 1) << rest) - 1);
            int same = link->llr.wrap ? low == high : stored(link, low) == stored(link, high);
            link->table[2 * bucket + (uint64_t)bit] = same ? stored(link, low) : UNSURE;
        }
}

/* `count` LLRs of one frame from its sent bit `first` on, a multiple of 4. */
static void send(const nx_bpsk *link, uint64_t bits, uint64_t top_key, uint64_t rest_key,
                 size_t first, size_t count, int8_t *llr) {
    const int8_t *table = link->table;
    int8_t made[SIDE];
    uint64_t left = bits;
    for (size_t i = 0; i < count; i += 4, left >>= 4) {
        uint64_t tops = word_at(top_key, (first + i) / 4);
        NX_UNROLL
        for (size_t j = 0; j < 4; j++)
            made[i + j] =
                table[(tops >> (16 * j + 15 - NX_BUCKET_BITS) & ((2u << NX_BUCKET_BITS) - 2)) +
                      (left >> j & 1)];
    }
    memcpy(llr, made, count);
    for (const int8_t *next = made; (next = memchr(next, UNSURE, count - (size_t)(next - made)));
         next++) {
        size_t i = (size_t)(next - made);
        uint64_t top = word_at(top_key, (first + i) / 4) >> (16 * (i % 4)) << 48;
        uint64_t word = top | word_at(rest_key, first + i) >> 16;
        llr[i] = stored(link, rounded_llr(link, (int)(bits >> i & 1), word));
    }
}

void nx_bpsk_llrs(const nx_bpsk *link, const void *keys, size_t frames, void *work, void *llrs) {
    const uint64_t *data_keys = keys, *top_keys = data_keys + frames,
                   *rest_keys = top_keys + frames;
    const size_t sent = (size_t)link->sent_bits;
    for (size_t group = 0; group < frames; group += SIDE) {
        size_t members = frames - group < SIDE ? frames - group : SIDE;
        encode(link, data_keys + group, members, work);
        for (size_t first = 0; first < sent; first += SIDE) {
            size_t count = sent - first < SIDE ? sent - first : SIDE;
            uint64_t rows[SIDE] = {0};
            for (size_t i = 0; i < count; i++)
                rows[i] = ((uint64_t *)work)[link->sent_bit[first + i]];
            transpose(rows);
            for (size_t frame = group; frame < group + members; frame++)
                send(link, rows[frame - group], top_keys[frame], rest_keys[frame], first, count,
                     (int8_t *)llrs + frame * sent + first);
        }
    }
}

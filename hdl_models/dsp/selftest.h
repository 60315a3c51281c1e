/* What expected.c tells the self-test about the vector set. */
#ifndef SELFTEST_H
#define SELFTEST_H

#include "../src/nomafx_receiver.h"

enum { SELFTEST_INPUT, SELFTEST_TAP, SELFTEST_OUTPUT };

typedef struct {
    const char *name;
    int role;
    size_t offset, words, bytes; /* in the receiver's frame */
    const void *stored;          /* in the set: all frames */
    size_t stored_words, stored_bytes;
    int is_signed;
} selftest_signal;

extern const selftest_signal selftest_signals[];
extern const size_t selftest_signal_count, selftest_frames;
extern nomafx_tap_frame *const selftest_taps; /* one for each lane; null if the set has no taps */

#endif

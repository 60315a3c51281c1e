/* Runs the receiver on the vector set and compares every word. The exit status is 0 if all agree.
 * `selftest DIR` also writes what the receiver gave to DIR/SIGNAL.dec, for `nomafx compare`. */
#include "selftest.h"

#include <stdio.h>
#include <string.h>

/* Without taps a SIMD build gets several groups at once, so that it refills its lanes. */
enum { BATCH = NOMAFX_LANES > 1 ? 5 * NOMAFX_LANES : 1 };

static nomafx_input_frame inputs[BATCH];
static nomafx_output_frame outputs[BATCH];
static nomafx_workspace workspace;
static unsigned long checked, faults;

static int64_t load(const void *words, size_t index, size_t bytes, int is_signed) {
    int64_t value = bytes == 1   ? ((const int8_t *)words)[index]
                    : bytes == 2 ? ((const int16_t *)words)[index]
                    : bytes == 4 ? ((const int32_t *)words)[index]
                                 : ((const int64_t *)words)[index];
    return is_signed || value >= 0 ? value : value + ((int64_t)1 << 8 * bytes);
}

static void put(void *words, size_t index, size_t bytes, int64_t value) {
    if (bytes == 1) ((int8_t *)words)[index] = (int8_t)value;
    else if (bytes == 2) ((int16_t *)words)[index] = (int16_t)value;
    else if (bytes == 4) ((int32_t *)words)[index] = (int32_t)value;
    else ((int64_t *)words)[index] = value;
}

static int64_t expected(const selftest_signal *signal, size_t frame, size_t word) {
    size_t index = frame * signal->words + word;
    return load(signal->stored, index, signal->stored_bytes, signal->is_signed);
}

static void *words_of(const selftest_signal *signal, size_t lane) {
    if (signal->role == SELFTEST_INPUT) return (char *)&inputs[lane] + signal->offset;
    if (signal->role == SELFTEST_TAP) return (char *)&selftest_taps[lane] + signal->offset;
    return (char *)&outputs[lane] + signal->offset;
}

static FILE *open_dump(const char *folder, const char *name, int afresh) {
    char path[512];
    FILE *file = NULL;
    if (strlen(folder) + strlen(name) + sizeof "/.dec" <= sizeof path) {
        strcat(strcat(strcat(strcpy(path, folder), "/"), name), ".dec");
        file = fopen(path, afresh ? "w" : "a");
    }
    if (!file && !faults++) printf("cannot write the dump of %s in %s\n", name, folder);
    return file;
}

static void check(const selftest_signal *signal, size_t first, size_t count, const char *folder) {
    FILE *dump = folder ? open_dump(folder, signal->name, first == 0) : NULL;
    for (size_t lane = 0; lane < count; lane++)
        for (size_t word = 0; word < signal->words; word++, checked++) {
            long long got = load(words_of(signal, lane), word, signal->bytes, 1);
            long long wanted = expected(signal, first + lane, word);
            if (dump) fprintf(dump, "%lld\n", got);
            if (got != wanted && !faults++)
                printf("first mismatch: %s, frame %lu, word %lu: expected %lld, got %lld\n",
                       signal->name, (unsigned long)(first + lane), (unsigned long)word, wanted,
                       got);
        }
    if (dump) fclose(dump);
}

static void run(nomafx_tap_frame *taps, const char *folder) {
    const selftest_signal *const end = selftest_signals + selftest_signal_count;
    const size_t batch = taps ? NOMAFX_LANES : BATCH;
    for (size_t first = 0; first < selftest_frames; first += batch) {
        size_t count = selftest_frames - first < batch ? selftest_frames - first : batch;
        for (const selftest_signal *signal = selftest_signals; signal < end; signal++)
            for (size_t lane = 0; lane < count && signal->role == SELFTEST_INPUT; lane++)
                for (size_t word = 0; word < signal->words; word++)
                    put(words_of(signal, lane), word, signal->bytes,
                        expected(signal, first + lane, word));
        memset(&workspace, 0xa5, sizeof workspace);
        memset(outputs, 0xa5, sizeof outputs);
        if (taps) memset(taps, 0, count * sizeof *taps);
        if (nomafx_receive(inputs, outputs, taps, count, &workspace) > sizeof workspace) {
            if (!faults++) puts("the workspace is too small");
            return;
        }
        for (const selftest_signal *signal = selftest_signals; signal < end; signal++)
            if (signal->role == SELFTEST_OUTPUT || (signal->role == SELFTEST_TAP && taps))
                check(signal, first, count, folder);
    }
}

int main(int argc, char **argv) {
    for (size_t i = 0; i < selftest_signal_count; i++)
        if (selftest_signals[i].stored_words != selftest_frames * selftest_signals[i].words) {
            printf("FAIL: the set's %s has the wrong length\n", selftest_signals[i].name);
            return 1;
        }
    if (selftest_taps) run(NULL, NULL);
    run(selftest_taps, argc > 1 ? argv[1] : NULL);
    printf("%s: %lu frames, %lu words, %lu wrong; %d x %d-bit lanes, %lu bytes of workspace\n",
           faults ? "FAIL" : "PASS", (unsigned long)selftest_frames, checked, faults, NOMAFX_LANES,
           NOMAFX_BUILD_BITS, (unsigned long)sizeof workspace);
    return faults != 0;
}

/* Transposes full groups in tiles of 16 bytes square. Included by port.c. */

#ifdef __clang__
#define SHUFFLE(type, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(type, a, b, ...) __builtin_shuffle(a, b, (type){__VA_ARGS__})
#endif

#define LOW_16 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH_16 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#define LOW_8 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_8 4, 12, 5, 13, 6, 14, 7, 15
#define UNROLLED _Pragma("GCC unroll 16")

/* Interleaving the two halves of N rows, log2(N) times over, transposes them. */
#define DEFINE_TILES(N, type)                                                                      \
    typedef type row##N __attribute__((vector_size(16)));                                          \
    typedef nx_word lanes##N __attribute__((vector_size(N * sizeof(nx_word))));                    \
                                                                                                   \
    NX_INLINE void transpose##N(row##N *rows) {                                                    \
        UNROLLED for (int round = 1; round < N; round *= 2) {                                      \
            row##N mixed[N];                                                                       \
            UNROLLED for (int i = 0; i < N / 2; i++) {                                             \
                mixed[2 * i] = SHUFFLE(row##N, rows[i], rows[i + N / 2], LOW_##N);                 \
                mixed[2 * i + 1] = SHUFFLE(row##N, rows[i], rows[i + N / 2], HIGH_##N);            \
            }                                                                                      \
            UNROLLED for (int i = 0; i < N; i++) rows[i] = mixed[i];                               \
        }                                                                                          \
    }                                                                                              \
                                                                                                   \
    NX_INLINE void move_tile##N(char *const *frames, size_t at, int lane, nx_vec *words,           \
                                int reading) {                                                     \
        enum { FRAMES = N < NX_LANES ? N : NX_LANES };                                             \
        row##N rows[N];                                                                            \
        UNROLLED for (int i = 0; i < N; i++) {                                                     \
            lanes##N part = {0};                                                                   \
            if (!reading) memcpy(&part, (nx_word *)&words[i] + lane, FRAMES * sizeof(nx_word));    \
            rows[i] = __builtin_convertvector(part, row##N);                                       \
            if (reading && i < FRAMES) memcpy(&rows[i], frames[lane + i] + at, 16);                \
        }                                                                                          \
        transpose##N(rows);                                                                        \
        UNROLLED for (int i = 0; i < N; i++) {                                                     \
            lanes##N part = __builtin_convertvector(rows[i], lanes##N);                            \
            if (reading) memcpy((nx_word *)&words[i] + lane, &part, FRAMES * sizeof(nx_word));     \
            if (!reading && i < FRAMES) memcpy(frames[lane + i] + at, &rows[i], 16);               \
        }                                                                                          \
    }

DEFINE_TILES(16, int8_t)
DEFINE_TILES(8, int16_t)

/* Words as wide as the lanes need no conversion, so each part of a register does its own tile. */
NX_INLINE void move_whole_tile(char *const *frames, size_t at, nx_vec *words, int reading) {
    enum { N = 16 / sizeof(nx_word) };
    nx_vec rows[N], mixed[N];
    UNROLLED for (int i = 0; i < N; i++) rows[i] =
        reading ? nx_load_parts(frames + i, N, at) : words[i];
    UNROLLED for (int round = 1; round < N; round *= 2) {
        UNROLLED for (int i = 0; i < N / 2; i++) {
            mixed[2 * i] = nx_zip_low(rows[i], rows[i + N / 2]);
            mixed[2 * i + 1] = nx_zip_high(rows[i], rows[i + N / 2]);
        }
        UNROLLED for (int i = 0; i < N; i++) rows[i] = mixed[i];
    }
    UNROLLED for (int i = 0; i < N; i++) {
        if (reading) words[i] = rows[i];
        else nx_store_parts(frames + i, N, at, rows[i]);
    }
}

/* Returns 0, having done nothing, if the group does not suit. The last tile may overlap. */
NX_INLINE int move_tiles(nx_port group, size_t count, nx_vec *words, int reading) {
    int side = 16 / group.bytes;
    const int whole = group.bytes == sizeof(nx_word);
    char *frames[NX_LANES];
    if (group.frames < NX_LANES || (group.bytes > 2 && !whole) || count < (size_t)side) return 0;
    for (int lane = 0; lane < NX_LANES; lane++) frames[lane] = frame_of(group, lane);
    for (size_t next = 0; next < count; next += (size_t)side) {
        size_t first = next < count - (size_t)side ? next : count - (size_t)side;
        if (whole) move_whole_tile(frames, first * sizeof(nx_word), words + first, reading);
        for (int lane = 0; !whole && lane < NX_LANES; lane += side) {
            if (group.bytes == 1 && NX_BITS != 8)
                move_tile16(frames, first, lane, words + first, reading);
            else if (NX_BITS != 16) move_tile8(frames, 2 * first, lane, words + first, reading);
        }
    }
    return 1;
}

#include "port.h"

#include <string.h>

NX_INLINE void *frame_of(nx_port group, int lane) {
    return (char *)group.data + (group.which ? group.which[lane] : (size_t)lane) * group.stride;
}

#define FOR_WORD_TYPE(group, ACTION)                                                               \
    switch ((group).bytes) {                                                                       \
    case 1: ACTION(int8_t); break;                                                                 \
    case 2: ACTION(int16_t); break;                                                                \
    case 4: ACTION(int32_t); break;                                                                \
    default: ACTION(int64_t); break;                                                               \
    }

#if NX_LANES > 1
#include "port_tiles.h"
#endif

void nx_read(nx_port group, size_t count, nx_vec *target) {
#if NX_LANES > 1
    if (move_tiles(group, count, target, 1)) return;
    if (group.frames < NX_LANES) nx_fill(target, count, nx_zero());
#endif
#define READ(type)                                                                                 \
    for (size_t i = 0; i < count; i++) nx_set(&target[i], lane, ((const type *)frame)[i])
    for (int lane = 0; lane < group.frames; lane++) {
        const void *frame = frame_of(group, lane);
        FOR_WORD_TYPE(group, READ)
    }
}

void nx_write_lanes(nx_port group, size_t count, const nx_vec *source, nx_vec live) {
#define WRITE(type)                                                                                \
    for (size_t i = 0; i < count; i++) ((type *)frame)[i] = (type)nx_get(&source[i], lane)
    for (int lane = 0; lane < group.frames; lane++) {
        void *frame = frame_of(group, lane);
        if (nx_get(&live, lane)) FOR_WORD_TYPE(group, WRITE)
    }
}

void nx_write(nx_port group, size_t count, const nx_vec *source) {
    if (!group.data || !group.frames) return;
#if NX_LANES > 1
    if (move_tiles(group, count, (nx_vec *)(uintptr_t)source, 0)) return;
#endif
    nx_write_lanes(group, count, source, nx_splat(-1));
}

/* Blocks of a constant size, from and to arrays that cannot overlap, compile to vector code. */
#define CONVERT(to_type, target, from_type, source)                                                \
    for (; done + BLOCK <= count; done += BLOCK) {                                                 \
        from_type given[BLOCK];                                                                    \
        to_type made[BLOCK];                                                                       \
        memcpy(given, (const from_type *)(source) + done, sizeof given);                           \
        for (int i = 0; i < BLOCK; i++) made[i] = (to_type)given[i];                               \
        memcpy((to_type *)(target) + done, made, sizeof made);                                     \
    }                                                                                              \
    for (; done < count; done++)                                                                   \
    ((to_type *)(target))[done] = (to_type)((const from_type *)(source))[done]

enum { BLOCK = 32 };

void nx_read_frame(nx_port port, size_t frame, size_t count, nx_word *target) {
    const void *words = (const char *)port.data + frame * port.stride;
    size_t done = 0;
#define READ_FRAME(type) CONVERT(nx_word, target, type, words)
    FOR_WORD_TYPE(port, READ_FRAME)
}

void nx_write_frame(nx_port port, size_t frame, size_t count, const nx_word *source) {
    if (!port.data) return;
    void *words = (char *)port.data + frame * port.stride;
    size_t done = 0;
#define WRITE_FRAME(type) CONVERT(type, words, nx_word, source)
    FOR_WORD_TYPE(port, WRITE_FRAME)
}

#include "port.h"

NX_INLINE void *frame_of(nx_port group, int lane) {
    return (char *)group.data + (size_t)lane * group.stride;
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
    if (!group.data) return;
#if NX_LANES > 1
    if (move_tiles(group, count, (nx_vec *)(uintptr_t)source, 0)) return;
#endif
    nx_write_lanes(group, count, source, nx_splat(-1));
}

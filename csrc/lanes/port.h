/* Moves signals between the caller's frame-after-frame arrays and lanes. */
#ifndef NX_PORT_H
#define NX_PORT_H

#include "lanes.h"

/* The group of up to NX_LANES frames that starts at `first`, out of `frames` in all. */
NX_INLINE nx_port nx_group(nx_port port, size_t first, size_t frames) {
    port.frames = frames - first < NX_LANES ? (int32_t)(frames - first) : NX_LANES;
    port.which = NULL;
    if (port.data) port.data = (char *)port.data + first * port.stride;
    return port;
}

/* A group of any frames. */
NX_INLINE nx_port nx_chosen(nx_port port, const size_t *which, int32_t frames) {
    port.frames = frames;
    port.which = which;
    return port;
}

/* The same frames from their word `offset` on. */
NX_INLINE nx_port nx_at(nx_port port, size_t offset) {
    if (port.data) port.data = (char *)port.data + offset * (size_t)port.bytes;
    return port;
}

/* The mask of the lanes that carry a frame of the group. */
NX_INLINE nx_vec nx_occupied(nx_port group) {
    nx_vec mask = nx_zero();
    for (int lane = 0; lane < group.frames; lane++) nx_set(&mask, lane, -1);
    return mask;
}

/* Reads `count` words of each frame. Lanes without a frame get zeros. */
#define nx_read NX_NAME(nx_read)
void nx_read(nx_port group, size_t count, nx_vec *target);

/* Writes `count` words of each frame. */
#define nx_write NX_NAME(nx_write)
void nx_write(nx_port group, size_t count, const nx_vec *source);

#define nx_write_lanes NX_NAME(nx_write_lanes)
void nx_write_lanes(nx_port group, size_t count, const nx_vec *source, nx_vec live);

/* The same for one frame of a port, as plain words. */
#define nx_read_frame NX_NAME(nx_read_frame)
void nx_read_frame(nx_port port, size_t frame, size_t count, nx_word *target);

#define nx_write_frame NX_NAME(nx_write_frame)
void nx_write_frame(nx_port port, size_t frame, size_t count, const nx_word *source);

/* Writes words `offset` onward of the frames in `live`, if the caller wants the tap. */
NX_INLINE void nx_tap(nx_port group, size_t offset, size_t count, const nx_vec *source,
                      nx_vec live) {
    if (group.data) nx_write_lanes(nx_at(group, offset), count, source, live);
}

#endif

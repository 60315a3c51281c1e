/* The groups of a batch, for a receiver that decodes several times in each frame.
 *
 * A group runs until its slowest frame ends. So a decoder may drop the last few frames of a group,
 * and they run again from the start in a group of their like. That overwrites all they had
 * written. */
#ifndef NX_ROUNDS_H
#define NX_ROUNDS_H

#include "../lanes/port.h"

typedef struct {
    nx_vec dropped;
    size_t frames, first, next;
    size_t slow[2 * NX_LANES];
    int32_t held, again; /* slow frames, and how many of them make up this group */
} nx_rounds;

NX_INLINE void nx_rounds_start(nx_rounds *rounds, size_t frames) {
    rounds->dropped = nx_zero();
    rounds->frames = frames;
    rounds->first = rounds->next = 0;
    rounds->held = rounds->again = 0;
}

/* Moves on to the next group. Returns 0 if there is none. */
NX_INLINE int nx_next_round(nx_rounds *rounds) {
    rounds->held -= rounds->again;
    for (int lane = 0; lane < NX_LANES; lane++)
        if (nx_get(&rounds->dropped, lane))
            rounds->slow[rounds->held++] = rounds->first + (size_t)lane;
    rounds->dropped = nx_zero();
    rounds->first = rounds->next;
    rounds->again = rounds->held >= NX_LANES          ? NX_LANES
                    : rounds->first >= rounds->frames ? rounds->held
                                                      : 0;
    if (!rounds->again) rounds->next += NX_LANES;
    return rounds->again || rounds->first < rounds->frames;
}

NX_INLINE nx_port nx_round(const nx_rounds *rounds, nx_port port) {
    if (!rounds->again) return nx_group(port, rounds->first, rounds->frames);
    return nx_chosen(port, rounds->slow + rounds->held - rounds->again, rounds->again);
}

/* Where decoders note the lanes they drop, or null if this group has to run to its end. */
NX_INLINE nx_vec *nx_droppable(nx_rounds *rounds) {
    return rounds->again || rounds->frames < 4 * NX_LANES ? NULL : &rounds->dropped;
}

/* The lanes that go on after `done` iterations. It drops them all once their share of a slow group
 * costs less than has been spent so far, and less than half of what may still come. */
NX_INLINE nx_vec nx_unless_dropped(nx_vec *dropped, nx_vec live, int64_t done, int64_t most) {
    int64_t cost = 0;
    if (!dropped) return live;
    for (uint64_t lanes = nx_lane_bits(live); lanes; lanes &= lanes - 1) cost += most;
    if (cost > NX_LANES * done || 2 * cost > NX_LANES * (most - done)) return live;
    *dropped = nx_or(*dropped, live);
    return nx_zero();
}

#endif

/* Keeps a decoder's lanes busy when frames stop early.
 *
 * A group of new frames waits in the slots of a dock. When a lane's frame ends, it changes places
 * with the next that waits. The dock so turns into a group of results, which are those of earlier
 * frames, in any order. */
#ifndef NX_DOCK_H
#define NX_DOCK_H

#include "../lanes/port.h"

typedef struct {
    nx_vec running, ended, passed; /* masks of lanes; one that is neither of the first is empty */
    nx_vec age;                    /* each lane's iterations so far */
    nx_vec fresh;                  /* lanes that still hold an earlier frame's messages */
    nx_vec iterations, converged;  /* of the results; converged is a mask */
    size_t in_lane[NX_LANES], in_slot[NX_LANES]; /* the frames' numbers */
    size_t first;                                /* the frame that waited in slot 0 */
    int32_t waiting, used, results;              /* counts of slots */
} nx_dock;

/* One exchange: the masks of the lanes and the slots in it, and for each its partner's place. A
 * lane whose own slot is in it has that for a partner, so one permutation moves both ways. */
typedef struct {
    nx_vec lanes, slots, partner;
} nx_swap;

NX_INLINE void nx_dock_clear(nx_dock *dock) {
    dock->running = dock->ended = dock->passed = dock->age = dock->fresh = nx_zero();
    dock->iterations = dock->converged = nx_zero();
}

/* The frames from `first` on are in the slots. If there are none, the lanes run until empty. */
NX_INLINE void nx_dock_offer(nx_dock *dock, size_t first, int32_t frames) {
    dock->first = first;
    dock->waiting = frames;
    dock->used = dock->results = 0;
}

NX_INLINE int nx_dock_busy(const nx_dock *dock) {
    return dock->waiting ? dock->used < dock->waiting : nx_any(nx_or(dock->running, dock->ended));
}

/* A port's frames whose results are in the slots. */
NX_INLINE nx_port nx_dock_results(const nx_dock *dock, nx_port port) {
    return nx_chosen(port, dock->in_slot, dock->results);
}

/* Puts the words of the lanes that leave into their slots, and returns those that come to them. */
NX_INLINE nx_vec nx_trade(const nx_swap *swap, nx_vec lanes, nx_vec *slots) {
    const nx_vec waiting = *slots;
    const nx_vec moved = nx_permute(nx_select(swap->lanes, lanes, waiting), swap->partner);
    *slots = nx_select(swap->slots, moved, waiting);
    return nx_select(swap->slots, waiting, moved);
}

/* Plans an exchange and notes it as done. Returns 0 if no lane is ready for one. */
NX_INLINE int nx_dock_swap(nx_dock *dock, nx_swap *swap) {
    const int32_t room = dock->waiting ? dock->waiting : NX_LANES;
    const int has_results = nx_any(dock->ended);
    uint64_t ready = nx_lane_bits(has_results || !dock->waiting ? dock->ended : ~dock->running);
    if (!ready) return 0;
    uint64_t lanes = 0, slots = 0;
    for (; ready && dock->used < room; ready &= ready - 1) {
        lanes |= ready & (~ready + 1);
        slots |= (uint64_t)1 << dock->used++;
    }
    if (has_results) dock->results = dock->used;
    swap->lanes = swap->slots = swap->partner = nx_zero();
    for (uint64_t others = slots & ~lanes; lanes; lanes &= lanes - 1) {
        const int lane = nx_lowest_bit(lanes), stays = (int)(slots >> lane & 1);
        const int slot = stays ? lane : nx_lowest_bit(others);
        if (!stays) others &= others - 1;
        nx_set(&swap->lanes, lane, -1);
        nx_set(&swap->slots, slot, -1);
        nx_set(&swap->partner, lane, slot);
        nx_set(&swap->partner, slot, lane);
        if (has_results) dock->in_slot[slot] = dock->in_lane[lane];
        dock->in_lane[lane] = dock->first + (size_t)slot;
    }
    nx_trade(swap, dock->age, &dock->iterations);
    nx_trade(swap, dock->passed, &dock->converged);
    dock->age = nx_and(dock->age, nx_not(swap->lanes));
    dock->ended = nx_and(dock->ended, nx_not(swap->lanes));
    dock->fresh = nx_or(dock->fresh, swap->lanes);
    if (dock->waiting) dock->running = nx_or(dock->running, swap->lanes);
    return 1;
}

/* Notes an iteration, after which the lanes in `passed` satisfy every check. */
NX_INLINE void nx_dock_iterated(nx_dock *dock, nx_vec passed, int32_t most) {
    dock->age = nx_sub(dock->age, dock->running);
    dock->passed = passed;
    dock->ended = nx_and(dock->running, nx_or(passed, nx_equal(dock->age, nx_splat(most))));
    dock->running = nx_and(dock->running, nx_not(dock->ended));
    dock->fresh = nx_zero();
}

#endif

/* Plain types that every receiver's interface is made of. */
#ifndef NX_TYPES_H
#define NX_TYPES_H

#include <stddef.h>
#include <stdint.h>

enum { NX_FLOOR, NX_TOWARD_ZERO, NX_HALF_UP, NX_HALF_EVEN, NX_HALF_AWAY, NX_CEIL };

/* Stores an exact value in a format: round, then overflow. */
typedef struct {
    int32_t shift; /* fractional bits to drop; to append, if negative */
    int32_t rounding;
    int32_t wrap; /* 0: clamp to low .. high; 1: keep the lowest `width` bits */
    int32_t width;
    int64_t low, high;
} nx_cast;

/* One signal in the caller's memory: signed integers of `bytes` bytes, frame after frame.
 * A tap or output with null data is not written. Taps must be zero on entry. */
typedef struct {
    void *data;
    size_t stride; /* bytes from one frame to the next */
    int32_t bytes;
    int32_t frames;      /* set by the receiver: frames in the group of lanes */
    const size_t *which; /* and their numbers, unless they follow each other */
} nx_port;

/* An LLR below `threshold` decides 1, or 0 if `inverted`. */
typedef struct {
    int32_t threshold, inverted;
} nx_decision;

/* Edges are numbered row by row. */
typedef struct {
    int32_t rows, columns, edges;
    int32_t degree; /* of the fullest row */
    const int32_t *row_start, *edge_column;
} nx_graph;

#endif

/* Lane operations in plain C99: one lane. Included by lanes.h. */

#define NX_LANES 1

typedef nx_word nx_vec;
typedef nx_uword nx_uvec;

NX_INLINE nx_vec nx_splat(int64_t value) { return (nx_vec)value; }
NX_INLINE nx_vec nx_less(nx_vec a, nx_vec b) { return (nx_vec) - (a < b); }
NX_INLINE nx_vec nx_equal(nx_vec a, nx_vec b) { return (nx_vec) - (a == b); }
NX_INLINE nx_vec nx_min(nx_vec a, nx_vec b) { return a < b ? a : b; }
NX_INLINE nx_vec nx_max(nx_vec a, nx_vec b) { return a < b ? b : a; }
NX_INLINE nx_vec nx_abs(nx_vec a) { return (nx_vec)(a < 0 ? -a : a); }
NX_INLINE int nx_any(nx_vec mask) { return mask != 0; }

NX_INLINE nx_vec nx_select(nx_vec mask, nx_vec yes, nx_vec no) {
    return (nx_vec)(no ^ ((yes ^ no) & mask));
}

/* |a| for nx_min_size and nx_max_size alone, which also order that of the most negative word. */
NX_INLINE nx_vec nx_size(nx_vec a) { return nx_abs(nx_max(a, -NX_WORD_MAX)); }
NX_INLINE nx_vec nx_min_size(nx_vec a, nx_vec b) { return nx_min(a, b); }
NX_INLINE nx_vec nx_max_size(nx_vec a, nx_vec b) { return nx_max(a, b); }

/* a + b and a - b, saturated to the lane if it has 8 or 16 bits. A wider lane holds the result. */
#if NX_BITS <= 16
NX_INLINE nx_vec nx_saturate(int32_t a) {
    return (nx_vec)(a < NX_WORD_MIN ? NX_WORD_MIN : a > NX_WORD_MAX ? NX_WORD_MAX : a);
}
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return nx_saturate((int32_t)a + b); }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return nx_saturate((int32_t)a - b); }
#else
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return a + b; }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return a - b; }
#endif

/* One lane of a vector, for the steps that differ from frame to frame. */
NX_INLINE nx_word nx_get(const nx_vec *a, int lane) { return a[lane]; }
NX_INLINE void nx_set(nx_vec *a, int lane, int64_t value) { a[lane] = (nx_word)value; }

/* A mask with one bit for each lane, and the first lane in such a word. */
NX_INLINE uint64_t nx_lane_bits(nx_vec mask) { return mask != 0; }
NX_INLINE int nx_lowest_bit(uint64_t bits) { return !(bits & 1); }

/* In each lane, the lane of `a` that `index` names. */
NX_INLINE nx_vec nx_permute(nx_vec a, nx_vec index) { return (&a)[index]; }

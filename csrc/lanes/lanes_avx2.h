/* AVX2 primitives. Included by lanes_vector.h. */
#include <immintrin.h>

#define NX_OP(name, a, b) (nx_vec) NX_JOIN(_mm256_, name, NX_BITS)((__m256i)(a), (__m256i)(b))

NX_INLINE nx_vec nx_min(nx_vec a, nx_vec b) { return NX_OP(min_epi, a, b); }
NX_INLINE nx_vec nx_max(nx_vec a, nx_vec b) { return NX_OP(max_epi, a, b); }
NX_INLINE nx_vec nx_min_size(nx_vec a, nx_vec b) { return NX_OP(min_epu, a, b); }
NX_INLINE nx_vec nx_max_size(nx_vec a, nx_vec b) { return NX_OP(max_epu, a, b); }
NX_INLINE nx_vec nx_abs(nx_vec a) { return (nx_vec)NX_JOIN(_mm256_, abs_epi, NX_BITS)((__m256i)a); }
NX_INLINE int nx_any(nx_vec mask) { return _mm256_movemask_epi8((__m256i)mask) != 0; }

#if NX_BITS <= 16
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return NX_OP(adds_epi, a, b); }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return NX_OP(subs_epi, a, b); }
#endif

NX_INLINE nx_vec nx_select(nx_vec mask, nx_vec yes, nx_vec no) {
    return (nx_vec)_mm256_blendv_epi8((__m256i)no, (__m256i)yes, (__m256i)mask);
}

NX_INLINE nx_vec nx_shuffle_bytes(nx_vec bytes, nx_vec index) {
    return (nx_vec)_mm256_shuffle_epi8((__m256i)bytes, (__m256i)index);
}

/* The smaller of each pair of unsigned bytes, whatever the width of a lane. */
NX_INLINE nx_vec nx_min_bytes(nx_vec a, nx_vec b) {
    return (nx_vec)_mm256_min_epu8((__m256i)a, (__m256i)b);
}

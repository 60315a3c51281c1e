/* AVX-512 (F and BW) primitives. Included by lanes_vector.h. */
#include <immintrin.h>

#define NX_OP(name, a, b) (nx_vec) NX_JOIN(_mm512_, name, NX_BITS)((__m512i)(a), (__m512i)(b))

NX_INLINE nx_vec nx_min(nx_vec a, nx_vec b) { return NX_OP(min_epi, a, b); }
NX_INLINE nx_vec nx_max(nx_vec a, nx_vec b) { return NX_OP(max_epi, a, b); }
NX_INLINE nx_vec nx_min_size(nx_vec a, nx_vec b) { return NX_OP(min_epu, a, b); }
NX_INLINE nx_vec nx_max_size(nx_vec a, nx_vec b) { return NX_OP(max_epu, a, b); }
NX_INLINE nx_vec nx_abs(nx_vec a) { return (nx_vec)NX_JOIN(_mm512_, abs_epi, NX_BITS)((__m512i)a); }
NX_INLINE int nx_any(nx_vec mask) { return _mm512_movepi8_mask((__m512i)mask) != 0; }

#if NX_BITS <= 16
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return NX_OP(adds_epi, a, b); }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return NX_OP(subs_epi, a, b); }
#endif

/* The compiler folds this into one ternary-logic or masked instruction. */
NX_INLINE nx_vec nx_select(nx_vec mask, nx_vec yes, nx_vec no) {
    return (mask & yes) | (~mask & no);
}

NX_INLINE nx_vec nx_shuffle_bytes(nx_vec bytes, nx_vec index) {
    return (nx_vec)_mm512_shuffle_epi8((__m512i)bytes, (__m512i)index);
}

NX_INLINE nx_vec nx_min_bytes(nx_vec a, nx_vec b) {
    return (nx_vec)_mm512_min_epu8((__m512i)a, (__m512i)b);
}

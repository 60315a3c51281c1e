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

NX_INLINE uint64_t nx_lane_bits(nx_vec mask) {
    return NX_JOIN(_mm512_test_epi, NX_BITS, _mask)((__m512i)mask, (__m512i)mask);
}

NX_INLINE nx_vec nx_permute(nx_vec a, nx_vec index) {
#if NX_BITS > 8
    return NX_OP(permutexvar_epi, index, a);
#else
    /* Each byte fetches the word that holds its own, and then the right half of that. */
    const __m512i words = _mm512_set4_epi32(0x0E0E0C0C, 0x0A0A0808, 0x06060404, 0x02020000);
    const __m512i halves = (__m512i)((index & 1) | (nx_vec)words);
    const __m512i even = _mm512_permutexvar_epi16(_mm512_srli_epi16((__m512i)index, 1), (__m512i)a);
    const __m512i odd = _mm512_permutexvar_epi16(_mm512_srli_epi16((__m512i)index, 9), (__m512i)a);
    return (nx_vec)_mm512_mask_shuffle_epi8(_mm512_shuffle_epi8(even, halves), 0xAAAAAAAAAAAAAAAA,
                                            odd, halves);
#endif
}

NX_INLINE nx_vec nx_zip_low(nx_vec a, nx_vec b) { return NX_OP(unpacklo_epi, a, b); }
NX_INLINE nx_vec nx_zip_high(nx_vec a, nx_vec b) { return NX_OP(unpackhi_epi, a, b); }

NX_INLINE nx_vec nx_load_parts(char *const *from, size_t step, size_t at) {
    __m512i a = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)(from[0] + at)));
    a = _mm512_inserti32x4(a, _mm_loadu_si128((const __m128i *)(from[step] + at)), 1);
    a = _mm512_inserti32x4(a, _mm_loadu_si128((const __m128i *)(from[2 * step] + at)), 2);
    return (nx_vec)_mm512_inserti32x4(a, _mm_loadu_si128((const __m128i *)(from[3 * step] + at)),
                                      3);
}

NX_INLINE void nx_store_parts(char *const *to, size_t step, size_t at, nx_vec a) {
    _mm_storeu_si128((__m128i *)(to[0] + at), _mm512_castsi512_si128((__m512i)a));
    _mm_storeu_si128((__m128i *)(to[step] + at), _mm512_extracti32x4_epi32((__m512i)a, 1));
    _mm_storeu_si128((__m128i *)(to[2 * step] + at), _mm512_extracti32x4_epi32((__m512i)a, 2));
    _mm_storeu_si128((__m128i *)(to[3 * step] + at), _mm512_extracti32x4_epi32((__m512i)a, 3));
}

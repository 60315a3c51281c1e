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

NX_INLINE uint64_t nx_lane_bits(nx_vec mask) {
    __m256i bytes = (__m256i)mask;
    if (NX_BITS == 32) return (uint32_t)_mm256_movemask_ps((__m256)mask);
    if (NX_BITS == 16)
        bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(bytes, _mm256_setzero_si256()), 0xD8);
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

NX_INLINE nx_vec nx_permute(nx_vec a, nx_vec index) {
    const __m256i halves = (__m256i)a, bytes = (__m256i)NX_BYTE_INDEX(index);
    if (NX_BITS == 32) return (nx_vec)_mm256_permutevar8x32_epi32(halves, (__m256i)index);
    return (nx_vec)_mm256_blendv_epi8(
        _mm256_shuffle_epi8(_mm256_permute4x64_epi64(halves, 0x44), bytes),
        _mm256_shuffle_epi8(_mm256_permute4x64_epi64(halves, 0xEE), bytes),
        _mm256_slli_epi16(bytes, 3));
}

NX_INLINE nx_vec nx_zip_low(nx_vec a, nx_vec b) { return NX_OP(unpacklo_epi, a, b); }
NX_INLINE nx_vec nx_zip_high(nx_vec a, nx_vec b) { return NX_OP(unpackhi_epi, a, b); }

NX_INLINE nx_vec nx_load_parts(char *const *from, size_t step, size_t at) {
    return (nx_vec)_mm256_inserti128_si256(
        _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)(from[0] + at))),
        _mm_loadu_si128((const __m128i *)(from[step] + at)), 1);
}

NX_INLINE void nx_store_parts(char *const *to, size_t step, size_t at, nx_vec a) {
    _mm_storeu_si128((__m128i *)(to[0] + at), _mm256_castsi256_si128((__m256i)a));
    _mm_storeu_si128((__m128i *)(to[step] + at), _mm256_extracti128_si256((__m256i)a, 1));
}

/* AArch64 NEON primitives. Included by lanes_vector.h. */
#include <arm_neon.h>

#if NX_BITS == 8
typedef int8x16_t nx_signed;
typedef uint8x16_t nx_unsigned;
#elif NX_BITS == 16
typedef int16x8_t nx_signed;
typedef uint16x8_t nx_unsigned;
#else
typedef int32x4_t nx_signed;
typedef uint32x4_t nx_unsigned;
#endif

#define NX_OP(name, a, b) (nx_vec) NX_JOIN(name, _s, NX_BITS)((nx_signed)(a), (nx_signed)(b))

NX_INLINE nx_vec nx_min(nx_vec a, nx_vec b) { return NX_OP(vminq, a, b); }
NX_INLINE nx_vec nx_max(nx_vec a, nx_vec b) { return NX_OP(vmaxq, a, b); }
NX_INLINE nx_vec nx_abs(nx_vec a) { return (nx_vec)NX_JOIN(vabsq, _s, NX_BITS)((nx_signed)a); }
NX_INLINE int nx_any(nx_vec mask) { return vmaxvq_u8((uint8x16_t)mask) != 0; }

NX_INLINE nx_vec nx_max_size(nx_vec a, nx_vec b) {
    return (nx_vec)NX_JOIN(vmaxq, _u, NX_BITS)((nx_unsigned)a, (nx_unsigned)b);
}

NX_INLINE nx_vec nx_min_size(nx_vec a, nx_vec b) {
    return (nx_vec)NX_JOIN(vminq, _u, NX_BITS)((nx_unsigned)a, (nx_unsigned)b);
}

#if NX_BITS <= 16
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return NX_OP(vqaddq, a, b); }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return NX_OP(vqsubq, a, b); }
#endif

NX_INLINE nx_vec nx_select(nx_vec mask, nx_vec yes, nx_vec no) {
    return (nx_vec)vbslq_u8((uint8x16_t)mask, (uint8x16_t)yes, (uint8x16_t)no);
}

NX_INLINE nx_vec nx_shuffle_bytes(nx_vec bytes, nx_vec index) {
    return (nx_vec)vqtbl1q_u8((uint8x16_t)bytes, (uint8x16_t)index);
}

NX_INLINE nx_vec nx_min_bytes(nx_vec a, nx_vec b) {
    return (nx_vec)vminq_u8((uint8x16_t)a, (uint8x16_t)b);
}

NX_INLINE uint64_t nx_lane_bits(nx_vec mask) {
    uint64_t bits = 0;
    for (int lane = 0; lane < NX_LANES; lane++) bits |= (uint64_t)(mask[lane] & 1) << lane;
    return bits;
}

NX_INLINE nx_vec nx_permute(nx_vec a, nx_vec index) {
    return nx_shuffle_bytes(a, NX_BYTE_INDEX(index));
}

NX_INLINE nx_vec nx_zip_low(nx_vec a, nx_vec b) { return NX_OP(vzip1q, a, b); }
NX_INLINE nx_vec nx_zip_high(nx_vec a, nx_vec b) { return NX_OP(vzip2q, a, b); }

NX_INLINE nx_vec nx_load_parts(char *const *from, size_t step, size_t at) {
    (void)step;
    return (nx_vec)vld1q_u8((const uint8_t *)from[0] + at);
}

NX_INLINE void nx_store_parts(char *const *to, size_t step, size_t at, nx_vec a) {
    (void)step;
    vst1q_u8((uint8_t *)to[0] + at, (uint8x16_t)a);
}

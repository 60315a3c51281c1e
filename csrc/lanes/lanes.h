/* The lane operations that every kernel is written in. Each lane carries one frame.
 *
 * A build defines NX_BITS (8, 16, 32 or 64) and at most one of NX_AVX2, NX_AVX512 and NX_NEON;
 * with none, a vector is one plain integer. The caller picks NX_BITS so that no intermediate
 * overflows, which is why all builds give the same bits. A mask has every bit of a lane set or
 * clear. */
#ifndef NX_LANES_H
#define NX_LANES_H

#include "types.h"

#ifndef NX_BITS
#define NX_BITS 32
#endif

#define NX_JOIN_(a, b, c) a##b##c
#define NX_JOIN(a, b, c) NX_JOIN_(a, b, c)

/* A function's name ends in its build. Several builds can therefore live in one library, and
 * objects of different builds do not link. NX_PREFIX keeps two copies of one build apart. */
#ifndef NX_SUFFIX
#if defined(NX_AVX512)
#define NX_SUFFIX NX_JOIN(avx512, _, NX_BITS)
#elif defined(NX_AVX2)
#define NX_SUFFIX NX_JOIN(avx2, _, NX_BITS)
#elif defined(NX_NEON)
#define NX_SUFFIX NX_JOIN(neon, _, NX_BITS)
#else
#define NX_SUFFIX NX_JOIN(portable, _, NX_BITS)
#endif
#endif

#ifdef NX_PREFIX
#define NX_NAME(name) NX_JOIN(NX_PREFIX, name, NX_JOIN(, _, NX_SUFFIX))
#else
#define NX_NAME(name) NX_JOIN(name, _, NX_SUFFIX)
#endif

#ifdef __GNUC__
#define NX_INLINE static inline __attribute__((always_inline))
#define NX_UNROLL _Pragma("GCC unroll 4")
#define NX_UNROLL_8 _Pragma("GCC unroll 8")
#define NX_RARELY(condition) __builtin_expect(condition, 0)
#else
#define NX_INLINE static inline
#define NX_UNROLL
#define NX_UNROLL_8
#define NX_RARELY(condition) (condition)
#endif

typedef NX_JOIN(int, NX_BITS, _t) nx_word;
typedef NX_JOIN(uint, NX_BITS, _t) nx_uword;
#define NX_WORD_MAX NX_JOIN(INT, NX_BITS, _MAX)
#define NX_WORD_MIN NX_JOIN(INT, NX_BITS, _MIN)

typedef char nx_right_shift_is_arithmetic[(-3 >> 1) == -2 ? 1 : -1];

#if defined(NX_AVX2) || defined(NX_AVX512) || defined(NX_NEON)
#include "lanes_vector.h"
#else
#include "lanes_portable.h"
#endif

NX_INLINE nx_vec nx_zero(void) { return nx_splat(0); }
NX_INLINE nx_vec nx_add(nx_vec a, nx_vec b) { return (nx_vec)(a + b); }
NX_INLINE nx_vec nx_sub(nx_vec a, nx_vec b) { return (nx_vec)(a - b); }
NX_INLINE nx_vec nx_mul(nx_vec a, nx_vec b) { return (nx_vec)(a * b); }
NX_INLINE nx_vec nx_neg(nx_vec a) { return (nx_vec)-a; }
NX_INLINE nx_vec nx_and(nx_vec a, nx_vec b) { return (nx_vec)(a & b); }
NX_INLINE nx_vec nx_or(nx_vec a, nx_vec b) { return (nx_vec)(a | b); }
NX_INLINE nx_vec nx_xor(nx_vec a, nx_vec b) { return (nx_vec)(a ^ b); }
NX_INLINE nx_vec nx_not(nx_vec a) { return (nx_vec)~a; }
NX_INLINE nx_vec nx_shift_down(nx_vec a, int bits) { return (nx_vec)(a >> bits); }
NX_INLINE nx_vec nx_shift_up(nx_vec a, int bits) { return (nx_vec)((nx_uvec)a << bits); }
NX_INLINE nx_vec nx_negative(nx_vec a) { return nx_less(a, nx_zero()); }

/* -a in the lanes of the mask. */
NX_INLINE nx_vec nx_negate_if(nx_vec mask, nx_vec a) { return nx_sub(nx_xor(a, mask), mask); }

/* -a in the lanes where `sign` is negative. */
NX_INLINE nx_vec nx_with_sign(nx_vec a, nx_vec sign) {
#ifdef NX_AVX2
    return NX_OP(sign_epi, a, nx_or(sign, nx_splat(1)));
#elif defined(NX_AVX512) && NX_BITS == 8
    return (nx_vec)_mm512_mask_sub_epi8((__m512i)a, _mm512_movepi8_mask((__m512i)sign),
                                        (__m512i)nx_zero(), (__m512i)a);
#else
    return nx_negate_if(nx_negative(sign), a);
#endif
}

/* min(|a|, high), also for the most negative word. */
NX_INLINE nx_vec nx_magnitude(nx_vec a, nx_vec high) { return nx_min_size(nx_size(a), high); }

/* The mask of the lanes whose LLR decides 1, which zero does. */
NX_INLINE nx_vec nx_decides_one(nx_vec llr) { return nx_less(llr, nx_splat(1)); }

/* The same under any rule. */
NX_INLINE nx_vec nx_decide(nx_decision rule, nx_vec llr) {
    return nx_xor(nx_less(llr, nx_splat(rule.threshold)), nx_splat(-rule.inverted));
}

/* A mask as 0 or 1. */
NX_INLINE nx_vec nx_flag(nx_vec mask) { return nx_and(mask, nx_splat(1)); }

NX_INLINE void nx_fill(nx_vec *target, size_t count, nx_vec value) {
    for (size_t i = 0; i < count; i++) target[i] = value;
}

/* Clears the lanes outside `kept`. */
NX_INLINE void nx_keep(nx_vec *target, size_t count, nx_vec kept) {
    for (size_t i = 0; i < count; i++) target[i] = nx_and(target[i], kept);
}

NX_INLINE void nx_copy(nx_vec *target, size_t count, const nx_vec *source) {
    for (size_t i = 0; i < count; i++) target[i] = source[i];
}

/* The build to lay out memory for; all zero means this one. A block whose memory depends on the
 * build has one in its configuration, and counts with nx_lanes_of and nx_bits_of, never with
 * NX_LANES or NX_BITS. That lets the portable build measure the workspace of every other. */
typedef struct {
    int32_t lanes, bits;
} nx_build_config;

NX_INLINE int32_t nx_lanes_of(nx_build_config build) {
    return build.lanes ? build.lanes : NX_LANES;
}
NX_INLINE int32_t nx_bits_of(nx_build_config build) { return build.bits ? build.bits : NX_BITS; }

/* Hands out the caller's workspace. With a null base it only measures. */
typedef struct {
    nx_vec *base;
    size_t used;
} nx_arena;

NX_INLINE nx_vec *nx_take(nx_arena *arena, size_t count) {
    arena->used += count;
    return arena->base ? arena->base + (arena->used - count) : NULL;
}

NX_INLINE size_t nx_arena_bytes(const nx_arena *arena) { return arena->used * sizeof(nx_vec); }

#endif

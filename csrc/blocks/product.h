/* Stores a product that may be twice as wide as a 16-bit lane. */
#ifndef NX_PRODUCT_H
#define NX_PRODUCT_H

#include "../lanes/format.h"

/* With `cut` 0 the product fits the lane. Otherwise each factor fits 16 bits, `cut` is the cast's
 * shift less 2 and lies in 3 .. 15, and the cast clamps to a word of at most 11 bits. */
typedef struct {
    nx_cast cast;
    int32_t cut;
} nx_product_config;

typedef struct {
    nx_store_plan store;
    nx_vec upper_low, upper_high, cut_mask;
    int cut;
} nx_product;

NX_INLINE nx_product nx_product_plan(const nx_product_config *config) {
    nx_product plan;
    nx_cast rest = config->cast;
    plan.cut = NX_BITS == 16 ? config->cut : 0;
    rest.shift -= plan.cut;
    plan.store = nx_plan(&rest);
    plan.cut_mask = nx_splat(((int64_t)1 << plan.cut) - 1);
    plan.upper_high = nx_shift_down(plan.cut_mask, 2);
    plan.upper_low = nx_not(plan.upper_high);
    return plan;
}

#if NX_BITS == 16
/* Bits 16 .. 31 of a * b. */
NX_INLINE nx_vec nx_mul_upper(nx_vec a, nx_vec b) {
#if defined(NX_AVX2) || defined(NX_AVX512)
    return NX_OP(mulhi_epi, a, b);
#elif defined(NX_NEON)
    int32x4_t first = vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b));
    int32x4_t second = vmull_high_s16((int16x8_t)a, (int16x8_t)b);
    return (nx_vec)vuzp2q_s16(vreinterpretq_s16_s32(first), vreinterpretq_s16_s32(second));
#else
    return (nx_vec)((int32_t)a * b >> 16);
#endif
}

/* a * b without its lowest `cut` bits; if any of them is set, so is the lowest bit left. That bit
 * lies below the half step, so every rounding comes out as on the whole product. The upper half is
 * clamped to what keeps the result in 15 bits, which is still past the cast's own limits. */
NX_INLINE nx_vec nx_mul_cut(const nx_product *plan, nx_vec a, nx_vec b) {
    nx_uvec lower = (nx_uvec)(1u * (nx_uvec)a * (nx_uvec)b);
    nx_vec upper = nx_min(nx_max(nx_mul_upper(a, b), plan->upper_low), plan->upper_high);
    nx_vec sticky = nx_min(nx_and((nx_vec)lower, plan->cut_mask), nx_splat(1));
    return nx_or(nx_or(nx_shift_up(upper, 16 - plan->cut), (nx_vec)(lower >> plan->cut)), sticky);
}
#endif

NX_INLINE nx_vec nx_store_product(const nx_product *plan, nx_vec a, nx_vec b) {
#if NX_BITS == 16
    if (plan->cut) return nx_store(&plan->store, nx_mul_cut(plan, a, b));
#endif
    return nx_store(&plan->store, nx_mul(a, b));
}

#endif

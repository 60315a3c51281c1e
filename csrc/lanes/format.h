/* Rounding and overflow: nx_store in lanes, nx_store_scalar on one 64-bit value. */
#ifndef NX_FORMAT_H
#define NX_FORMAT_H

#include "lanes.h"

/* Every rounding is floor((x + bias) / 2^shift), with a bias that may depend on x. */
NX_INLINE int64_t nx_bias(const nx_cast *cast, int negative) {
    int64_t half = cast->shift > 0 ? (int64_t)1 << (cast->shift - 1) : 0;
    switch (half ? cast->rounding : NX_FLOOR) {
    case NX_TOWARD_ZERO: return negative ? 2 * half - 1 : 0;
    case NX_CEIL: return 2 * half - 1;
    case NX_HALF_UP: return half;
    case NX_HALF_EVEN: return half - 1; /* one more if the part that is kept is odd */
    case NX_HALF_AWAY: return half - negative;
    default: return 0;
    }
}

NX_INLINE int64_t nx_store_scalar(const nx_cast *cast, int64_t x) {
    if (cast->shift > 0) {
        int64_t odd = cast->rounding == NX_HALF_EVEN ? (x >> cast->shift) & 1 : 0;
        x = (x + nx_bias(cast, x < 0) + odd) >> cast->shift;
    } else {
        x *= (int64_t)1 << -cast->shift;
    }
    if (cast->wrap) return ((x - cast->low) & (cast->high - cast->low)) + cast->low;
    return x < cast->low ? cast->low : x > cast->high ? cast->high : x;
}

/* A cast made ready for lanes. Keep it in a local variable: a kernel that has tested `plain` and
 * assigns it the constant 1 gets a loop compiled without the other cases. */
typedef struct {
    nx_vec low, high, bias, extra_bias;
    int shift, even, wrap, spare_bits, is_signed;
    int plain; /* it only clamps */
} nx_store_plan;

NX_INLINE nx_store_plan nx_plan(const nx_cast *cast) {
    nx_store_plan plan;
    plan.low = nx_splat(cast->low);
    plan.high = nx_splat(cast->high);
    plan.bias = nx_splat(nx_bias(cast, 0));
    plan.extra_bias = nx_splat(nx_bias(cast, 1) - nx_bias(cast, 0));
    plan.shift = cast->shift;
    plan.even = cast->rounding == NX_HALF_EVEN;
    plan.wrap = cast->wrap;
    plan.spare_bits = NX_BITS - cast->width;
    plan.is_signed = cast->low < 0;
    plan.plain = !cast->shift && !cast->wrap;
    return plan;
}

NX_INLINE nx_vec nx_store(const nx_store_plan *plan, nx_vec x) {
    if (!plan->plain) {
        if (plan->shift > 0) {
            nx_vec extra = plan->even ? nx_flag(nx_shift_down(x, plan->shift))
                                      : nx_and(nx_negative(x), plan->extra_bias);
            x = nx_shift_down(nx_add(nx_add(x, plan->bias), extra), plan->shift);
        } else if (plan->shift < 0) {
            x = nx_shift_up(x, -plan->shift);
        }
        if (plan->wrap) {
            if (!plan->is_signed) return nx_and(x, plan->high);
            return nx_shift_down(nx_shift_up(x, plan->spare_bits), plan->spare_bits);
        }
    }
    return nx_min(nx_max(x, plan->low), plan->high);
}

/* Brings x to a finer fraction. */
NX_INLINE nx_vec nx_align(nx_vec x, int bits) { return bits ? nx_shift_up(x, bits) : x; }

#endif

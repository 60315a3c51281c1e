#include "converter.h"

#include <string.h>

#include "host.h"

NX_INLINE void put(void *words, int32_t bytes, size_t index, int64_t word) {
    if (bytes == 1) ((int8_t *)words)[index] = (int8_t)word;
    else if (bytes == 2) ((int16_t *)words)[index] = (int16_t)word;
    else if (bytes == 4) ((int32_t *)words)[index] = (int32_t)word;
    else ((int64_t *)words)[index] = word;
}

NX_INLINE int quantise(nx_cast cast, const double *values, size_t count, void *words,
                       int32_t bytes) {
    const double steps = ldexp(1, -cast.shift);
    cast.shift = 0;
    for (size_t i = 0; i < count; i++) {
        double x = values[i] * steps;
        if (!(fabs(x) <= EXACT_LIMIT)) {
            if (!isfinite(values[i])) return 0;
            x = copysign(EXACT_LIMIT, x);
        }
        put(words, bytes, i, nx_store_scalar(&cast, rounded(x, cast.rounding)));
    }
    return 1;
}

typedef double reals __attribute__((vector_size(16)));
typedef int64_t masks __attribute__((vector_size(16)));
typedef int32_t wholes __attribute__((vector_size(8)));

NX_INLINE reals pick(masks which, reals yes, reals no) {
    return (reals)((which & (masks)yes) | (~which & (masks)no));
}

/* An even count under the usual modes, in pairs. Adding the largest number below a half and
 * truncating is exactly half-away. */
NX_INLINE int quantise_pairs(const nx_cast *cast, const double *values, size_t count, void *words,
                             int32_t bytes) {
    const double steps = ldexp(1, -cast->shift);
    const reals zero = {0, 0}, low = zero + (double)cast->low, high = zero + (double)cast->high;
    const masks half = (masks)(zero + 0x1.fffffffffffffp-2), sign = {INT64_MIN, INT64_MIN};
    masks finite = {-1, -1};
    for (size_t i = 0; i < count; i += 2) {
        reals x;
        memcpy(&x, values + i, sizeof x);
        finite &= (masks)(x * zero == zero);
        x *= steps;
        x = pick((masks)(x > low), x, low);
        x = pick((masks)(x < high), x, high);
        wholes whole = __builtin_convertvector(x + (reals)(half | (sign & (masks)x)), wholes);
        put(words, bytes, i, whole[0]);
        put(words, bytes, i + 1, whole[1]);
    }
    return finite[0] && finite[1];
}

int nx_quantise(const nx_cast *cast, const void *values, size_t count, void *words, int32_t bytes) {
    const double *real = values;
    const int usual = cast->rounding == NX_HALF_AWAY && !cast->wrap && bytes <= 2;
    const size_t paired = usual ? count - count % 2 : 0;
    const int finite = bytes == 1 ? quantise_pairs(cast, real, paired, words, 1)
                                  : quantise_pairs(cast, real, paired, words, 2);
    return finite && (paired == count || quantise(*cast, real + paired, count - paired,
                                                  (char *)words + paired * (size_t)bytes, bytes));
}
